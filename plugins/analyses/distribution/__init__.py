"""The analyses of the distribution report."""

from tope.plugins.analysis import Analysis

ANALYSES: list[type[Analysis]] = []
