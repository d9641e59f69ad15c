"""How many message bits each track should carry, from samples of how many of its bits are seen."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tornbench.core.errors import Unsupported
from tornbench.core.fragments import Ints

# Mean, variance and third cumulant of the spare equations that a random binary code needs.
_SPARE = (1.6067, 2.7440, 7.6)
_TRUSTED_SAMPLES = 100  # at this many samples, half the measured skewness is believed


class Profile:
    """A model of the bits seen on each track, fitted to `seen[sample, track]`.

    Each track's count, less the spare equations needed for full rank, is fitted by a shifted gamma
    law through its mean, variance and skewness.

    >>> seen = np.random.default_rng(0).normal([50, 100], [10, 5], (1000, 2))
    >>> Profile(seen).allocate(100, limits=[128, 128]).tolist()
    [17, 83]
    """

    def __init__(self, seen: ArrayLike) -> None:
        self._seen = samples = np.array(seen, float, ndmin=2)
        centred = samples - samples.mean(axis=0)
        self._mean = samples.mean(axis=0) - _SPARE[0]
        self._sd = np.sqrt((centred**2).sum(axis=0) / max(1, len(samples) - 1) + _SPARE[1])
        third = (centred**3).mean(axis=0) * len(samples) / (len(samples) + _TRUSTED_SAMPLES)
        skew = np.clip((third - _SPARE[2]) / self._sd**3, -2, 2)
        self._skew = np.where(np.abs(skew) < 1e-3, 1e-3, skew)

    def allocate(self, k: int, limits: ArrayLike) -> Ints:
        """Split k bits, at most `limits` a track, so that all tracks are equally likely to fail."""
        most = np.asarray(limits, np.int64)
        if k > most.sum():
            raise Unsupported(f"{k} message bits do not fit in {most.sum()} payload bits")
        low, high = -1e9, 1e9
        for _ in range(80):
            z = (low + high) / 2
            low, high = (z, high) if np.clip(self._quantile(z), 0, most).sum() >= k else (low, z)
        shares = np.clip(self._quantile(low), 0, most)
        sizes: Ints = np.floor(shares).astype(np.int64)
        order = np.argsort(sizes - shares, kind="stable")
        sizes[order[sizes[order] < most[order]][: k - sizes.sum()]] += 1
        return sizes

    def message_bits(self, fer: float = 0.007) -> float:
        """Estimate the message bits that can be carried at a frame error rate. It only steers."""
        from statistics import NormalDist

        tail = -NormalDist().inv_cdf(fer)
        used = self._quantile(tail) > 0
        if not used.any():
            return 0.0
        spare = np.random.default_rng(0).gamma(0.94, 1.71, self._seen.shape)
        standard = (self._seen - spare - self._mean) / self._sd
        scores = (1 - self._skew**2 / 36 - np.cbrt(1 + self._skew * standard / 2)) * 6 / self._skew
        worst = scores[:, used].max(axis=1)
        union = -NormalDist().inv_cdf(fer / used.sum())
        z = min(max(worst.mean() + tail * worst.std(), tail), union)
        return math.fsum(np.maximum(self._quantile(z), 0))

    carries = message_bits  # its name in 0.1.0

    def _quantile(self, z: float) -> NDArray[np.float64]:
        """Return the counts undershot as rarely as z normal deviations (Wilson-Hilferty)."""
        skew = self._skew
        shape = 2 / skew * ((1 - skew**2 / 36 - skew * z / 6) ** 3 - 1)
        quantile: NDArray[np.float64] = self._mean + self._sd * shape
        return quantile
