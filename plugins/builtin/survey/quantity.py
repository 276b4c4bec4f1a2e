"""What a survey estimate is of: the weight of fish, or their number."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Quantity:
    """`total` starts the names of the values. `measured` is what was done to a known catch."""

    total: str
    unit: str
    catch_unit: str
    measured: str


QUANTITIES = {
    "weight": Quantity("biomass", "t", "kg", "weighed"),
    "number": Quantity("abundance", "thousand fish", "fish", "counted"),
}
SUPPLY_AMOUNTS = "Supply their amounts or their lengths, or change the setting quantity."
