"""What the survey analyses' templates need beyond their values and tables."""

from dataclasses import dataclass
from typing import Any

from tope.models.phrases import SEXES
from tope.plugins import Facts, Value

from .quantity import QUANTITIES, Quantity

PARAMETER_NAMES = {
    "sigma_spatial": "SD of the spatial field",
    "sigma_spatiotemporal": "SD of the yearly fields",
    "rho": "Correlation between years",
}


@dataclass(frozen=True)
class SurveyCourse:
    """A survey's comparable years, and those of its values that are given."""

    name: str
    first_year: int
    last_year: int
    latest: Value | None
    trend: Value | None
    within_vessels: Value | None


@dataclass(frozen=True)
class FittedModel:
    """The columns of the table `model`."""

    family: str
    depth: bool
    surveys: str
    process: str
    shared: bool
    vessels: bool

    @property
    def is_poisson_link(self) -> bool:
        return self.family.startswith("poisson_link")

    @property
    def has_two_predictors(self) -> bool:
        return self.is_poisson_link or self.family.startswith("delta")

    @property
    def has_one_intercept(self) -> bool:
        return self.shared and self.process == "rw"


class BiomassFacts(Facts):
    def quantity(self) -> Quantity:
        return QUANTITIES[self.settings.quantity]

    def surveys(self) -> list[SurveyCourse]:
        if "latest" not in self.tables:
            return []
        total = self.quantity().total
        return [
            SurveyCourse(
                name=row.series,
                first_year=row.first_year,
                last_year=row.year,
                latest=self.values.get(f"{total}.{row.survey}.{row.year}"),
                trend=self.values.get(f"trend.{row.survey}"),
                within_vessels=self.values.get(f"within_vessels.{row.survey}"),
            )
            for row in self.tables["latest"].itertuples()
        ]


class IndexFacts(Facts):
    def quantity(self) -> Quantity:
        return QUANTITIES[self.settings.quantity]

    def model(self) -> FittedModel:
        [row] = self.tables["model"].to_dict("records")
        return FittedModel(**row)

    def spans_surveys(self) -> bool:
        return self.tables["by_survey"].survey.nunique() > 1

    def latest(self) -> Value | None:
        year = self.values["last_year"].estimate
        return self.values.get(f"{self.quantity().total}.{year}")

    def parameters(self) -> list[dict[str, Any]]:
        return self.tables["parameters"].replace({"name": PARAMETER_NAMES}).to_dict("records")


class LengthFacts(Facts):
    def latest_means(self) -> list[dict[str, Any]]:
        if "latest" not in self.tables:
            return []
        return self.tables["latest"].replace({"sex": SEXES}).to_dict("records")
