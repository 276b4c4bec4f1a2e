"""The analyses of the distribution report."""

from tope.plugins.analyses.distribution.catch_by_class import CatchByClass
from tope.plugins.analyses.distribution.data import DistributionData
from tope.plugins.analyses.distribution.density import ClassDistribution, Distribution
from tope.plugins.analyses.distribution.fishery_overlap import FisheryOverlap
from tope.plugins.analyses.distribution.joint import JointClasses, JointSpecies
from tope.plugins.analyses.distribution.method_comparison import MethodComparison
from tope.plugins.analyses.distribution.observer_validation import ObserverValidation
from tope.plugins.analyses.distribution.overview import DistributionOverview
from tope.plugins.analysis import Analysis

ANALYSES: list[type[Analysis]] = [
    CatchByClass,
    DistributionData,
    MethodComparison,
    Distribution,
    ClassDistribution,
    JointClasses,
    FisheryOverlap,
    ObserverValidation,
    DistributionOverview,
    JointSpecies,
]
