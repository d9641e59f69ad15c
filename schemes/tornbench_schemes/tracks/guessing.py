"""Finishes a nearly solved track from the fragments that have a few candidates each."""

import binascii

import numpy as np

from tornbench import Bits
from tornbench.coding import ErasureCode, Locator, as_bits
from tornbench_schemes.tracks.successive_revelation import RevelationCode
from tornbench_schemes.tracks.track_code import Log, count_seen

_MOST_MISSING = 62
_MISTAKES = 2  # wrong hints among the surest that the search usually overcomes
_SHARE, _MARGIN = 0.7, 2.0  # the hints' information that is counted on: a share, less some bits


class GuessingCode(RevelationCode):
    """A guess can be wrong, so the result must pass a CRC and leave room for every fragment."""

    check_bits = 16
    uncounted_bits = 3  # fitted to measured rates

    def encode(self, message: Bits) -> Bits:
        message = as_bits(message, "the message", self.k - self.check_bits)
        return super().encode(np.concatenate([message, _crc(message)]))

    def decode_tracks(self, locator: Locator, log: Log | None) -> Bits | None:
        if (bits := super().decode_tracks(locator, log)) is None:
            return None
        message, check = bits[: -self.check_bits], bits[-self.check_bits :]
        if _crc(message).tobytes() != check.tobytes():
            return None
        locator.place()
        return None if locator.strays() else message

    def solve(self, locator: Locator, track: int, code: ErasureCode, seen: Bits) -> Bits | None:
        word, shift = super().solve(locator, track, code, seen), self.shifts[track]
        if word is not None or count_seen(seen) + _MOST_MISSING < code.k:
            return word
        return code.likeliest(seen ^ shift, locator.hints(track) * (1.0 - 2.0 * shift))

    @staticmethod
    def equations_gained(locator: Locator, track: int, truth: Bits) -> float:
        """The hints must hold that much information, and the search must reach the right word."""
        hints = locator.hints(track)
        (hinted,) = hints.nonzero()
        if hinted.size < _MARGIN:
            return 0.0
        agreement = np.minimum(np.maximum(hints[hinted], -0.998), 0.998)
        agreement *= 2.0 * truth[hinted] - 1.0
        information = np.log2(1 + agreement).sum()
        (wrong,) = (agreement[(-abs(agreement)).argsort()] < 0).nonzero()
        reach = wrong[_MISTAKES] if wrong.size > _MISTAKES else hinted.size
        return float(max(0.0, min(_SHARE * information - _MARGIN, reach, _MOST_MISSING - 2)))


def _crc(message: Bits) -> Bits:
    value = binascii.crc_hqx(np.packbits(message).tobytes(), 0xFFFF)
    return np.unpackbits(np.frombuffer(value.to_bytes(2), np.uint8))
