"""Successive revelation, in the symbols of Section V of Xu and Wang's paper.

The word X has N bits, which are dealt into M tracks. A name that ends in _j belongs to track j, or
to stage j, which solves it. The paper writes some of these with a superscript (j).

======  ============================================================================
U_j     the k_j bits of the message U that track j carries
G_j     the generator of the track's code, which has k_j rows and n_j columns
C_j     the track's codeword, U_j·G_j; C_0 is zero
Z       the public random shift: X = C ⊕ Z
S_j     the reference: tracks 0 to j − 1 of X, which are known when stage j begins
L_j     the length of the shortest fragment that stage j tries to place
P       the cache of the fragments placed so far, with their positions
W_j     track j of X as P shows it, which is erased outside the observed indices O_j
V_j     the same without the shift: what is seen of C_j
======  ============================================================================

The paper leaves M and the k_j free. `revelation_design` chooses them, and draws Z and the G_j.
"""

import math
from collections.abc import Sequence

import attrs
import numpy as np

from tornbench import Bits, parameter
from tornbench.coding import ErasureCode, Locator, as_bits
from tornbench_schemes.tracks.layout import interleave
from tornbench_schemes.tracks.revelation_design import Revelation, Variant
from tornbench_schemes.tracks.track_code import Schedule, TraceLog, TrackCode


class RevelationCode(TrackCode):
    """The public design: the shift Z, and a generator G_j for each payload track."""

    def __init__(self, schedule: Schedule, Z: Bits, G: Sequence[ErasureCode]) -> None:
        super().__init__(schedule, Z, G)
        self.Z = Z
        self.G = G

    def encode_tracks(self, message: Bits) -> Bits:
        """Section V-A: X = C ⊕ Z, where track 0 of C is zero and track j is U_j·G_j."""
        N = self.schedule.n
        U = as_bits(message, "the message", self.k)
        C = self.blank_tracks()
        for j, G_j, segment in zip(self.schedule.order, self.G, self.segments, strict=True):
            U_j = U[segment]
            C[j, : G_j.n] = G_j.encode(U_j)
        return interleave(C)[:N] ^ self.Z

    def run_stages(self, locator: Locator, log: TraceLog | None) -> Bits | None:
        """Section V-B: run the stages. The locator holds the reference S_j and the cache P."""
        U = []
        stages = zip(self.schedule.order, self.schedule.thresholds, self.G, strict=True)
        for j, L_j, G_j in stages:
            Z_j = self.shifts[j]
            placed = locator.place(L_j)  # P gains each long fragment that fits S_j at one position
            W_j = locator.read(j)  # None if two placements supply the same index
            C_j = None if W_j is None else self.solve(locator, j, G_j, V_j=W_j ^ Z_j)
            if log is not None:
                log.add(locator, j, placed, needed=G_j.k, solved=C_j is not None)
            if C_j is None:
                return None
            locator.reveal(j, C_j ^ Z_j)  # track j of X joins the reference
            U.append(C_j[: G_j.k])  # G_j is systematic, so C_j begins with U_j
        return np.concatenate(U)

    def solve(self, locator: Locator, j: int, G_j: ErasureCode, V_j: Bits) -> Bits | None:
        """Solve U_j·G_j = V_j on O_j. Return C_j, or None unless there is just one solution."""
        return G_j.complete(V_j)


@attrs.frozen
class SuccessiveRevelation(Revelation):
    """Tracks are solved in order, and each solved track helps to place shorter fragments.

    Track j holds the positions congruent to j modulo M. Track 0 is zero, each other track carries
    a part of the message in a random linear code, and a public random shift is added to the word.
    Stage j of the decoder places the fragments of at least L_j = ⌈(1 + 2ξ)·(M/j)·log n⌉ bits that
    match the j known tracks at exactly one position. It then solves track j from the bits that
    the placed fragments show.

    As ξ falls to 0, the rate tends to R_M = (1/M)·Σ V(M/j), over j from 1 to M − 1, where
    V(t) = (1 + αt)·e^(−αt). That is within (1 + α)·e^(−α)/M of the capacity.

    The encoder and decoder are those of Xu and Wang, "Achieving Torn-Paper Channel Capacity with
    Successive Revelation", manuscript. The sampled allocation is ours.

    Args:
        tracks: The number of tracks M. "auto" chooses it by sampling the channel.
        allocation: How the message is split over the tracks. "sampled" makes all of them equally
            likely to fail on the channel. "proportional" is the proof's choice, which wastes rate
            at finite n.
        erasure: The kind of erasure code on each payload track: "dense", "banded" or "auto".
        xi: The slack ξ in the length thresholds.
        target: The frame error rate to tune for.

    Examples:
        >>> import tornbench
        >>> channel = tornbench.get_channel("torn-paper:alpha=0.5")
        >>> round(SuccessiveRevelation(tracks=8).theoretical_rate(4096, channel), 4)
        0.55
    """

    name = "successive-revelation"
    palette = 2

    xi: float = parameter(0.01, "slack in the length thresholds", low=0, high=10)

    def _variant(self, n: int) -> Variant:
        return Variant(RevelationCode)

    def _threshold_factor(self) -> float:
        return 1 + 2 * self.xi

    def _schedule(self, n: int, tracks: int) -> Schedule:
        M = tracks
        stages = range(1, M)
        L = tuple(math.ceil(self._threshold_factor() * M / j * math.log2(n)) for j in stages)
        return Schedule(n, order=stages, thresholds=L)
