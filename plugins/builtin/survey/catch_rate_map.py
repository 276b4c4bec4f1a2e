"""Where the species was caught: mean catch rates, zeros included, in square cells."""

from typing import ClassVar, Literal, NamedTuple

import numpy as np
import pandas as pd

from tope.figures.maps import KM_PER_DEGREE, Frame, cell_maps
from tope.models.inference import clopper_pearson, wald
from tope.models.phrases import counted, span
from tope.plugins import (
    Analysis,
    Figure,
    Finding,
    NotEnoughData,
    Public,
    Result,
    Setting,
    Stock,
    Sums,
    Value,
    read_queries,
)


class Rate(NamedTuple):
    unit: str
    effort: list[str]


RATES = {
    "kg_per_km2": Rate("kg per km²", ["area_swept_km2"]),
    "number_per_km2": Rate("fish per km²", ["area_swept_km2"]),
    "number_per_1000_hooks": Rate("fish per 1,000 hooks", ["hooks"]),
    "kg_per_hour": Rate("kg per hour", ["duration_hours"]),
    "weight_kg": Rate("kg per event", []),
    "number": Rate("fish per event", []),
}
LEAST_KNOWN = 0.9  # share of the catches that must have a rate for it to be mapped
CELLS_ACROSS = 70
COARSE_DEGREES = 2
PLACE = ["longitude", "latitude"]
PUBLIC = Public(
    tables={"cells": [Sums("event", "events", PLACE), Sums("catch", "events", PLACE)]},
    values={"*": [Sums("event", "events"), Sums("catch", "events")]},
    figures=["map"],
)


class CatchRateMap(Analysis):
    name = "catch_rate_map"
    title = "Distribution of catch rates"
    queries: ClassVar = read_queries(__file__, name)
    programme: Literal["research", "observer", "commercial"] | None = Setting(
        None, "The programme to map. By default, the first of research, observer and commercial that has data."
    )
    method: str | None = Setting(None, "The fishing method to map. By default, the one that caught it most often.")
    cell_km: float | None = Setting(None, "Side of a cell. By default it suits the map's extent and data.", gt=0)

    def spoiled_by(self, finding: Finding) -> tuple[str, ...] | None:
        return () if finding.is_barring else None  # barred events are not mapped, and the map is of no one year

    def run(self, stock: Stock, events: pd.DataFrame) -> Result:
        if not events.caught.any():
            raise NotEnoughData("The species was caught at no event for which a source records it in full.")
        notes = []
        programme = events.programme.iloc[0]
        method = self.method or events.method[events.caught].mode().iloc[0]
        if not events.caught[events.method == method].any():
            raise NotEnoughData(f"No {programme} event of the method {method} caught it. See the setting method.")
        if others := int((events.method != method).sum()):
            notes.append(
                f"Only the method {method} is mapped, which leaves out {counted(others, 'event')} of other methods."
            )
        events = events[events.method == method]
        caught = events[events.caught]
        rate = next((rate for rate in RATES if caught[rate].notna().mean() >= LEAST_KNOWN), None)
        if rate is None:
            raise NotEnoughData(f"Too few catches by the method {method} were weighed or counted.")
        mapped = events.dropna(subset=[*RATES[rate].effort, "latitude", "longitude"])
        mapped = mapped[mapped[rate].notna() | mapped.caught]
        if not mapped.caught.any():
            raise NotEnoughData("No event that caught the species has a usable position.")
        if lacking := len(events) - len(mapped):
            notes.append(f"The map leaves out {counted(lacking, 'event')} with no usable position or catch rate.")

        if unknown := int(mapped[rate].isna().sum()):  # to drop them would keep every zero
            notes.append(
                f"The mean rate of the other catches stands for {counted(unknown, 'catch', 'catches')} of unknown size."
            )
            mapped = mapped.fillna({rate: caught[rate].mean()})

        n, n_caught, unit = len(mapped), int(mapped.caught.sum()), RATES[rate].unit
        frame = Frame.around(mapped.longitude, mapped.latitude)
        if programme != "research":  # its edges would show where the outermost vessels fished
            frame = _in_round_degrees(frame)
        cell_km = self.cell_km or _cell_km(frame, n)
        lower, upper = clopper_pearson(n_caught, n)
        values = {
            "n": Value(n, "events"),
            "aspect": Value(frame.aspect),  # the map's height over its width, for laying out a page
            "encounter_rate": Value(100 * n_caught / n, "%", None, 100 * float(lower), 100 * float(upper)),
            "mean_rate": _mean(mapped[rate], unit),
        }
        depths = mapped.loc[mapped.caught & mapped.depth_m.notna()]
        if len(depths) >= 20 and depths[rate].sum() > 0:
            shallow, deep = np.quantile(depths.depth_m, [0.05, 0.95], weights=depths[rate], method="inverted_cdf")
            values |= {"shallow": Value(shallow, "m"), "deep": Value(deep, "m")}
        figure = Figure(
            cell_maps,
            ("cells",),
            f"Mean catch rate of {stock.species.label} in {cell_km:g} km cells, from {programme} tows or sets, "
            f"{span(mapped.year)}, including those that caught none. Colours are on a fourth-root scale.",
            "A map of the coast, with cells coloured by mean catch rate.",
            {"value": "mean", "label": f"Catch rate ({unit})", "scale": "catch"},
        )
        placed = _in_cells(mapped, frame, cell_km)
        tables = {"cells": _cells(placed, rate).assign(programme=programme)}
        if programme != "research":
            tables["events"] = placed[["event_id", "vessel_id", *PLACE]]
        return Result(values, tables, [], {"map": figure}, notes, public=PUBLIC)


def _mean(rates: pd.Series, unit: str) -> Value:
    """Catch rates are skewed and cannot be negative, so the interval is on the log scale."""
    mean, se = rates.mean(), rates.sem()
    if not (mean > 0 and se > 0):
        return Value(mean, unit)
    logged = wald(np.log(mean), se / mean, len(rates) - 1)
    return Value(mean, unit, se, *np.exp(np.array([logged.lower, logged.upper], float)))


def _in_round_degrees(frame: Frame) -> Frame:
    west, south = np.floor(np.array([frame.west, frame.south]) / COARSE_DEGREES) * COARSE_DEGREES
    east, north = np.ceil(np.array([frame.east, frame.north]) / COARSE_DEGREES) * COARSE_DEGREES
    return Frame(west, south, east, north)


def _cell_km(frame: Frame, n: int) -> float:
    extent_km = (frame.north - frame.south) * KM_PER_DEGREE * max(1, 1 / frame.aspect)
    return float(f"{extent_km / np.clip(np.sqrt(n), 20, CELLS_ACROSS):.1g}")


def _in_cells(events: pd.DataFrame, frame: Frame, cell_km: float) -> pd.DataFrame:
    """The events, each at the middle of its cell, with that cell's size in degrees."""
    height = cell_km / KM_PER_DEGREE
    width = height * frame.stretch
    east = (np.floor(frame.x(events.longitude) / width) + 0.5) * width
    north = (np.floor(events.latitude / height) + 0.5) * height
    return events.assign(longitude=(east + 180) % 360 - 180, latitude=north, width=width, height=height)


def _cells(events: pd.DataFrame, rate: str) -> pd.DataFrame:
    return events.groupby(PLACE, as_index=False).agg(
        n=(rate, "size"),
        mean=(rate, "mean"),
        se=(rate, "sem"),
        n_vessels=("vessel_id", "nunique"),
        width=("width", "first"),
        height=("height", "first"),
    )
