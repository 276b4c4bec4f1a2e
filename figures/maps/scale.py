"""Colour scales. All but the diverging one darken steadily, so that they read in grey."""

from dataclasses import dataclass
from typing import Literal, Self

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.colors import Colormap, ListedColormap, Normalize, PowerNorm
from matplotlib.ticker import MaxNLocator

ScaleKind = Literal["root", "catch", "linear", "share", "count", "signed", "diverging"]
DENSITY = ListedColormap(mpl.colormaps["magma_r"](np.linspace(0.04, 0.95, 256)))


@dataclass(frozen=True)
class Scale:
    """`open_ended` says that some values lie beyond the ends, and have the ends' colours."""

    norm: Normalize
    colours: Colormap
    ticks: list[float]
    open_ended: bool = False

    @classmethod
    def of(cls, kind: ScaleKind, values: pd.Series) -> Self:
        """A scale that spans the values.

        root, catch: fourth roots from zero, which show small densities beside the few huge ones
        linear: from zero
        share: from zero to one
        count: a colour for each whole number
        signed: as far below zero as above
        diverging: blue below zero and red above, to the 99th percentile of size
        """
        top = float(values.abs().max()) or 1
        match kind:
            case "root" | "catch":
                ticks = {round_down(top * share**4) for share in (0.25, 0.45, 0.7, 1)}
                return cls(PowerNorm(0.25, 0, top), DENSITY, [0, *sorted(ticks)])
            case "linear":
                return cls._even(0, top, DENSITY)
            case "share":
                return cls._even(0, 1, DENSITY)
            case "count":
                counts = np.arange(top + 1).tolist()
                return cls(Normalize(-0.5, top + 0.5), DENSITY.resampled(int(top) + 1), counts)
            case "signed":
                return cls._even(-top, top, mpl.colormaps["cividis_r"])
            case "diverging":
                reach = round(float(values.abs().quantile(0.99)), 9) or 1
                return cls._even(-reach, reach, mpl.colormaps["RdBu_r"], open_ended=True)
        raise ValueError(f"There is no colour scale called {kind!r}.")

    @classmethod
    def _even(cls, bottom: float, top: float, colours: Colormap, open_ended: bool = False) -> Self:
        ticks = MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]).tick_values(bottom, top)
        return cls(Normalize(bottom, top), colours, list(ticks), open_ended)


def round_down(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10 ** np.floor(np.log10(value))
    return float(power * max(step for step in (1, 2, 5) if step * power <= value * (1 + 1e-9)))
