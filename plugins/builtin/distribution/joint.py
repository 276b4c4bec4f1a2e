"""Joint models of one species' classes, or of several species, and the correlations of their fields."""

from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from tope.models.cpue.grid import Grid
from tope.models.distribution.classes import CLASSES
from tope.models.outcomes import Severity
from tope.models.phrases import counted, listed
from tope.plugins import Analysis, Check, Figure, FitFailed, NotEnoughData, Result, Setting, Shows, Stock, Value

from .atlas import Atlas
from .candidates import shared_terms
from .charts import loading_bars
from .groups import members, pooled, regions_by_name
from .regions import (
    ALL_FISH,
    FEWEST_CATCHES,
    Region,
    chosen_region,
    in_words,
    regions_of,
    stacked,
)
from .samples import sample_of

ENCOUNTER, CATCH_RATE = "Encounter", "Catch rate"
RANGES = {ENCOUNTER: "range.encounter", CATCH_RATE: "range.catch_rate"}
COLLAPSED = 0.01  # a factor with no larger loading explains nothing


class JointAnalysis(Analysis):
    needs = ("distribution_data",)
    region: str | None = Setting(None, "The region to use. By default, the one with most catches.")
    factors: int = Setting(3, "Spatial factors.", ge=1, le=10)
    spatiotemporal_factors: int = Setting(0, "Factors that are drawn afresh each year.", ge=0, le=10)

    def fit(self, region: Region, samples: dict[str, pd.DataFrame], subject: str, seed: int) -> Result:
        """A delta-lognormal model of the `catch` in each category's sample of tows."""
        catches = pd.Series({name: (rows["catch"] > 0).sum() for name, rows in samples.items()})
        kept = catches[catches >= FEWEST_CATCHES].sort_values(ascending=False, kind="stable").index
        if len(kept) < 2:
            raise NotEnoughData(
                f"No joint model was fitted: it needs two {subject} with {FEWEST_CATCHES} catches in one region."
            )
        notes = []
        if left_out := list(catches.index.difference(kept)):
            notes.append(
                f"The joint model omits {listed(left_out)}, with under {FEWEST_CATCHES} catches in {region.name}."
            )
        for name in kept:
            if years := sorted(set(region.years.year) - set(samples[name].year)):
                notes.append(f"The joint model omits {name} in {listed(years)}, for want of usable catches.")
        rows = pd.concat([samples[name].assign(kind=name) for name in kept], ignore_index=True).astype({"year": int})
        caught = rows["catch"] > 0
        varies = caught.groupby([rows.kind, rows.year]).transform("nunique") > 1  # or the intercept is infinite
        notes += [
            f"{ENCOUNTER}: the model omits {name} in {listed(sorted(set(own.year)))}, when every tow had a catch."
            for name, own in rows[~varies].groupby("kind")
        ]
        responses = {
            ENCOUNTER: rows.assign(response=caught.astype(float))[varies],
            CATCH_RATE: rows[caught].assign(response=np.log(rows["catch"][caught] / rows.area_swept_km2[caught])),
        }
        parts, checks, values = [], [], {}
        for part, data in responses.items():
            try:
                tables, remarks = self._fit_part(region, data, "binomial" if part == ENCOUNTER else "gaussian", seed)
            except (FitFailed, NotEnoughData) as error:
                message = f"The joint model of {part.lower()} could not be fitted. {error}"
                severity: Severity = "error" if isinstance(error, FitFailed) else "withhold"
                checks.append(Check(part, False, message, severity, (RANGES[part],)))
            else:
                values[RANGES[part]] = Value(tables["models"].range_km.item(), "km")
                parts.append({name: table.assign(part=part, region=region.name) for name, table in tables.items()})
                notes += [f"{part}: {remark}" for remark in remarks]
        if not parts:
            failed = any(check.severity == "error" for check in checks)
            return (Result.failed if failed else Result.not_enough_data)(" ".join(c.message for c in checks), notes)

        tables, atlas = stacked(parts), Atlas()
        fields = tables.pop("fields")
        fields["panel"] = fields.part + ", factor " + fields.factor.astype(str)
        grid = [list(each.panel.unique()) for _, each in fields.groupby("part", sort=False)]
        caption = f"Spatial factors of the joint model of {subject}, {region.name}. Each has unit variance."
        atlas.add("factors", region, fields, caption, scale="signed", label="Value of the factor", grid=grid)
        loadings = Figure(
            loading_bars,
            ("loadings",),
            f"Loadings of {subject} on the spatial factors, {region.name}, rotated so that the first explains most.",
            "Bars of the loadings on each factor.",
        )
        tables |= atlas.tables
        figures = {"loadings": loadings} | atlas.figures
        return Result(values, tables, checks, figures, notes, shows=dict.fromkeys(tables, Shows()))

    def _fit_part(
        self, region: Region, rows: pd.DataFrame, family: Literal["binomial", "gaussian"], seed: int
    ) -> tuple[dict[str, pd.DataFrame], list[str]]:
        from tope.models.spatial.joint import fit_joint  # numba is slow to import

        several = rows.year.nunique() > 1
        terms = ["0 + C(year)" if several else "1", *shared_terms(rows, region.long, region)]
        yearly = self.spatiotemporal_factors * several
        fit = fit_joint(
            f"response ~ {' + '.join(terms)}",
            rows,
            category="kind",
            family=family,
            mesh=region.mesh,
            x="x_km",
            y="y_km",
            time="year",
            event="event_id",
            factors=self.factors,
            spatiotemporal_factors=yearly,
        )
        pairs = fit.correlations("spatial", seed).assign(level="spatial")
        if yearly:
            pairs = pd.concat([pairs, fit.correlations("spatiotemporal", seed).assign(level="spatio-temporal")])
        sign = np.select([pairs.lower > 0, pairs.upper < 0], ["positive", "negative"], "unclear")
        loadings, notes = fit.loadings(), list(fit.notes)
        needed = loadings.columns[(loadings.abs().max() > COLLAPSED) | (loadings.columns == 1)]
        if idle := loadings.shape[1] - len(needed):
            notes.append(
                f"{counted(idle, 'factor')} had loadings of zero, and {'is' if idle == 1 else 'are'} not drawn."
            )
        fields = fit.spatial_factors(region.cells, "x_km", "y_km")[needed].assign(cell=region.cells.cell)
        model = {"rows": len(rows), "categories": len(fit.categories), "factors": loadings.shape[1]}
        tables = {
            "correlations": pairs.assign(sign=sign),
            "loadings": loadings[needed].rename_axis("kind").reset_index().melt("kind", var_name="factor"),
            "fields": fields.melt("cell", var_name="factor"),
            "models": pd.DataFrame([model | {"range_km": fit.ranges[0], "aic": fit.aic}]),
        }
        return tables, notes


class JointClasses(JointAnalysis):
    name = "joint_classes"
    title = "Joint model of the classes"

    def run(self, stock: Stock, distribution_data: Result) -> Result:
        region, seed = chosen_region(regions_of(distribution_data), self.region), self.seed(stock)
        by_class = {in_words(name): sample_of(region, name, seed) for name in CLASSES}
        for sample in by_class.values():
            if sample.fault:
                raise NotEnoughData(f"No joint model was fitted. {sample.fault}")
        samples = {name: sample.rows for name, sample in by_class.items()}
        return self.fit(region, samples, f"classes of {stock.species.label}", seed)


class JointSpecies(JointAnalysis):
    """Its stock is a group, so it is given the data of each member, as `distribution_data.<stock>`."""

    name = "joint_species"
    title = "Joint model of the species"

    def run(self, stock: Stock, **results: Result) -> Result:
        seed, everyone = self.seed(stock), members(stock, results)
        by_region = regions_by_name(everyone)
        if self.region is not None and self.region not in by_region:
            raise NotEnoughData(f"The setting region names {self.region}, in which no species could be modelled.")
        if not by_region:
            raise NotEnoughData("No joint model was fitted, as no species could be modelled.")
        name = self.region or max(
            by_region, key=lambda name: sum(r.tows.caught.sum() for r in by_region[name].values())
        )
        region = pooled(list(by_region[name].values()))
        projection = Grid.around(region.tows, 1)
        samples, notes = {label: pd.DataFrame({"catch": []}) for label in everyone}, []
        for label, own in by_region[name].items():
            sample = sample_of(own, ALL_FISH, seed)
            samples[label] = projection.locate(sample.rows)
            if sample.fault:
                del samples[label]
                notes.append(f"The joint model omits {label}. {sample.fault}")
        result = self.fit(region, samples, "species", seed)
        return replace(result, notes=notes + result.notes)
