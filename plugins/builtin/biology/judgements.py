"""Settings that are matters of judgement. None has a default, and each names its source."""

from typing import Self

from pydantic import Field, model_validator

from tope.plugins import Settings, wrong_key


class Sourced(Settings):
    source: str = Field(min_length=1)


class Restaging(Sourced):
    from_stage: str
    to_stage: str
    uterus_above_mm: float = Field(gt=0)


class OrganRatio(Sourced):
    """Organ size over body length, both in one unit."""

    value: float = Field(gt=0, lt=1)


class Assumed(Sourced):
    """A positive number, with its 95% limits if it has them."""

    value: float = Field(gt=0)
    lower: float | None = Field(None, gt=0)
    upper: float | None = None

    @model_validator(mode="after")
    def _inside(self) -> Self:
        if self.lower is None and self.upper is None:
            return self
        if self.lower is None or self.upper is None or not self.lower <= self.value <= self.upper:
            raise wrong_key("lower", "Give both lower and upper, one on each side of the value, or neither.")
        return self
