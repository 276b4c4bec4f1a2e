"""The analyses of a fishery and of its stock's status."""

from tope.plugins.analysis import Analysis

ANALYSES: list[type[Analysis]] = []
