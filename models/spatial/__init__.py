"""Spatio-temporal GLMMs for any data frame: fit, predict, and sum to an index of abundance."""

from .convergence import Fallback
from .fitting import Fit, fit
from .mesh import Mesh, make_mesh

__all__ = ["Fallback", "Fit", "Mesh", "fit", "make_mesh"]
