"""Orders in which to eliminate a model's random effects. The plan takes whichever costs least."""

import numpy as np

from .effects import Effect

MANY_LEVELS = 500


def candidate_orders(effects: list[Effect]) -> list[np.ndarray]:
    """Year by year, with the effects that span years last; or vertex by vertex, in every field.

    Effects that are not fields come last, since they link distant places. One with very many
    levels may come first.
    """
    if not effects:
        return [np.arange(0)]
    stages, vertices, crowded = [], [], []
    last = max((len(effect.levels) for effect in effects if effect.in_time), default=0)
    for effect in effects:
        steps = np.repeat(np.arange(len(effect.levels)), effect.width)
        if effect.matern:
            stages.append(steps if effect.in_time else np.full(effect.size, last))
            vertices.append(np.tile(np.argsort(effect.matern.order), len(effect.levels)))
        else:
            stages.append(np.full(effect.size, last + 1))
            vertices.append(np.full(effect.size, np.inf))
        crowded.append(np.full(effect.size, effect.grouping and effect.size > MANY_LEVELS))
    stage = np.concatenate(stages)
    vertex = np.concatenate(vertices)
    is_crowded = np.concatenate(crowded)

    orders = [np.lexsort((vertex, stage))]
    if any(effect.matern and effect.in_time for effect in effects):
        orders.append(np.lexsort((stage, vertex)))
    if is_crowded.any():
        orders += [order[np.argsort(~is_crowded[order], kind="stable")] for order in orders]
    return orders
