"""Who catches the stock: where, when, how, with what else, and how much of it is observed."""

from typing import Any, ClassVar

import pandas as pd

from tope.figures.cells import area_map
from tope.figures.panels import MOST_PANELS, lines, reporting_order, stacked_bars
from tope.models.phrases import capital, counted, listed, span
from tope.plugins import Analysis, Check, Figure, Finding, NotEnoughData, Result, Shows, Stock, Value

from . import vessels
from .fishing import doubted_years, fishing_queries, spoiled_tables

LEAST_SHARE = 0.05  # of an area's catch, or of the target's, for a row of a table
MOST_UNKNOWN = 0.1  # of a year's records with no weight, or of its landings with no stock
WORDS = {"catch": "commercial catches", "landed": "landings"}
MEASURES = {
    "duration_hours": "hours",
    "hooks": "hooks",
    "net_length_m": "metres of net",
    "distance_km": "km towed",
    "speed_knots": "knots",
}
KEYS = ["year", "area", "method", "target", "month", "depth_m", "rank"]
SUMS = {
    "by_method": ["year", "method"],
    "by_area": ["year", "area", "method"],
    "by_target": ["year", "method", "target"],
    "targets_by_area": ["year", "area", "target"],
    "by_area_and_target": ["area", "method", "target"],
    "by_month": ["area", "method", "month"],
    "by_depth": ["method", "depth_m"],
    "by_rank": ["method", "target", "rank"],
}


class Characterisation(Analysis):
    name = "fishery"
    title = "The fishery"
    queries: ClassVar = fishing_queries(name)

    def spoiled_by(self, finding: Finding) -> tuple[str, ...] | None:
        """Surveys play no part here, and observers count only as events."""
        tables = spoiled_tables(finding)
        if finding.programme == "research" or (finding.programme == "observer" and tables == {"catch"}):
            return ()
        if not doubted_years(finding):
            return None
        kinds = ["catch", "landed"] if "landing" in tables else ["catch"]  # catches are scaled to landings
        return (*kinds, *(f"{kind}.{year}" for kind in kinds for year in doubted_years(finding)))

    def run(
        self,
        stock: Stock,
        catches: pd.DataFrame,
        gaps: pd.DataFrame,
        landings: pd.DataFrame,
        effort: pd.DataFrame,
        bycatch: pd.DataFrame,
        observed: pd.DataFrame,
        conversions: pd.DataFrame,
        targets: pd.DataFrame,
        outlines: pd.DataFrame,
        years: pd.DataFrame,
        unfinished: pd.DataFrame,
    ) -> Result:
        if years.empty:
            raise NotEnoughData("The data hold no logbook or landing records of this stock.")
        checks = _incomplete_years(years, unfinished, landings)
        spoiled = {name for check in checks for name in check.spoils or ()}
        total_catch_t = _sum_by(catches, SUMS["by_method"], KEYS).catch_t.sum()
        total_landed_t = landings.catch_t[landings.state.notna()].sum()
        catches = catches[~catches.year.isin([year for year in years.year if f"catch.{year}" in spoiled])]
        landings = landings[~landings.year.isin([year for year in years.year if f"landed.{year}" in spoiled])]
        if catches.year.isna().all():  # only the sums over all years are left
            catches = catches.iloc[:0]
        if catches.empty and landings.empty:
            reasons = " ".join(check.message for check in checks)
            raise NotEnoughData(reasons or "No logbook or landing record of this stock has a weight that can be used.")
        catches = catches.assign(method=catches.method.map(capital, na_action="ignore"))
        tables = {name: _sum_by(catches, by, KEYS) for name, by in SUMS.items()}
        keys = ["area", "state", "destination"]
        tables |= {f"landed_by_{by}": _sum_by(landings, [by], keys) for by in keys}
        tables |= {"conversions": conversions, "targets": targets, "outlines": outlines}
        values: dict[str, Value] = {}
        notes = []
        if len(catches):
            by_method = tables["by_method"]
            main = by_method.groupby("method").catch_t.sum().nlargest(4).index
            tables |= {"methods": _method_shares(by_method), "main": _main_fisheries(tables["by_area_and_target"])}
            tables |= {"effort": _effort(effort, main), "bycatch": _bycatch(bycatch, stock.species.code)}
            tables["method_shares"] = _yearly_shares(by_method, "method", "catch_t")
            values["catch"] = Value(total_catch_t, "t")
            values |= {name: Value(gaps[name][0] / gaps.n[0]) for name in ("scaled", "scaled_as_usual")}
            observed = observed.assign(
                method=observed.method.map(capital), percent=100 * observed.observed / observed.reported
            )
            if observed.observed.any():
                tables["observed"] = observed[observed.method.isin(main)]
                values["observed"] = Value(100 * observed.observed.sum() / observed.reported.sum(), "%")
            notes = [
                f"Of {counted(gaps.n[0], 'commercial catch', 'commercial catches')}, {lacking:,} had no {what}, and "
                "are missing from the figures that need it."
                for what, lacking in gaps.drop(columns=["n", "scaled", "scaled_as_usual"]).iloc[0].items()
                if lacking
            ]
        if len(landings):
            states = tables["landed_by_state"].groupby("state").catch_t.sum()
            values |= {"landed": Value(total_landed_t, "t")}
            unweighed = years.unweighed[years.kind == "landed"].sum()
            if unweighed:
                notes.append(f"The landings leave out {counted(unweighed, 'record')} with no green weight.")
            tables["records_by_state"] = _yearly_shares(tables["landed_by_state"], "state", "records")
            tables["main_state"] = pd.DataFrame([{"state": states.idxmax(), "share": states.max() / states.sum()}])
        tables = {name: table for name, table in tables.items() if len(table)}
        figures = _figures(stock, tables)
        public = vessels.of_characterisation(stock, SUMS, tables, figures)
        return Result(values, tables, checks, figures, notes, shows=dict.fromkeys(tables, Shows()), public=public)


def _incomplete_years(years: pd.DataFrame, unfinished: pd.DataFrame, landings: pd.DataFrame) -> list[Check]:
    """A failed check for each reason why a year's catch or landings would be too low."""
    checks = [
        Check(f"whole_year.{row.kind}.{row.year}", False, row.message, "withhold", (f"{row.kind}.{row.year}",))
        for row in unfinished.merge(years).itertuples()
    ]
    landed_t = landings[landings.state.notna()].groupby("year").catch_t.sum()
    faults = {
        "weight": years.unweighed > MOST_UNKNOWN * years.records,
        "stock": years.unnamed_t > MOST_UNKNOWN * years.year.map(landed_t).fillna(0),
    }
    for lacking, faulty in faults.items():
        for kind, rows in years[faulty].groupby("kind"):
            message = f"Many {WORDS[str(kind)]} have no {lacking} in {listed(rows.year)}, so no total is given."
            spoils = (str(kind), *(f"{kind}.{year}" for year in rows.year))
            checks.append(
                Check(f"{lacking}_known.{kind}", False, message, "withhold", spoils, f"Fill in each {lacking}.")
            )
    return checks


def _sum_by(sums: pd.DataFrame, by: list[str], keys: list[str]) -> pd.DataFrame:
    """The rows of one of the query's grouping sets."""
    others = [key for key in keys if key not in by]
    return sums[sums[by].notna().all(axis=1) & sums[others].isna().all(axis=1)].drop(columns=others)


def _yearly_shares(sums: pd.DataFrame, by: str, amount: str) -> pd.DataFrame:
    percent = 100 * sums[amount] / sums.groupby("year")[amount].transform("sum")
    return sums[["year", by]].assign(percent=percent)


def _method_shares(by_method: pd.DataFrame) -> pd.DataFrame:
    """Each method's share of the catch in the first and last years, the last year's largest first."""
    first, last = by_method.year.min(), by_method.year.max()
    wide = by_method.pivot_table(values="catch_t", index="method", columns="year", fill_value=0)
    n_vessels = by_method[by_method.year == last].set_index("method").n_vessels
    shares = pd.DataFrame({"first": wide[first] / wide[first].sum(), "last": wide[last] / wide[last].sum()})
    shares = shares.assign(
        first_year=int(first), last_year=int(last), n_vessels=n_vessels.reindex(wide.index, fill_value=0)
    )
    return shares[shares["last"] >= LEAST_SHARE].sort_values("last", ascending=False).reset_index()


def _main_fisheries(table: pd.DataFrame) -> pd.DataFrame:
    table = table.assign(share=table.catch_t / table.groupby("area").catch_t.transform("sum"))
    largest = table.groupby("area").catch_t.sum().nlargest(MOST_PANELS).index
    table = table[(table.share >= LEAST_SHARE) & table.area.isin(largest)]
    return table.sort_values(["area", "share"], ascending=[True, False])


def _effort(effort: pd.DataFrame, methods: pd.Index) -> pd.DataFrame:
    effort = effort.assign(method=effort.method.map(capital))
    effort = effort[effort.method.isin(methods)]
    return effort.assign(
        panel=[f"{method}: {MEASURES[measure]}" for method, measure in zip(effort.method, effort.measure, strict=True)],
        series=effort.targeted.map({True: "Targeting this species", False: "Other targets"}),
    )


def _bycatch(bycatch: pd.DataFrame, code: str) -> pd.DataFrame:
    own = bycatch[bycatch.species_code == code].set_index("method").catch_t
    others = bycatch[bycatch.species_code != code]
    others = others.assign(share=others.catch_t / others.method.map(own).astype(float))
    return others[others.share >= LEAST_SHARE].sort_values(["method", "share"], ascending=[True, False])


def _as_shares(of: str) -> dict[str, str]:
    return {"y": "percent", "label": f"Share of {of} (%)"}


def _figures(stock: Stock, tables: dict[str, pd.DataFrame]) -> dict[str, Figure]:
    def bars(table: str, what: str, x: str, series: str, panel: str | None = None, **changes: Any) -> dict[str, Figure]:
        if table not in tables:
            return {}
        landed = table.startswith("landed") or table == "records_by_state"
        if landed and series != "area" and tables[table][series].nunique() == 1:
            return {}
        years = span(tables[table if landed else "by_method"].year)
        across = {"year": "Fishing year", "month": "Month", "depth_m": "Bottom depth (m)"}[x]
        options = {"x": x, "y": "catch_t", "series": series, "panel": panel}
        options |= {"labels": [across, changes.pop("label", "Landings (t)" if landed else "Catch (t)")]}  # type: ignore[dict-item]
        caption = f"{'Landings' if landed else 'Commercial catch'} of {stock.species.label} {what}, {years}."
        caption += " Each panel has its own scale." * bool(panel and tables[table][panel].nunique() > 1)
        name = changes.pop("name", table)
        return {name: Figure(stacked_bars, (table,), caption, f"Stacked bars of catch {what}.", options | changes)}

    figures = (
        bars("method_shares", "by method, as shares", "year", "method", name="by_method", **_as_shares("catch"))
        | bars("by_area", "by area and method", "year", "method", "area")
        | bars("by_target", "by method and target species", "year", "target", "method")
        | bars("targets_by_area", "by area and target species", "year", "target", "area")
        | bars("by_month", "by area, month and method", "month", "method", "area")
        | bars("by_depth", "by method and depth, in 50 m classes", "depth_m", "method")
        | bars("landed_by_area", "by the stock to which they were reported", "year", "area")
        | bars("landed_by_state", "by processed state, in green weight", "year", "state")
        | bars("records_by_state", "by processed state, as shares of records", "year", "state", **_as_shares("records"))
        | bars("landed_by_destination", "by destination code", "year", "destination")
    )
    if "outlines" in tables:
        kinds = sorted(set(tables["outlines"].kind))
        caption = f"The {listed(kinds)} areas." + " Management areas are bold, and named." * (len(kinds) > 1)
        figures["outlines"] = Figure(area_map, ("outlines",), caption, "A map of the areas' outlines.")
    if "by_rank" in tables:
        figures["by_rank"] = Figure(
            reporting_order,
            ("by_rank",),
            f"Where {stock.species.label} came among the species on the form, for each method's main targets. The area "
            "of a circle shows catch, and the dash is the catch-weighted mean place.",
            "Bubbles of catch by target species and reporting order.",
        )
    if "effort" in tables:
        figures["effort"] = Figure(
            lines,
            ("effort",),
            f"Effort of each commercial event that caught {stock.species.label}: the median and interquartile range.",
            "Lines of median effort by year, for each method and measure.",
            {"x": "year", "y": "estimate", "series": "series", "panel": "panel", "share_y": False}
            | {"labels": ["Fishing year", "Effort per event"]},
        )
    if "conversions" in tables:
        figures["conversions"] = Figure(
            lines,
            ("conversions",),
            "The mean conversion factor reported for each processed state: green weight per kilogram landed.",
            "Lines of conversion factor by year and state.",
            {
                "x": "year",
                "y": "estimate",
                "series": "state",
                "panel": None,
                "labels": ["Fishing year", "Conversion factor"],
            },
        )
    if "observed" in tables:
        figures["observed"] = Figure(
            lines,
            ("observed",),
            "Observer coverage: observed events as a percentage of those that fishers reported.",
            "Lines of observer coverage by year and method.",
            {
                "x": "year",
                "y": "percent",
                "series": "method",
                "panel": None,
                "labels": ["Fishing year", "Observed (%)"],
            },
        )
    return figures
