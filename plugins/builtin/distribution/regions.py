"""A region as the models see it: its tows, map cells and predictors, from the tables of `distribution_data`."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from tope.models.distribution.lattice import Lattice
from tope.models.distribution.predictors import held_within
from tope.models.phrases import listed
from tope.plugins import NotEnoughData, Result

from .findings import barred_years

if TYPE_CHECKING:
    from tope.models.spatial import Mesh

ALL_FISH = "all_fish"
FEWEST_CATCHES = 50  # for any model
FEWEST_VESSELS = 3  # for vessel effects, and for a map cell of commercial or observer records to be shown


@dataclass
class Region:
    """`tows` are those that met the minimums. `long` predictors cover all their years, and `short` ones only some."""

    name: str
    number: int
    tows: pd.DataFrame
    cells: pd.DataFrame
    points: pd.DataFrame
    conditions: pd.DataFrame
    long: list[str]
    short: list[str]
    catchability: list[str]
    coverage: pd.Series  # by year, the share of the area that lies in strata that were fished
    min_catches_per_year: int
    knots: int
    years: pd.DataFrame  # the tows, catches and tows used in every year, whether or not it met the minimums
    barred_years: dict[int, str]  # why a check of the data barred each year's tows
    gear_change: str = ""  # why the years with no `usual_gear` cannot be compared with the rest, unless they can

    @cached_property
    def mesh(self) -> "Mesh":
        from tope.models.spatial import make_mesh  # numba is slow to import, and a cached result does not need it

        knots = min(self.knots, len(self.tows.drop_duplicates(["x_km", "y_km"])) // 2)
        return make_mesh(self.tows, x="x_km", y="y_km", knots=knots, cover=self.points)

    @property
    def lattice(self) -> Lattice:
        return Lattice(self.cells.width.iloc[0], self.cells.height.iloc[0])

    def grid(self, rows: pd.DataFrame, predictors: list[str]) -> pd.DataFrame:
        """The points in each year of these tows. One that is `outside` their range has its predictors held within."""
        conditions = self.conditions[self.conditions.year.isin(rows.year)].astype({"year": int})
        points = self.points.rename_axis("point").reset_index()
        frame = points.merge(conditions, on="cell").sort_values(["year", "point"], ignore_index=True)
        frame, outside = held_within(frame, rows, predictors)
        return frame.assign(outside=outside | frame.uncovered)


def regions_of(data: Result) -> list[Region]:
    """The regions with enough catches to model, less any whose densities cannot be compared from place to place."""
    findings = [check.message for check in data.remarks if not check.accepted]
    if data.status != "ok":
        raise NotEnoughData(" ".join([f"No model was fitted. {data.reason}", *findings]))
    unmapped = unmapped_regions(data)
    regions = []
    for row in data.tables["regions"].query("modelled").itertuples():
        if row.region in unmapped:
            continue
        gear_change = data.withheld.get(f"comparable_years.{row.region}")
        own = {name: table[table.region == row.region] for name, table in data.tables.items()}
        uses = {
            use: list(own["predictors"].query("use == @use").predictor) for use in ("long", "short", "catchability")
        }
        regions.append(
            Region(
                name=row.region,
                number=row.number,
                tows=own["tows"][own["tows"].left_out == ""].reset_index(drop=True),
                cells=own["cells"].reset_index(drop=True),
                points=own["points"].drop(columns="region"),
                conditions=own["conditions"].drop(columns="region"),
                coverage=own["years"].set_index("year").sampled_share.dropna(),
                min_catches_per_year=int(data.values["min_catches_per_year"].estimate),
                knots=int(data.values["knots"].estimate),
                years=own["years"],
                barred_years=barred_years(data, own["tows"].survey.unique()),
                gear_change=gear_change.reason if gear_change else "",
                **uses,
            )
        )
    if unmapped and not regions:
        raise NotEnoughData(" ".join(["No model was fitted.", *unmapped.values()]))
    if not regions:
        too_few = f"No region has the {FEWEST_CATCHES} catches that a model needs, once minimums are applied."
        raise NotEnoughData(" ".join([too_few, *findings]))
    return regions


def unmapped_regions(data: Result) -> dict[str, str]:
    """Why each region whose area is withheld can have no map."""
    withheld = {name: data.withheld.get(f"area.{name}") for name in data.tables["regions"].region}
    return {name: why.reason for name, why in withheld.items() if why}


def chosen_region(regions: list[Region], name: str | None) -> Region:
    """The one named, or else the one with most catches."""
    if name is None:
        return max(regions, key=lambda region: region.tows.caught.sum())
    for region in regions:
        if region.name == name:
            return region
    raise NotEnoughData(
        f"The setting region names {name}, but only {listed(r.name for r in regions)} could be modelled."
    )


def in_words(name: str) -> str:
    """A class or predictor as a label: depth_m is "depth (m)"."""
    stem, _, last = name.rpartition("_")
    unit = {"m": "m", "c": "°C", "km": "km", "knots": "knots", "psu": "psu"}.get(last) if stem else None
    words = (stem if unit else name).replace("_", " ")
    return {"sst": "sea surface temperature"}.get(words, words) + (f" ({unit})" if unit else "")


def stacked(parts: list[dict[str, pd.DataFrame]]) -> dict[str, pd.DataFrame]:
    """The tables of one name from each part, end to end."""
    names = dict.fromkeys(name for part in parts for name in part)
    return {name: pd.concat([part[name] for part in parts if name in part], ignore_index=True) for name in names}
