"""What the soft codes share: a message, its CRC, and an LDPC code over both."""

import zlib
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.random import Generator

from tornbench import Bits, Unsupported, parameter
from tornbench.coding import Checks, LdpcCode, as_bits
from tornbench_schemes.sampling import random_bits


def crc_parameter() -> Any:
    return parameter(
        15, "bits of the CRC; at 15, under one frame in 16,384 is wrong", low=0, high=32
    )


def room_for_checks(n: int, k: int, crc_bits: int) -> int:
    if k + crc_bits > n:
        raise Unsupported(f"{k} message bits and {crc_bits} of CRC do not fit in {n}")
    return n - k - crc_bits


class CheckedCode:
    """A coset of an LDPC code, so that every codeword looks random."""

    def __init__(self, checks: Checks, k: int, crc_bits: int, rng: Generator) -> None:
        self.checks, self.k = checks, k
        self._code, self._shift = LdpcCode(checks), random_bits(checks.n, rng)
        self._salt, self._crc_bits = int(rng.integers(2**32)), crc_bits
        self.syndrome = checks.syndrome(self._shift)

    def encode(self, message: Bits) -> Bits:
        return self._code.encode(self._data(as_bits(message, "the message", self.k))) ^ self._shift

    def first_message(self, words: Iterable[Bits]) -> Bits | None:
        """Try the CRC on two different words at most, so that it bounds the undetected errors."""
        tried: set[bytes] = set()
        for word in words:
            tried.add(word.tobytes())
            if (message := self._message(word)) is not None or len(tried) == 2:
                return message
        return None

    def _message(self, word: Bits) -> Bits | None:
        """Return the message of a word that meets the checks, if its CRC is right."""
        data = (word ^ self._shift)[self._code.positions]
        return data[: self.k] if np.array_equal(self._data(data[: self.k]), data) else None

    def _data(self, message: Bits) -> Bits:
        data = np.zeros(self._code.k, np.uint8)  # dependent checks leave bits over, which stay 0
        data[: self.k] = message
        crc = zlib.crc32(np.packbits(message).data, self._salt) * 0x9E3779B1 % 2**32
        data[self.k : self.k + self._crc_bits] = crc >> np.arange(31, 31 - self._crc_bits, -1) & 1
        return data
