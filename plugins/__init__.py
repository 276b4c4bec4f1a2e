"""What a plugin needs: the hook marker, and the classes that its hooks and analyses return. See docs/plugins.md."""

from tope.models.outcomes import Check, FitFailed, NotEnoughData
from tope.plugins.analysis import Analysis, Setting
from tope.plugins.disclosure import Fleet, Public, Sums
from tope.plugins.hooks import Section, hookimpl
from tope.plugins.result import Figure, Result, Shows, Value
from tope.plugins.stock import Species, Stock
from tope.warehouse.findings import Finding

__all__ = [
    "Analysis",
    "Check",
    "Figure",
    "Finding",
    "FitFailed",
    "Fleet",
    "NotEnoughData",
    "Public",
    "Result",
    "Section",
    "Setting",
    "Shows",
    "Species",
    "Stock",
    "Sums",
    "Value",
    "hookimpl",
]
