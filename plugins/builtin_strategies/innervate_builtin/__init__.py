"""Innervate's general strategies, and the fast primitives that they are written with."""

from innervate_builtin._pairs import Pairs, choose, lowest
from innervate_builtin._paths import follow, join
from innervate_builtin._rules.degree import FixedDegree, FixedIndegree, FixedOutdegree
from innervate_builtin._rules.distance import DistanceBased, RadialGaussian, RadialProbabilistic
from innervate_builtin._rules.general import AllToAll, OneToOne, Sparse
from innervate_builtin._rules.touching import TouchingConvergenceDivergence
from innervate_builtin._space import Metric, neighbours

__all__ = [
    "AllToAll",
    "DistanceBased",
    "FixedDegree",
    "FixedIndegree",
    "FixedOutdegree",
    "Metric",
    "OneToOne",
    "Pairs",
    "RadialGaussian",
    "RadialProbabilistic",
    "Sparse",
    "TouchingConvergenceDivergence",
    "choose",
    "follow",
    "join",
    "lowest",
    "neighbours",
]
