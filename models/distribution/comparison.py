"""Compares ways of predicting presence on held-out tows, and finds what each one relies on."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from ..outcomes import NotEnoughData
from .learners import Predict
from .scores import deviance

TRAINING_SHARE, FOLDS = 0.7, 5
SHUFFLES, BACKGROUND_TOWS, CURVE_POINTS = 3, 60, 20


def random_split(count: int, seed: int) -> list[np.ndarray]:
    """The rows to hold out, as one fold."""
    return [np.random.default_rng(seed).permutation(count) >= round(TRAINING_SHARE * count)]


def block_folds(blocks: np.ndarray, seed: int) -> list[np.ndarray]:
    """The rows to hold out in each fold. Every block is held out once, whole."""
    if blocks.max() + 1 < FOLDS:
        raise NotEnoughData(f"The tows fall in {blocks.max() + 1} spatial blocks, and {FOLDS} are needed.")
    fold = (np.random.default_rng(seed).permutation(blocks.max() + 1) % FOLDS)[blocks]
    return [fold == each for each in range(FOLDS)]


def held_out(
    learn: Callable[[pd.DataFrame], Predict], tows: pd.DataFrame, folds: list[np.ndarray]
) -> tuple[pd.DataFrame, Predict]:
    """Each held-out tow's predicted `chance` and the `prevalence` in its training tows; and the last fold's model."""
    parts = []
    for fold in folds:
        predict = learn(tows[~fold])
        parts.append(tows[fold].assign(chance=predict(tows[fold]), prevalence=tows.present[~fold].mean()))
    return pd.concat(parts).sort_index(), predict


def importance(predict: Predict, tows: pd.DataFrame, variables: dict[str, list[str]], seed: int) -> pd.Series:
    """The rise in deviance on these tows when a variable's columns are shuffled, as a share of all such rises."""
    random, present = np.random.default_rng(seed), tows.present.to_numpy(bool)
    copies = pd.concat([tows] * SHUFFLES, ignore_index=True)
    shuffled = [
        copies.assign(**copies[columns].sample(frac=1, random_state=random).reset_index(drop=True))
        for columns in variables.values()
    ]
    chances = np.split(predict(pd.concat([copies, *shuffled], ignore_index=True)), len(variables) + 1)
    as_fitted, *others = (deviance(np.tile(present, SHUFFLES), chance) for chance in chances)
    rises = (pd.Series(others, list(variables)) - as_fitted).clip(lower=0)
    return rises / (rises.sum() or 1)


def partial_effect(predict: Predict, tows: pd.DataFrame, name: str, seed: int) -> pd.DataFrame:
    """The mean chance over a sample of tows, with one predictor set in turn to values across its middle 98%."""
    values = np.linspace(*tows[name].quantile([0.01, 0.99]), CURVE_POINTS)
    sample = tows.sample(min(BACKGROUND_TOWS, len(tows)), random_state=seed)
    chances = predict(pd.concat([sample.assign(**{name: value}) for value in values], ignore_index=True))
    return pd.DataFrame({"value": values, "chance": chances.reshape(CURVE_POINTS, -1).mean(axis=1)})
