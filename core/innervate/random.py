"""Counter-based randomness: a draw depends on what it is for, never on when it is made."""

from __future__ import annotations

import hashlib

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

__all__ = ["Random"]

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@attrs.frozen
class Random:
    """A family of random numbers, looked up by integer keys such as `Selection.keys`.

    The same keys give the same number in any job, on any worker. Take a `child` for each
    separate decision, or the decisions will be correlated.
    """

    key: int

    def child(self, *names: object) -> Random:
        """Return an independent family for the named purpose."""
        text = repr((self.key, *map(str, names))).encode()
        return Random(int.from_bytes(hashlib.sha256(text).digest()[:8], "little"))

    def bits(self, *keys: ArrayLike) -> NDArray[np.uint64]:
        """Return 64 random bits for each combination of `keys`, which broadcast."""
        state = np.full(1, self.key % 2**64, np.uint64)
        for key in keys:
            # The finaliser of SplitMix64.
            state = state + (np.atleast_1d(key).astype(np.uint64) + np.uint64(1)) * _GOLDEN
            state ^= state >> np.uint64(30)
            state *= np.uint64(0xBF58476D1CE4E5B9)
            state ^= state >> np.uint64(27)
            state *= np.uint64(0x94D049BB133111EB)
            state ^= state >> np.uint64(31)
        return state

    def uniform(self, *keys: ArrayLike) -> NDArray[np.float64]:
        """Return a number strictly between 0 and 1 for each combination of `keys`."""
        return ((self.bits(*keys) >> np.uint64(12)).view(np.int64) + 0.5) * 2.0**-52

    def generator(self) -> np.random.Generator:
        """Return a NumPy generator seeded by this family, for draws made in sequence."""
        return np.random.default_rng(self.key)
