"""Maps: a frame with coastline and scale that works across 180°, and cells of density on a root scale."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import Colormap, ListedColormap, Normalize, PowerNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import ArrayLike

from tope.figures.coast import land
from tope.figures.style import CM, GREY, plain_number

KM_PER_DEGREE = 111.2
LAND, NONE_CAUGHT = "#e4e1d9", "#c9d3da"
DENSITY: Colormap = ListedColormap(
    mpl.colormaps["magma_r"](np.linspace(0.04, 0.95, 256))
)  # darker is more, in grey too


@dataclass(frozen=True)
class Frame:
    """The part of the globe that a map shows. `east` exceeds 180 where it crosses that meridian."""

    west: float
    south: float
    east: float
    north: float

    @classmethod
    def around(cls, longitude: ArrayLike, latitude: ArrayLike) -> Self:
        degrees, north = np.unique(longitude), np.asarray(latitude)
        gaps = np.diff(degrees, append=degrees[0] + 360)
        west = degrees[(gaps.argmax() + 1) % len(degrees)]  # the map leaves out the widest empty stretch
        width = 360 - gaps.max()
        margin = max(0.07 * max(width, np.ptp(north)), 0.2)
        return cls(west - margin, max(north.min() - margin, -89), west + width + margin, min(north.max() + margin, 89))

    @property
    def stretch(self) -> float:
        """How much longer a degree of latitude is than one of longitude."""
        return float(1 / np.cos(np.radians((self.south + self.north) / 2)))

    @property
    def aspect(self) -> float:
        """Height over width."""
        return self.stretch * (self.north - self.south) / (self.east - self.west)

    @cached_property
    def land(self) -> list[np.ndarray]:
        return [np.array(piece.exterior.coords) for piece in land(self.west, self.south, self.east, self.north)]

    def x(self, longitude: ArrayLike) -> np.ndarray:
        return (np.asarray(longitude) - self.west) % 360 + self.west

    def draw(self, panel: Axes, labelled: bool = True, scale: bool = True) -> None:
        """A map without labels is one of many small ones, so its land is rasterised."""
        shore = PolyCollection(self.land, facecolor=LAND, edgecolor=GREY, linewidth=0.25 if labelled else 0.1, zorder=2)
        shore.set_rasterized(not labelled or sum(map(len, self.land)) > 3000)
        panel.add_collection(shore, autolim=False)
        panel.set(xlim=(self.west, self.east), ylim=(self.south, self.north), aspect=self.stretch)
        panel.spines[:].set_visible(True)
        for axis, hemispheres in ((panel.xaxis, "EW"), (panel.yaxis, "NS")):
            axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
            axis.set_major_formatter(FuncFormatter(lambda degrees, _, both=hemispheres: _degrees(degrees, both)))
        if not labelled:
            panel.set(xticks=[], yticks=[])
        if scale:
            width_km = (self.east - self.west) * KM_PER_DEGREE / self.stretch
            km = _round_down(width_km / 4)
            ends = [0.05, 0.05 + km / width_km]
            panel.plot(ends, [0.04, 0.04], color="black", linewidth=1, transform=panel.transAxes, zorder=5)
            panel.annotate(f"{km:,g} km", (0.05, 0.04), (0, 2.5), "axes fraction", "offset points", size=7, zorder=5)

    def cells(self, panel: Axes, cells: pd.DataFrame, **style: Any) -> PolyCollection:
        """Rectangles centred on `longitude` and `latitude`, of `width` and `height` in degrees."""
        centre = np.column_stack([self.x(cells.longitude), cells.latitude])
        corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) / 2
        shapes = centre[:, None] + corners * cells[["width", "height"]].to_numpy()[:, None]
        drawn = PolyCollection(list(shapes), edgecolor="face", linewidth=0.05, rasterized=True, **style)
        panel.add_collection(drawn, autolim=False)
        return drawn


def _degrees(degrees: float, hemispheres: str) -> str:
    signed = round((degrees + 180) % 360 - 180, 6)
    return f"{abs(signed):g}°" + ("" if signed in (0, -180) else hemispheres[int(signed < 0)])


def _round_down(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10 ** np.floor(np.log10(value))
    return float(power * max(step for step in (1, 2, 5) if step * power <= value * (1 + 1e-9)))


def root_scale(densities: ArrayLike) -> Normalize:
    """A fourth-root scale from zero, which shows small densities beside the few that are huge."""
    return PowerNorm(0.25, 0, float(np.max(densities)) or 1)


def density_key(sheet: Figure, beside: list[Axes], scale: Normalize, label: str) -> None:
    """A colour bar labelled in real units."""
    top = float(scale.vmax or 1)
    ticks = [0, *sorted({_round_down(top * share**4) for share in (0.25, 0.45, 0.7, 1)})]
    key = ScalarMappable(scale, DENSITY)
    bar = sheet.colorbar(
        key, ax=beside, label=label, ticks=ticks, format=FuncFormatter(plain_number), shrink=0.6, pad=0.02
    )
    bar.outline.set_linewidth(0)  # type: ignore[operator]


def catch_rate_map(sheet: Figure, cells: pd.DataFrame, label: str) -> None:
    frame = Frame.around(cells.longitude, cells.latitude)
    sheet.set_figheight(min(0.8 * sheet.get_figwidth() * frame.aspect + 1.5 * CM, 13 * CM))
    sheet.set_layout_engine("compressed")
    panel = sheet.subplots()
    frame.draw(panel)
    caught, scale = cells[cells["mean"] > 0], root_scale(cells["mean"])
    frame.cells(panel, cells[cells["mean"] == 0], facecolor=NONE_CAUGHT)
    frame.cells(panel, caught, array=caught["mean"], norm=scale, cmap=DENSITY)
    density_key(sheet, [panel], scale, label)
    if len(caught) < len(cells):
        none = Patch(facecolor=NONE_CAUGHT, label="None caught")
        panel.legend(handles=[none], loc="lower right", bbox_to_anchor=(1, 1), borderpad=0, borderaxespad=0.3)
