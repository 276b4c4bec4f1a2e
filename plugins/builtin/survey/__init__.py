"""Research surveys: biomass, indices, catch rates and lengths."""

from pathlib import Path

from tope.plugins import Analysis, hookimpl

HERE = Path(__file__).parent


@hookimpl
def register_analyses() -> list[type[Analysis]]:
    # These bring in SciPy and matplotlib, which a load does not need.
    from .catch_rate_map import CatchRateMap
    from .index import Index
    from .length_frequency import LengthFrequency
    from .survey_biomass import SurveyBiomass

    return [SurveyBiomass, Index, CatchRateMap, LengthFrequency]


@hookimpl
def register_templates() -> list[Path]:
    return [HERE / "templates"]
