"""What the trials so far say of the error rate against k. The fit only steers the search."""

import math
from statistics import NormalDist

from tornbench.core.statistics import chance_of_so_many
from tornbench.engine.trials.ledger import Ledger


def _depth(fer: float) -> float:
    """A scale on which error curves are nearly straight: a slightly heavy normal tail."""
    return 0.85 * NormalDist().inv_cdf(fer) + 0.15 * math.log(fer / (1 - fer)) / 2.2


class ErrorCurve:
    def __init__(self) -> None:
        self._ledgers: dict[int, list[Ledger]] = {}

    def add(self, k: int, ledger: Ledger) -> None:
        self._ledgers.setdefault(k, []).append(ledger)

    @property
    def sizes(self) -> list[int]:
        """Each k that has been tried, lowest first."""
        return sorted(k for k in self._ledgers if self.counts(k)[1])

    def counts(self, k: int) -> tuple[int, int]:
        """Return the errors and the trials at k."""
        counts = [ledger.counts for ledger in self._ledgers.get(k, ())]
        return sum(count.errors for count in counts), sum(count.trials for count in counts)

    def fer(self, k: int) -> float:
        errors, trials = self.counts(k)
        return (errors + 0.4) / (trials + 0.8)

    def over(self, k: int, fer: float, level: float) -> bool:
        """Say whether the error rate at k is shown to be over `fer`."""
        return chance_of_so_many(*self.counts(k), fer) <= level

    def crossing(self, fer: float) -> float | None:
        """Estimate the k that has this error rate, by a line through the points nearest to it."""
        wanted, points = _depth(fer), []
        clean = max((k for k in self.sizes if not self.counts(k)[0]), default=0)
        for k in self.sizes:
            errors, trials = self.counts(k)
            if 0 < errors < trials or (k == clean and trials * fer > 2):
                depth = _depth(self.fer(k))
                precision = (errors + 0.4) * (1 - self.fer(k))
                points.append((k, depth, precision / (1 + (depth - wanted) ** 2) ** 1.5))
        if len(points) < 2:
            return None
        total = sum(weight for _, _, weight in points)
        mean_k = sum(weight * k for k, _, weight in points) / total
        mean_depth = sum(weight * depth for _, depth, weight in points) / total
        spread = sum(weight * (k - mean_k) ** 2 for k, _, weight in points)
        rise = sum(weight * (k - mean_k) * (depth - mean_depth) for k, depth, weight in points)
        return mean_k + (wanted - mean_depth) * spread / rise if rise > 0 else None
