"""Turbo tiling: a tiling detector and a sparse parity-check code take turns.

`transfer` measures the detector on the channel, `matching` designs the checks to suit it, and
`turbo_decoder` decodes.
"""

from typing import Literal

import attrs
from numpy.random import Generator

from tornbench import Bits, Channel, Code, Fragments, Scheme, Trace, Unsupported, count, parameter
from tornbench.coding import as_fragments
from tornbench_schemes.sampling import (
    FEWEST_WORDS,
    flip_probability,
    remembered,
    sample_random_words,
)
from tornbench_schemes.soft.checked_code import CheckedCode, crc_parameter, room_for_checks
from tornbench_schemes.soft.matching import parity_checks
from tornbench_schemes.soft.turbo_decoder import TurboDecoder
from tornbench_schemes.soft.turbo_log import Log

# These bound the time of a turn.
_LONGEST = 2**17
_MOST_PLACEMENTS = 2**30  # fragments times starts, which a turn may have to score

# guesses="auto". A guess takes longer on a longer word, so it gets fewer. Both values are empirical
# and trade the time of a failed frame against the chance of saving it.
_GUESSES_TIMES_N = 2**17
_MOST_GUESSES = 96


@attrs.frozen
class TurboTiling(Scheme):
    """Beliefs about where fragments lie and beliefs about bits sharpen each other, turn by turn.

    The word is from a sparse parity-check code, with a public shift and a CRC. Its inner checks are
    disjoint, and a linear programme matches their degrees to the channel, which it samples. An
    outer LDPC code clears what they leave. The decoder alternates between the tiling detector and
    belief propagation. If that stalls, it solves for the least sure bits, and guesses where
    fragments lie. It corrects flips and loss. The decoder counts its "turns".

    The construction is ours, and has no rate formula.

    Attributes:
        outer: The outer checks for each bit of the word. "auto" chooses them with the inner ones.
        turns: The turns after which the decoder declares failure, over all its guesses.
        guesses: The most placements that the decoder guesses after a stall.
        crc: The bits of the CRC.

    Examples:
        >>> import tornbench
        >>> channel = "torn-paper:alpha=0.2,flip=0.01"
        >>> tornbench.run(TurboTiling(), channel, n=256, rate=0.3, trials=20, jobs=0)[0].failures
        0
    """

    name = "turbo-tiling"
    palette = 8

    outer: float | Literal["auto"] = parameter("auto", "outer checks a bit", low=0, high=1)
    turns: int = parameter(1000, "turns after which the decoder gives up", low=1, high=10**6)
    guesses: int | Literal["auto"] = parameter(
        "auto", "placements to guess on a stall; auto is 2^17 / n, up to 96", low=0, high=10**6
    )
    crc: int = crc_parameter()

    def tuned(self, n: int, channel: Channel) -> Scheme:
        """Change nothing, but decline a point at which nothing arrives or a turn is too slow."""
        _refuse_if_hopeless(n, channel)
        return self

    def design(self, n: int, k: int, channel: Channel, rng: Generator) -> Code:
        """Draw the safest checks that leave room for k bits and the CRC."""
        room = room_for_checks(n, k, self.crc)
        _refuse_if_hopeless(n, channel)
        outer = None if self.outer == "auto" else self.outer
        checks = parity_checks(n, room, channel, outer, rng)
        code = CheckedCode(checks, k, self.crc, rng)
        return _Code(code, flip_probability(n, channel), self.turns, self._guesses_at(n))

    def _guesses_at(self, n: int) -> int:
        if self.guesses == "auto":
            return min(_GUESSES_TIMES_N // n, _MOST_GUESSES)
        return self.guesses


@attrs.frozen
class _Code(Code):
    code: CheckedCode
    flip: float
    turns: int
    guesses: int

    def encode(self, message: Bits) -> Bits:
        return self.code.encode(message)

    def decode(self, fragments: Fragments, log: Log | None = None) -> Bits | None:
        fragments = as_fragments(fragments)
        if not self.code.k <= fragments.bits.size <= self.code.checks.n:
            return None
        decoder = TurboDecoder(self.code, fragments, self.flip, self.turns, log)
        message = self.code.first_message(decoder.words(self.guesses))
        count("turns", decoder.turns_taken)
        return message

    def trace(self, fragments: Fragments) -> Trace:
        log = Log()
        self.decode(fragments, log)
        return log.trace()


@remembered
def _refuse_if_hopeless(n: int, channel: Channel) -> None:
    if n > _LONGEST:
        raise Unsupported("its time grows as n², so it stops at n = 2^17")
    flip_probability(n, channel)  # for its refusal of a channel that makes copies
    tears = sample_random_words(channel, n, FEWEST_WORDS * n, FEWEST_WORDS)
    counts = [len(tear.fragments) for tear in tears]
    if max(counts) == 0:
        raise Unsupported("no fragment survives this channel")
    typical = sum(counts) // len(counts)
    if typical * n > _MOST_PLACEMENTS:
        raise Unsupported(f"about {typical} fragments in {n} bits have too many placements")
