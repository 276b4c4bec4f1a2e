"""The settings that a sensitivity run may change: those of the records, and of the model."""

from typing import Literal

from tope.models.cpue.spatial_model import Design, Family
from tope.plugins import Setting, Settings, Texts

Measure = Literal["hooks", "net_length_m", "distance_km", "duration_hours"]


class Selection(Settings):
    """The settings that choose and merge events."""

    methods: Texts = Setting(
        [], "The fishing methods to use. By default, each that took 2% of the catch."
    )
    effort: dict[str, Measure] = Setting(
        {}, "Each method's measure of effort. By default, the first that it records."
    )
    targets: dict[str, int] = Setting(
        {}, "How many target species to keep for each method. By default, 5."
    )
    years: tuple[int, int] | None = Setting(None, "The first and last years to use.")
    core_years: int = Setting(3, "Fewest years in the fishery for a core vessel.", ge=1)
    core_events: int = Setting(30, "Fewest events for a core vessel.", ge=1)
    cell_km: float = Setting(32, "Side of the grid's cells.", ge=1)
    cell_events: int = Setting(10, "Fewest events in a cell.", ge=1)
    period: Literal["month", "day"] = Setting(
        "month", "Events of one cell, vessel, method and target merge within this."
    )
    average: Literal["median", "mean"] = Setting(
        "median", "How merged events' positions and depths are averaged."
    )


class Structure(Settings):
    """The settings that shape the spatio-temporal model."""

    family: Family = Setting("poisson_link_gamma", "The distribution of catches.")
    terms: list[Literal["vessel", "season", "depth", "speed"]] = Setting(
        ["vessel", "season"], "Terms to try, in order."
    )
    spatiotemporal: Literal["iid", "ar1", "off"] = Setting(
        "iid", "How each year's field follows the last."
    )
    knots: int = Setting(100, "Mesh vertices among the records.", ge=10, le=2000)
    barrier: bool = Setting(True, "Whether land is a barrier.")
    dispersion_by_target: bool = Setting(
        True, "Whether each method and target has its own dispersion."
    )
    area_terms: bool = Setting(
        False, "Whether each method and target has its own catchability in each area."
    )

    def design(self) -> Design:
        return Design(**self.model_dump(include=set(Structure.model_fields)))


class Sensitivity(Selection, Structure):
    """All that a sensitivity run may change."""
