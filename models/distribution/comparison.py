"""Compares ways of predicting presence on held-out tows, and finds what each one relies on."""

from collections.abc import Callable, Mapping
from itertools import combinations

import numpy as np
import pandas as pd

from ..outcomes import NotEnoughData
from .learners import Predict
from .scores import auc, by_resampling, deviance

TRAINING_SHARE = 0.7
FOLDS = 5
SHUFFLES = 3
BACKGROUND_TOWS = 60
CURVE_POINTS = 20


def random_split(count: int, seed: int) -> list[np.ndarray]:
    """The rows to hold out, as one fold."""
    order = np.random.default_rng(seed).permutation(count)
    return [order >= round(TRAINING_SHARE * count)]


def block_folds(blocks: np.ndarray, seed: int) -> list[np.ndarray]:
    """The rows to hold out in each fold. Every block is held out once, whole."""
    n_blocks = blocks.max() + 1
    if n_blocks < FOLDS:
        raise NotEnoughData(f"The tows fall in {n_blocks} spatial blocks, and {FOLDS} are needed.")
    fold_of_block = np.random.default_rng(seed).permutation(n_blocks) % FOLDS
    return [fold_of_block[blocks] == fold for fold in range(FOLDS)]


def held_out(
    learn: Callable[[pd.DataFrame], Predict], tows: pd.DataFrame, folds: list[np.ndarray]
) -> tuple[pd.DataFrame, Predict]:
    """The held-out tows, and the last fold's model.

    Each tow has its predicted `chance`, and the `prevalence` in its training tows.
    """
    tested = []
    for fold in folds:
        training, testing = tows[~fold], tows[fold]
        predict = learn(training)
        tested.append(testing.assign(chance=predict(testing), prevalence=training.present.mean()))
    return pd.concat(tested).sort_index(), predict


def clearly_best(tows: pd.DataFrame, chances: Mapping[str, np.ndarray], seed: int) -> str:
    """The method whose AUC is clearly above each other's, if there is one."""
    if len(chances) < 2:
        return ""
    blocks, present = tows.block.to_numpy(), tows.caught.to_numpy()
    wins = dict.fromkeys(chances, 0)
    for first, second in combinations(chances, 2):
        lead = by_resampling(_lead, blocks, present, chances[first], chances[second], seed=seed)
        if lead.lower is not None and lead.lower > 0:
            wins[first] += 1
        if lead.upper is not None and lead.upper < 0:
            wins[second] += 1
    for method, count in wins.items():
        if count == len(chances) - 1:
            return method
    return ""


def _lead(present: np.ndarray, first: np.ndarray, second: np.ndarray) -> float:
    return auc(present, first) - auc(present, second)


def importance(
    predict: Predict, tows: pd.DataFrame, variables: dict[str, list[str]], seed: int
) -> pd.Series:
    """The rise in deviance when a variable's columns are shuffled, as a share of all such rises."""
    random = np.random.default_rng(seed)
    copies = pd.concat([tows] * SHUFFLES, ignore_index=True)
    versions = [copies]
    for columns in variables.values():
        shuffled = copies[columns].sample(frac=1, random_state=random).reset_index(drop=True)
        versions.append(copies.assign(**shuffled))

    chances = np.split(predict(pd.concat(versions, ignore_index=True)), len(versions))
    present = copies.present.to_numpy(bool)
    as_fitted, *when_shuffled = [deviance(present, chance) for chance in chances]
    rises = (pd.Series(when_shuffled, list(variables)) - as_fitted).clip(lower=0)
    return rises / (rises.sum() or 1)


def partial_effect(predict: Predict, tows: pd.DataFrame, name: str, seed: int) -> pd.DataFrame:
    """The mean chance over a sample of tows, as one predictor runs across its middle 98%."""
    values = np.linspace(tows[name].quantile(0.01), tows[name].quantile(0.99), CURVE_POINTS)
    sample = tows.sample(min(BACKGROUND_TOWS, len(tows)), random_state=seed)
    versions = [sample.assign(**{name: value}) for value in values]
    chances = predict(pd.concat(versions, ignore_index=True)).reshape(CURVE_POINTS, -1)
    return pd.DataFrame({"value": values, "chance": chances.mean(axis=1)})
