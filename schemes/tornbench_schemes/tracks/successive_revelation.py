"""Successive revelation, in the symbols of Section V of Xu and Wang's paper."""

import math
from collections.abc import Sequence

import attrs
import numpy as np

from tornbench import Bits, parameter
from tornbench.coding import ErasureCode, Locator, as_bits
from tornbench_schemes.tracks.revelation_design import Revelation
from tornbench_schemes.tracks.track_code import Log, Schedule, TrackCode, interleave


class RevelationCode(TrackCode):
    """The public design: the shift Z, and a generator G_j of k_j rows for each payload track."""

    check_bits = 0  # that a subclass adds to the message
    uncounted_bits = 0  # that a track carries beyond what sampling predicts

    def __init__(self, schedule: Schedule, shift: Bits, codes: Sequence[ErasureCode]) -> None:
        super().__init__(schedule, shift, codes)
        self.Z, self.G = shift, codes

    def encode(self, message: Bits) -> Bits:
        """X = C ⊕ Z, where track 0 of C is zero and track j is U_j·G_j."""
        U, N, M = as_bits(message, "the message", self.k), self.schedule.n, self.schedule.tracks
        C, at = np.zeros((M, -(-N // M)), np.uint8), 0
        for j, G_j in zip(self.schedule.order, self.G, strict=True):
            C[j, : G_j.n] = G_j.encode(U[at : at + G_j.k])
            at += G_j.k
        return interleave(C)[:N] ^ self.Z

    def decode_tracks(self, locator: Locator, log: Log | None) -> Bits | None:
        """Run the stages. The locator holds the reference S_j and the cache of placements P."""
        U = []
        stages = zip(self.schedule.order, self.schedule.thresholds, self.G, strict=True)
        for j, L_j, G_j in stages:
            placed = locator.place(L_j)  # each fragment of L_j bits or more with one candidate
            O_j = locator.read(j)  # the observations of track j, or None if two conflict
            C_j = None if O_j is None else self.solve(locator, j, G_j, O_j)
            if log:
                log.add(locator, j, placed, G_j.k, C_j is not None)
            if C_j is None:
                return None
            locator.reveal(j, C_j ^ self.shifts[j])  # track j joins the reference
            U.append(C_j[: G_j.k])
        return np.concatenate(U)

    def solve(self, locator: Locator, track: int, code: ErasureCode, seen: Bits) -> Bits | None:
        """Return the one codeword of G_j that fits the observations."""
        return code.complete(seen ^ self.shifts[track])

    @staticmethod
    def equations_gained(locator: Locator, track: int, truth: Bits) -> float:
        """Estimate how many missing equations `solve` would make up for on this track."""
        return 0.0


@attrs.frozen
class SuccessiveRevelation(Revelation):
    """Tracks are solved in order, and each solved track helps to place shorter fragments.

    Stage j places the fragments of at least L_j = ⌈(1 + 2ξ)·(M/j)·log n⌉ bits that match the j
    known tracks at exactly one position. As ξ falls to 0, the rate tends to R_M = (1/M)·Σ V(M/j),
    over j from 1 to M − 1.

    >>> import tornbench
    >>> channel = tornbench.get_channel("torn-paper:alpha=0.5")
    >>> round(SuccessiveRevelation(tracks=8).theoretical_rate(4096, channel), 4)
    0.55
    """

    name = "successive-revelation"
    palette = 2

    xi: float = parameter(0.01, "slack in the length thresholds", low=0, high=10)

    def _code(self, n: int) -> type[RevelationCode]:
        return RevelationCode

    def _threshold_factor(self) -> float:
        return 1 + 2 * self.xi

    def _schedule(self, n: int, tracks: int) -> Schedule:
        order = range(1, tracks)
        thresholds = tuple(
            math.ceil(self._threshold_factor() * tracks / j * math.log2(n)) for j in order
        )
        return Schedule(n, order, thresholds)
