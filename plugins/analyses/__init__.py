"""The built-in analyses. Each has its words in `templates/analyses/`, under its own name."""

from tope.plugins.analyses.catch_history import CatchHistory
from tope.plugins.analyses.catch_rate_map import CatchRateMap
from tope.plugins.analyses.data_summary import DataSummary
from tope.plugins.analyses.grooming import Grooming
from tope.plugins.analyses.growth import Growth
from tope.plugins.analyses.length_frequency import LengthFrequency
from tope.plugins.analyses.length_weight import LengthWeight
from tope.plugins.analyses.maturity import Maturity
from tope.plugins.analyses.mortality import Mortality
from tope.plugins.analyses.survey_biomass import SurveyBiomass
from tope.plugins.analysis import Analysis

ANALYSES: list[type[Analysis]] = [
    DataSummary,
    CatchHistory,
    SurveyBiomass,
    CatchRateMap,
    LengthFrequency,
    LengthWeight,
    Maturity,
    Growth,
    Mortality,
    Grooming,
]
