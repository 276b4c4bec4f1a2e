"""The built-in analyses. Each has its words in `templates/analyses/`, under its own name."""

from tope.plugins.analyses.ageing import Ageing, AgeLengthKey
from tope.plugins.analyses.catch_history import CatchHistory
from tope.plugins.analyses.catch_rate_map import CatchRateMap
from tope.plugins.analyses.data_summary import DataSummary
from tope.plugins.analyses.diet import Diet
from tope.plugins.analyses.grooming import Grooming
from tope.plugins.analyses.growth import Growth
from tope.plugins.analyses.growth_models import GrowthModels
from tope.plugins.analyses.length_frequency import LengthFrequency
from tope.plugins.analyses.length_weight import LengthWeight
from tope.plugins.analyses.life_history import LifeHistory
from tope.plugins.analyses.life_table import LifeTable
from tope.plugins.analyses.lines import LengthConversion, SpineSize
from tope.plugins.analyses.maturity import AgeAtMaturity, Maternity, Maturity
from tope.plugins.analyses.mortality import Mortality
from tope.plugins.analyses.natural_mortality import NaturalMortality
from tope.plugins.analyses.organs import OrganIndices, OrganMaturity, OrganSize
from tope.plugins.analyses.reproduction import BirthSize, Fecundity
from tope.plugins.analyses.size import Size
from tope.plugins.analyses.survey_biomass import SurveyBiomass
from tope.plugins.analysis import Analysis

ANALYSES: list[type[Analysis]] = [
    DataSummary,
    CatchHistory,
    SurveyBiomass,
    CatchRateMap,
    LengthFrequency,
    Size,
    LengthConversion,
    LengthWeight,
    Maturity,
    AgeAtMaturity,
    Maternity,
    OrganSize,
    OrganMaturity,
    OrganIndices,
    Fecundity,
    BirthSize,
    Ageing,
    SpineSize,
    AgeLengthKey,
    Growth,
    GrowthModels,
    Mortality,
    NaturalMortality,
    Diet,
    LifeTable,
    LifeHistory,
    Grooming,
]
