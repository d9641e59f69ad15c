"""Estimates with intervals, and the exact tests behind them."""

import math

import attrs


@attrs.frozen
class Estimate:
    """A value and its 95% interval. None is unknown."""

    value: float | None
    low: float | None = None
    high: float | None = None

    @classmethod
    def proportion(cls, count: int, trials: int) -> "Estimate":
        """Return count / trials with its Clopper-Pearson interval.

        >>> round(Estimate.proportion(0, 100).high, 4)
        0.0362
        """
        from scipy.special import betaincinv

        if not trials:
            return cls(None)
        low = float(betaincinv(count, trials - count + 1, 0.025)) if count else 0.0
        return cls(count / trials, low, upper_limit(count, trials, 0.025))


@attrs.frozen
class Tally:
    """The count, sum and sum of squares of a metric's values."""

    count: int = 0
    total: float = 0.0
    squares: float = 0.0

    def mean(self) -> Estimate:
        """Return the mean with its Student interval."""
        from scipy.special import stdtrit

        if self.count < 2:
            return Estimate(self.total if self.count else None)
        mean = self.total / self.count
        variance = max(0.0, self.squares - self.total * mean) / (self.count - 1)
        half = float(stdtrit(self.count - 1, 0.975)) * math.sqrt(variance / self.count)
        return Estimate(mean, mean - half, mean + half)


def upper_limit(count: int, trials: int, tail: float) -> float:
    """Return the one-sided Clopper-Pearson limit that is wrong with probability `tail`."""
    from scipy.special import betaincinv

    return 1.0 if count >= trials else float(betaincinv(count + 1, trials - count, 1 - tail))


def chance_of_so_many(count: int, trials: int, rate: float) -> float:
    """Return the probability of `count` or more events in `trials`, each at `rate`."""
    from scipy.special import bdtrc

    return float(bdtrc(count - 1, trials, rate)) if count else 1.0


def sign_test(wins: int, losses: int) -> float:
    """Return the exact two-sided p-value of McNemar's test on the discordant trials."""
    from scipy.special import bdtr

    if wins == losses:
        return 1.0
    return min(1.0, 2 * float(bdtr(min(wins, losses), wins + losses, 0.5)))
