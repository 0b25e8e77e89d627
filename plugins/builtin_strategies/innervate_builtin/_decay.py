"""Decay functions. Below, x is |distance - peak| / dispersion; beyond x = 1 all are 0."""

from typing import ClassVar

import numpy as np

from innervate import config
from innervate.connectivity import Decay
from innervate_builtin._arrays import Floats


@config.node
class Step(Decay):
    """1 up to `dispersion` from the peak."""

    def falloff(self, x: Floats) -> Floats:
        return np.ones_like(x)


@config.node
class Linear(Decay):
    """1 - x, where x is |distance - peak| / dispersion."""

    def falloff(self, x: Floats) -> Floats:
        return 1 - x


@config.node
class Gaussian(Decay):
    """exp(-2 x^2), where x is |distance - peak| / dispersion."""

    is_default: ClassVar[bool] = True

    def falloff(self, x: Floats) -> Floats:
        return np.exp(-2 * x * x)


@config.node
class Exponential(Decay):
    """exp(-5 x), where x is |distance - peak| / dispersion."""

    def falloff(self, x: Floats) -> Floats:
        return np.exp(-5 * x)


def highest_between(decay: Decay, near: Floats, far: Floats) -> Floats:
    """Return a decay's highest value over each range of distances."""
    return decay(np.clip(decay.peak, near, far))
