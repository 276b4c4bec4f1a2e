"""The analyses of a fishery and of its stock's status."""

from tope.plugins.analyses.fishery.characterisation import Characterisation
from tope.plugins.analyses.fishery.cpue import Cpue
from tope.plugins.analyses.fishery.cpue_sensitivity import CpueSensitivity
from tope.plugins.analyses.fishery.cpue_spatial import CpueSpatial
from tope.plugins.analyses.fishery.length_structure import LengthStructure
from tope.plugins.analyses.fishery.population import Population
from tope.plugins.analyses.fishery.reference_points import ReferencePoints
from tope.plugins.analyses.fishery.status import Status
from tope.plugins.analysis import Analysis

ANALYSES: list[type[Analysis]] = [
    Characterisation,
    LengthStructure,
    Cpue,
    CpueSpatial,
    CpueSensitivity,
    ReferencePoints,
    Population,
    Status,
]
