"""Spatio-temporal GLMMs for any data frame: fit, predict, and sum to an index of abundance."""

from .fit_result import Fit
from .fitting import fit
from .ladder import Fallback
from .mesh import Mesh
from .triangulation import make_mesh

__all__ = ["Fallback", "Fit", "Mesh", "fit", "make_mesh"]
