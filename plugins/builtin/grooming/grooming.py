"""What each grooming rule touched, year by year, and how far it moves the survey index."""

import json

import numpy as np
import pandas as pd

from tope.plugins import Analysis, Figure, Finding, Public, Result, Setting, Stock, Value, read_queries

from .figures import changes_by_year, touched_by_year

NO_CHANGE = 1e-9  # a smaller relative change is rounding
INDICES_DRAWN = 4  # for each rule, those that move most


class Grooming(Analysis):
    name = "grooming"
    title = "Grooming"
    queries = read_queries(__file__, name)
    examples: int = Setting(4, "Rows to show for each rule.", ge=1)

    def spoiled_by(self, finding: Finding) -> tuple[str, ...]:
        return ()  # it describes the rows as they are

    def run(self, stock: Stock, effects: pd.DataFrame, **tables: pd.DataFrame) -> Result:
        rules, by_year, books = tables["rules"], tables["by_year"], tables["books"]
        totals = by_year.drop(columns=["year", "rows"]).groupby("rule").sum(min_count=1)
        rules = rules.join(totals, on="rule").assign(settings=rules.settings.map(_in_words))
        changes = _changes(effects[effects.stopped.isna()])
        tables |= {
            "rules": rules,
            "effects": _summary(changes),
            "stopped": effects.dropna(subset="stopped")[["rule", "stopped"]],
        }
        tables["changes"] = changes[changes.moved].drop(columns="moved")
        figures = {}
        for rule in rules[rules.rows > 0].itertuples():
            name = f"“{str(rule.rule).replace('_', ' ').capitalize()}”"
            years = by_year[by_year.rule == rule.rule].dropna(subset="year")
            if len(years) > 5:
                tables[f"years_{rule.step}"] = years
                caption = f"Rows and weight that the rule {name} touched, by year."
                figures[f"years_{rule.step}"] = Figure(
                    touched_by_year, (f"years_{rule.step}",), caption, "Bars by year."
                )
            own = changes[changes.rule == rule.rule].dropna(subset="change")
            largest = own[own.moved].change.abs().groupby(own.series).max().nlargest(INDICES_DRAWN)
            if len(largest):
                tables[f"effect_{rule.step}"] = own[own.series.isin(largest.index)][["series", "year", "change"]]
                caption = f"Change in the index with the rule {name} off, for the species and surveys that move most."
                figures[f"effect_{rule.step}"] = Figure(
                    changes_by_year, (f"effect_{rule.step}",), caption, "Bars of change by year."
                )
        values = {
            "rules": Value(int(rules.ran.sum())),
            "rules_applied": Value(int((rules.rows > 0).sum())),
            "rows_read": Value(int(books.rows_read.sum())),
            "rows_set_aside": Value(int(books.rows_set_aside.sum())),
        }
        return Result(values, tables, [], figures, public=Public(figures=figures))


def _in_words(settings: str) -> str:
    def written(value: object) -> str:
        if isinstance(value, dict):
            return "; ".join(f"{key}: {written(item)}" for key, item in value.items())
        return ", ".join(map(written, value)) if isinstance(value, list) else str(value)

    return "; ".join(f"{key} = {written(value)}" for key, value in json.loads(settings).items())


def _changes(effects: pd.DataFrame) -> pd.DataFrame:
    """An estimate that appears, vanishes or leaves zero has moved, but has no relative change."""
    groomed, without = effects.groomed.astype(float), effects.without_rule.astype(float)
    moved = ~np.isclose(without, groomed, rtol=NO_CHANGE, atol=0, equal_nan=True)
    change = (without / groomed.where(groomed != 0) - 1).where(moved, 0)
    series = [f"{name}, {survey}" for name, survey in zip(effects.species, effects.survey, strict=True)]
    return effects.drop(columns="stopped").assign(series=series, change=change, moved=moved)


def _summary(changes: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for rule, own in changes.groupby("rule"):
        moved = own[own.moved]
        measured = moved.dropna(subset="change")
        row = {"rule": rule, "estimates": len(own), "moved": len(moved), "unmeasured": len(moved) - len(measured)}
        if len(measured):
            row |= measured.loc[measured.change.abs().idxmax(), ["series", "year", "change"]].to_dict()
            row["typical"] = measured.change.abs().median()
        rows.append(row)
    return pd.DataFrame(
        rows, columns=["rule", "estimates", "moved", "unmeasured", "typical", "change", "series", "year"]
    )
