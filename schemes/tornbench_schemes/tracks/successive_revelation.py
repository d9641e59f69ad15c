"""Successive revelation (Xu and Wang)."""

import math

import attrs

from tornbench import parameter
from tornbench_schemes.tracks.revelation_design import Revelation
from tornbench_schemes.tracks.track_code import Schedule


@attrs.frozen
class SuccessiveRevelation(Revelation):
    """Tracks are solved in order, and each solved track helps to place shorter fragments.

    Stage j places the fragments of at least L_j = ⌈(1 + 2ξ)·(M/j)·log n⌉ bits that match the j
    known tracks at exactly one position. The rate is R_M = (1/M)·Σ V(M/j), over j from 1 to M − 1.

    >>> import tornbench
    >>> channel = tornbench.get_channel("torn-paper:alpha=0.5")
    >>> round(SuccessiveRevelation(tracks=8).theoretical_rate(4096, channel), 4)
    0.55
    """

    name = "successive-revelation"
    palette = 2

    xi: float = parameter(0.01, "slack in the length thresholds", low=0, high=10)

    def _threshold_factor(self) -> float:
        return 1 + 2 * self.xi

    def _schedule(self, n: int, tracks: int) -> Schedule:
        order = range(1, tracks)
        thresholds = tuple(
            math.ceil(self._threshold_factor() * tracks / j * math.log2(n)) for j in order
        )
        return Schedule(n, order, thresholds)
