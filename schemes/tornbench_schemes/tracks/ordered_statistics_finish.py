"""Finishes a track by ordered-statistics decoding, on the votes of the ambiguous fragments.

A stage of revelation fails when the placed fragments show too few bits of its track, so that many
codewords fit. But many unplaced fragments are ambiguous between just a few starts. Each of them
votes, from each such start, on the bits that it would cover. The votes give each bit a hint,
P(1) − P(0). Ordered-statistics decoding then searches the codewords that fit, starting from the
surest hints, for the one that agrees with the hints best.

That codeword is a guess, and can be wrong. So the message carries a CRC, and the decoder also
checks that every fragment fits somewhere in the finished word.

The designer counts on the guesses, and puts more bits on a track than could be solved without
them. `_equations_gained` tells it how many more.
"""

import binascii
import math

import numpy as np

from tornbench import Bits, Code, Fragments
from tornbench.coding import ERASED, ErasureCode, Locator, as_bits, kernel
from tornbench_schemes.tracks.revelation_design import Ints, Reals, Variant
from tornbench_schemes.tracks.successive_revelation import RevelationCode

CRC_BITS = 16
_CRC_START = 0xFFFF  # not zero, so that the word of all zeros does not pass

# The search takes at most 64 unknowns. This leaves two for bits seen that add no new equation.
_MOST_MISSING = 62  # equations

# The model of what the search gains. It only steers the design, and its values are empirical.
_USABLE_SHARE = 0.7  # of the information in the hints
_INFORMATION_MARGIN = 2.0  # bits taken off that share
_MISTAKES_OVERCOME = 2  # wrong hints, among the surest, that the search usually gets past
_MOST_GAINED = _MOST_MISSING - 2  # equations, a little short of where the search gives up
_SUREST_HINT = 0.998  # so that one wrong hint costs about 9 bits, and not infinitely many
_UNCOUNTED_BITS = 3  # that a track gains beyond this model, fitted to measured rates


class OrderedStatisticsCode(RevelationCode):
    """A revelation code with a CRC, whose decoder guesses a track that it cannot quite solve."""

    decode_many = Code.decode_many  # the guesses take calls from Python, so words go one by one

    def encode(self, message: Bits) -> Bits:
        message = as_bits(message, "the message", self.k - CRC_BITS)
        return super().encode(np.concatenate([message, _crc(message)]))

    def encode_many(self, messages: Bits) -> Bits:
        if not self.compiled:
            return Code.encode_many(self, messages)
        return self.compiled.encode_many(np.hstack([messages, [_crc(row) for row in messages]]))

    def decode(self, fragments: Fragments) -> Bits | None:
        locator = self.schedule.start(fragments, pilot=self.shifts[0])
        if self.compiled:
            bits = self.compiled.decode(locator, self._guess)
        else:
            bits = self.run_stages(locator, None)
        if bits is None:
            return None
        message = bits[:-CRC_BITS]
        crc = bits[-CRC_BITS:]
        if _crc(message).tobytes() != crc.tobytes():
            return None
        locator.place()  # against the whole word, now that the last track is known
        if locator.strays() > 0:
            return None
        return message

    def solve(self, locator: Locator, j: int, G_j: ErasureCode, V_j: Bits) -> Bits | None:
        """Solve track j as the paper does. Failing that, guess."""
        codeword = super().solve(locator, j, G_j, V_j)
        return self._guess(locator, j, G_j, V_j) if codeword is None else codeword

    def _guess(self, locator: Locator, j: int, G_j: ErasureCode, V_j: Bits) -> Bits | None:
        """Return the likeliest codeword, if few equations are missing."""
        missing = G_j.k - np.count_nonzero(V_j < ERASED)
        if missing > _MOST_MISSING:
            return None
        # The votes are on the shifted track. Where the shift is 1, they mean the opposite.
        signs = 1.0 - 2.0 * self.shifts[j]
        return G_j.likeliest(V_j, locator.hints(j) * signs)


def _crc(message: Bits) -> Bits:
    value = binascii.crc_hqx(np.packbits(message).tobytes(), _CRC_START)
    return np.unpackbits(np.frombuffer(value.to_bytes(CRC_BITS // 8), np.uint8))


def _equations_gained(hints: Reals, order: Ints, word: Bits) -> Reals:
    """Estimate how many missing equations the search would make up for in each stage.

    Two things limit it. The hints must hold enough information to single the true codeword out.
    And the search, which trusts the surest hints first, must get as far as trying that codeword.
    """
    gained = np.empty(order.size)
    may_be_out_of_reach = _weigh_stages(hints, order, word, gained)
    for stage in may_be_out_of_reach.tolist():
        agreement = _agreement(hints[stage], word, order[stage], order.size + 1)
        gained[stage] = min(gained[stage], _hints_within_reach(agreement))
    return gained


@kernel
def _weigh_stages(hints: Reals, order: Ints, word: Bits, gained: Reals) -> Ints:
    """Write what the information gains in each stage. Return those where reach may limit it."""
    doubtful = np.empty(order.size, np.int64)
    count = 0
    for stage in range(order.size):
        agreement = _agreement(hints[stage], word, order[stage], order.size + 1)
        information = 0.0
        for value in agreement:
            information += math.log2(1 + value)
        usable_information = _USABLE_SHARE * information - _INFORMATION_MARGIN
        gained[stage] = max(0.0, min(usable_information, _MOST_GAINED))
        if gained[stage] > 0 and _surely_within_reach(agreement) < gained[stage]:
            doubtful[count] = stage
            count += 1
    return doubtful[:count]


@kernel
def _agreement(hints: Reals, word: Bits, track: int, tracks: int) -> Reals:
    """Return P(the true bit) − P(the other), for each bit of a track that has a hint.

    So the hints make the true bit 1 + agreement times as likely as it is by chance.
    """
    agreement = np.empty(hints.size)
    count = 0
    for i in range(hints.size):
        if hints[i] != 0:
            sign = 2.0 * word[track + i * tracks] - 1.0
            agreement[count] = sign * min(max(hints[i], -_SUREST_HINT), _SUREST_HINT)
            count += 1
    return agreement[:count]


@kernel
def _surely_within_reach(agreement: Reals) -> int:
    """Return a lower bound on `_hints_within_reach`, which takes no sorting."""
    worst = np.zeros(_MISTAKES_OVERCOME + 1)  # the surest mistakes so far, surest first
    for value in agreement:
        carried = value
        for i in range(worst.size):
            worst[i], carried = min(worst[i], carried), max(worst[i], carried)
    surer = 0
    for value in agreement:
        surer += abs(value) > -worst[-1]
    return surer


def _hints_within_reach(agreement: Reals) -> int:
    """Count the hints, from the surest down, that come before one mistake too many."""
    surest_first = agreement[(-abs(agreement)).argsort(kind="stable")]
    (mistakes,) = (surest_first < 0).nonzero()
    if mistakes.size <= _MISTAKES_OVERCOME:
        return agreement.size
    return int(mistakes[_MISTAKES_OVERCOME])


WITH_GUESSING = Variant(
    OrderedStatisticsCode,
    check_bits=CRC_BITS,
    equations_gained=_equations_gained,
    uncounted_bits=_UNCOUNTED_BITS,
)
