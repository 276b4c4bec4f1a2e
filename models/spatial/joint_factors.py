"""A joint model's factors, and where each lies in u and in Z.

u has the effects that all years share, then each year's own, and then those of the events.
"""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from .matern import Matern
from .mesh import Mesh, coordinates, locate
from .numerics import spans_of
from .parameters import Parameter, matern_range

Level = Literal["spatial", "spatiotemporal", "intercepts", "event"]

# Where loadings start: a factor's first category anchors it.
START_OF_ANCHOR = 0.6
START_OF_OTHERS = 0.1
START_OF_INTERCEPTS = 0.3
START_OF_EVENT = 0.4


@dataclass(frozen=True)
class Structure:
    """How many factors of each kind there are, and how the categories load on them."""

    n_categories: int
    spatial: int
    spatiotemporal: int
    diagonal: bool = False  # each field has one category, and a range of its own
    one_event_loading: bool = False


@dataclass(frozen=True, eq=False)
class Factor:
    """A field, the random intercepts or the events' effects."""

    level: Level
    columns: slice  # of the layout's `places` and `weights`
    block: slice  # within the shared effects, or within one year's
    effects: np.ndarray  # where it lies in u: a row for each year or event, or one row
    loadings: dict[int, Parameter]  # by category; one that is absent is 0
    range: Parameter | None


@dataclass(frozen=True, eq=False)
class Layout:
    """`places`, `effects` and `weights` have a row for each row of Z, with its non-zeros."""

    factors: list[Factor]
    places: np.ndarray  # counted through the shared effects, and then the row's own year's
    effects: np.ndarray  # the same, counted through u
    weights: np.ndarray  # before the loadings
    years: list[slice]  # the rows of each
    shared_size: int
    year_size: int
    size: int  # the length of u


class _Term(NamedTuple):
    """A factor before it is laid out. Its `places` count through its own `width` effects."""

    level: Level
    number: int  # among those of its level
    width: int
    places: np.ndarray
    weights: np.ndarray


def lay_out(
    data: pd.DataFrame, groups: tuple[str, ...], mesh: Mesh, matern: Matern, structure: Structure
) -> Layout:
    """The fields, and the random intercepts by the columns `groups`."""
    corners, weights = locate(mesh, coordinates(data, "x", "y"))
    vertices = len(mesh.vertices)
    shared = [_Term("spatial", f, vertices, corners, weights) for f in range(structure.spatial)]
    shared += [_intercepts(data, group, structure.n_categories) for group in groups]
    yearly = [
        _Term("spatiotemporal", g, vertices, corners, weights)
        for g in range(structure.spatiotemporal)
    ]
    shared_size = sum(term.width for term in shared)
    year_size = sum(term.width for term in yearly)
    step = data["step"].to_numpy() if yearly else np.zeros(len(data), dtype=np.int64)
    edges = np.searchsorted(step, np.arange(step.max() + 2))
    years = [slice(first, last) for first, last in pairwise(edges)]

    terms = shared + yearly
    spans = spans_of([term.width for term in terms])
    columns = spans_of([term.places.shape[1] for term in terms])
    factors, places_of_terms = [], []
    for term, span, its_columns in zip(terms, spans, columns, strict=True):
        block = span
        effects = np.arange(span.start, span.stop)[None, :]
        if term.level == "spatiotemporal":
            block = slice(span.start - shared_size, span.stop - shared_size)
            effects = effects + year_size * np.arange(len(years))[:, None]
        loadings = _loadings(term, structure)
        its_range = _range(term, structure, matern)
        factors.append(Factor(term.level, its_columns, block, effects, loadings, its_range))
        places_of_terms.append(span.start + term.places)

    places = np.ascontiguousarray(np.hstack(places_of_terms), dtype=np.int64)
    return Layout(
        factors=factors,
        places=places,
        effects=np.where(places < shared_size, places, places + year_size * step[:, None]),
        weights=np.hstack([term.weights for term in terms]),
        years=years,
        shared_size=shared_size,
        year_size=year_size,
        size=shared_size + len(years) * year_size,
    )


def with_events(layout: Layout, event: np.ndarray, structure: Structure) -> Layout:
    """With one more factor, which has an effect for each run of rows that `event` numbers."""
    effects_differ = np.diff(layout.effects, axis=0).any(axis=1)
    if (effects_differ & (np.diff(event) == 0)).any():
        raise ValueError(
            "The rows of one event must have the same place, time and random intercept."
        )
    loadings = {}
    for category in range(structure.n_categories):
        name = "event" if structure.one_event_loading else f"event[{category}]"
        loadings[category] = Parameter(name, 1, "coefficient", START_OF_EVENT)
    effects = layout.size + np.arange(event[-1] + 1)[:, None]
    column = layout.places.shape[1]
    factor = Factor("event", slice(column, column + 1), slice(0), effects, loadings, None)
    return replace(
        layout,
        factors=[*layout.factors, factor],
        places=np.hstack([layout.places, effects[event]]),
        effects=np.hstack([layout.effects, effects[event]]),
        weights=np.column_stack([layout.weights, np.ones(len(event))]),
        size=layout.size + len(effects),
    )


def _intercepts(data: pd.DataFrame, group: str, n_categories: int) -> _Term:
    """So that an event's rows have the same places, each meets every category's intercept.

    It has a weight only on its own category's.
    """
    codes, levels = pd.factorize(data[group])
    places = np.arange(n_categories) * len(levels) + codes[:, None]
    weights = np.eye(n_categories)[data["category"].to_numpy()]
    return _Term("intercepts", 0, n_categories * len(levels), places, weights)


def _loadings(term: _Term, structure: Structure) -> dict[int, Parameter]:
    if term.level == "intercepts":
        starts = dict.fromkeys(range(structure.n_categories), START_OF_INTERCEPTS)
    else:
        starts = {term.number: START_OF_ANCHOR}
        if not structure.diagonal:
            later = range(term.number + 1, structure.n_categories)
            starts |= dict.fromkeys(later, START_OF_OTHERS)
    return {
        category: Parameter(f"{term.level}[{category}, {term.number}]", 1, "coefficient", start)
        for category, start in starts.items()
    }


def _range(term: _Term, structure: Structure, matern: Matern) -> Parameter | None:
    if term.level == "intercepts":
        return None
    number = term.number if structure.diagonal else 0
    return matern_range(f"range[{number}]", 1, matern.edge, matern.extent)
