"""Greedy revelation: successive revelation with a decoder made for finite lengths."""

from typing import Literal, Self

import attrs

from tornbench import Channel, parameter
from tornbench_schemes.tracks.guessing import GuessingCode
from tornbench_schemes.tracks.revelation_design import Revelation
from tornbench_schemes.tracks.successive_revelation import RevelationCode
from tornbench_schemes.tracks.track_code import Schedule

_SHORTEST_GUESSING = 256  # under this, the check bits cost more than guessing gains
_ALWAYS_GUESSING = 4096  # from here on, they cost under 0.004


@attrs.frozen
class GreedyRevelation(Revelation):
    """Revelation that places any fragment with one candidate clear of those already placed.

    Tracks are solved in bit-reversed order, which keeps the known bits evenly spread. The rate
    shown as theory is the R_M of successive revelation.

    >>> GreedyRevelation()._schedule(64, 8).order
    (4, 2, 6, 1, 5, 3, 7)
    """

    name = "greedy-revelation"
    palette = 3

    guess: bool | Literal["auto"] = parameter(
        "auto", "finish a nearly solved track from ambiguous fragments"
    )

    def tuned(self, n: int, channel: Channel) -> Self:
        guess = bool(self.guess)
        if self.guess == "auto" and n < _ALWAYS_GUESSING:  # unless little is left to gain
            plain = attrs.evolve(self, guess=False).tuned(n, channel)
            tracks = int(plain.tracks)
            unused = n - n / tracks - plain._message_bits(n, tracks, channel)
            guess = unused > GuessingCode.check_bits
        return super(GreedyRevelation, attrs.evolve(self, guess=guess)).tuned(n, channel)

    def _code(self, n: int) -> type[RevelationCode]:
        return GuessingCode if self.guess and n >= _SHORTEST_GUESSING else RevelationCode

    def _schedule(self, n: int, tracks: int) -> Schedule:
        # Scaled to M, the reversed fractions spread evenly even if M is no power of two.
        width = (tracks - 1).bit_length()
        spread = (int(f"{i:0{width}b}"[::-1], 2) * tracks >> width for i in range(1 << width))
        order = tuple(dict.fromkeys(spread))[1:]
        return Schedule(n, order, (1,) * len(order), greedy=True)
