"""Seasons, as calendar quarters."""

import numpy as np
import pandas as pd

SEASONS = np.array(["Jan–Mar", "Apr–Jun", "Jul–Sep", "Oct–Dec"])


def season_of(month: pd.Series) -> np.ndarray:
    return SEASONS[(month - 1) // 3]
