"""Estimates with intervals, and the exact tests behind them.

SciPy is slow to import, so each function imports it when it is first called.
"""

import math

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

_TAIL = 0.025  # the chance that a 95% interval misses on each side


@attrs.frozen
class Estimate:
    """A measured value with its 95% confidence interval.

    Attributes:
        value: The value, or None if it is unknown.
        low: The interval's lower end, or None if there is no interval.
        high: Its upper end, likewise.
    """

    value: float | None
    low: float | None = None
    high: float | None = None

    @classmethod
    def proportion(cls, count: float, trials: float) -> "Estimate":
        """Estimate the probability of an event, with the exact (Clopper-Pearson) interval.

        Args:
            count: The trials in which the event happened.
            trials: All the trials.

        Returns:
            count / trials with its interval. With no trials, the value is None.

        Examples:
            No error in 100 trials shows only that the error rate is under 3.6%:

            >>> round(Estimate.proportion(0, 100).high, 3)
            0.036
        """
        if not trials:
            return cls(None)
        low = lower_limit(count, trials, _TAIL)
        high = upper_limit(count, trials, _TAIL)
        return cls(count / trials, low, high)


@attrs.frozen
class Tally:
    """What is kept of a metric's values over the trials of a point.

    Attributes:
        count: The number of values. Trials that the metric left out are not among them.
        total: Their sum.
        squares: The sum of their squares.
        values: The values themselves, as an array in the order of their trials.
        left_out: The number of trials that the metric left out.
    """

    count: int = 0
    total: float = 0.0
    squares: float = 0.0
    values: NDArray[np.float64] = attrs.field(factory=lambda: np.empty(0), eq=False, repr=False)
    left_out: int = 0

    @classmethod
    def of(cls, values: ArrayLike) -> "Tally":
        """Add up some values.

        Args:
            values: A list or array of numbers.

        Returns:
            Their tally, which leaves no trial out.
        """
        array = np.asarray(values, float)
        return cls(array.size, float(array.sum()), float((array * array).sum()), array)

    def mean(self) -> Estimate:
        """Estimate the mean of the values.

        Returns:
            The mean with Student's interval. One value gives no interval, and none gives no mean.

        Examples:
            >>> Tally(count=3, total=6.0, squares=14.0).mean().value
            2.0
        """
        from scipy.special import stdtrit

        if self.count == 0:
            return Estimate(None)
        if self.count == 1:
            return Estimate(self.total)
        mean = self.total / self.count
        freedom = self.count - 1
        variance = max(0.0, self.squares - self.total * mean) / freedom
        half_width = float(stdtrit(freedom, 1 - _TAIL)) * math.sqrt(variance / self.count)
        return Estimate(mean, mean - half_width, mean + half_width)

    def quantile(self, share: float) -> Estimate:
        """Estimate the least value that a share of all trials do not exceed.

        Args:
            share: From 0 to 1. The median is at 0.5.

        Returns:
            One of the values, or None if there are none. Two others are the ends of an interval
            that holds for any distribution. Where the trials are too few for an end, it is None.

        Examples:
            >>> Tally.of(range(1, 101)).quantile(0.9)
            Estimate(value=90.0, low=84.0, high=96.0)
        """
        from scipy.special import bdtr

        if self.values.size == 0:
            return Estimate(None)
        ordered = np.sort(self.values).tolist()
        # The chance that the quantile lies under each value is that of so few values being under
        # it.
        under = bdtr(np.arange(len(ordered)), len(ordered), share)
        low = int(under.searchsorted(_TAIL, side="right")) - 1
        high = int(under.searchsorted(1 - _TAIL))
        return Estimate(
            float(np.quantile(self.values, share, method="inverted_cdf")),
            ordered[low] if low >= 0 else None,
            ordered[high] if high < len(ordered) else None,
        )


def lower_limit(count: float, trials: float, tail: float) -> float:
    """Return the Clopper-Pearson limit that lies over the true rate with probability `tail`."""
    from scipy.special import betaincinv

    if count == 0:
        return 0.0
    return float(betaincinv(count, trials - count + 1, tail))


def upper_limit(count: float, trials: float, tail: float) -> float:
    """Return the Clopper-Pearson limit that lies under the true rate with probability `tail`."""
    from scipy.special import betaincinv

    if count >= trials:
        return 1.0
    return float(betaincinv(count + 1, trials - count, 1 - tail))


def chance_of_so_many(count: int, trials: int, rate: float) -> float:
    """Return the probability of `count` or more events in `trials`, each at `rate`."""
    from scipy.special import bdtrc

    return float(bdtrc(count - 1, trials, rate)) if count else 1.0


def sign_test(wins: int, losses: int) -> float:
    """Return the exact two-sided p-value of McNemar's test on the discordant trials."""
    from scipy.special import bdtr

    if wins == losses:
        return 1.0
    one_tail = float(bdtr(min(wins, losses), wins + losses, 0.5))
    return min(1.0, 2 * one_tail)
