"""Estimates the message size at which the error curve crosses the target, with a 95% interval.

A line through the counts near the target gives a narrow interval, but is confidently wrong where
the curve has a kink. The counts alone give an interval that holds on any curve that does not fall,
but is wider. So the line is used only if it fits the counts, and its interval is then stretched
until the counts at each end lean the right way.

The numbers here set the interval's coverage. The tests hold it on curves that are known exactly.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tornbench.engine.measuring.curve import ErrorCurve, Gap
from tornbench.engine.measuring.line import Line, fitted_line

_REACH = 2.0  # in log-odds: the line is fitted from a seventh of a small target to seven times it
_LEAST_FIT = 0.1  # the p-value of the line's deviance
_MOST_BEND = 1.3  # standard errors
_LEAST_RISE = 3  # standard errors; the search's own moves can make up a lesser slope
_STANDARD_ERRORS = 2.1  # more than 1.96, as sampling stops once the interval is narrow

# One-sided levels, for the counts:
_SHOWN = 0.008  # of each span, of which several are tested
_SHOWN_ALONE = 0.002  # of a single size, which then speaks for all the sizes beyond it
_LEANING = 0.10


class Crossing(NamedTuple):
    """Where the error curve crosses the target, in message bits."""

    k: float
    low: int
    high: int

    @property
    def margin(self) -> float:
        """The distance from the estimate to the further end of its interval."""
        return max(self.k - self.low, self.high - self.k)


class _Doubts(NamedTuple):
    """P-values by size and span. A low one shows a size to be over the target, or under it."""

    over: NDArray[np.float64]
    under: NDArray[np.float64]


def crossing(curve: ErrorCurve, target: float) -> Crossing:
    """Estimate the crossing. The interval's ends are rounded outwards."""
    doubts = _Doubts(curve.chances_if_under(target), curve.chances_if_over(target))
    likeliest = curve.split(target)
    supported = _not_ruled_out(curve, doubts, _SHOWN) or likeliest
    low = min(supported.below, likeliest.below)
    high = max(supported.above, likeliest.above)

    line = fitted_line(curve, target, _REACH)
    if line and _holds(line) and low <= line.k <= high:
        line_low, line_high = line.interval(_STANDARD_ERRORS)
        leaning = _not_ruled_out(curve, doubts, _LEANING) or likeliest
        low = max(low, min(math.floor(line_low), leaning.below))
        high = min(high, max(math.ceil(line_high), leaning.above))
        return Crossing(line.k, low, high)
    return Crossing((likeliest.below + likeliest.above) // 2, low, high)


def _holds(line: Line) -> bool:
    return line.fit > _LEAST_FIT and line.bend < _MOST_BEND and line.rise > _LEAST_RISE


def _not_ruled_out(curve: ErrorCurve, doubts: _Doubts, level: float) -> Gap | None:
    """Join the gaps that may hold the crossing.

    A gap is ruled out if the sizes just under it are over the target, or those just over it under.
    """
    is_over = doubts.over.min(axis=1) <= level
    is_over |= np.logical_or.accumulate(doubts.over[:, 0] <= _SHOWN_ALONE)
    is_under = doubts.under.min(axis=1) <= level
    is_under |= np.logical_or.accumulate(doubts.under[::-1, 0] <= _SHOWN_ALONE)[::-1]
    ruled_out = np.append(False, is_over) | np.append(is_under, False)
    left = np.flatnonzero(~ruled_out)
    return curve.gap(left[0], left[-1]) if left.size else None
