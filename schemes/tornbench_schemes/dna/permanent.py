"""The codewords of assembled-pilot. Stored strands depend on every line here: change none.

Only whole numbers and SHAKE-128 decide a bit. The word is a public shift, plus zeros at the pilots
and interleaved codewords of one repeat-accumulate code elsewhere.
"""

import hashlib
import math

import numpy as np
from numpy.typing import NDArray

from tornbench import Bits, Unsupported
from tornbench.coding import Checks

_LONGEST_PLANE = 2**17
_DEGREES = (3, 3, 20, 3, 3, 3, 3, 7, 3, 3)  # of the message bits, in turn
_DIGEST_BITS = 32


def _stream(purpose: str, size: int) -> bytes:
    return hashlib.shake_128(f"assembled-pilot {purpose}".encode()).digest(size)


class Layout:
    """Payload bit i is in plane i mod `planes`. A plane is message bits, then running parities."""

    def __init__(self, n: int, k: int, spacing: int) -> None:
        self.n, self.k = n, k
        self.shift = np.unpackbits(np.frombuffer(_stream("shift", n // 8 + 1), np.uint8), count=n)
        self._payload = np.ones(n, np.bool_)
        self._payload[1 :: 2 * spacing] = False
        self._payload[n - n % 2 :] = False
        self.pilots = self.shift[1 :: 2 * spacing].copy()
        room = int(np.count_nonzero(self._payload))
        self.planes = max(1, -(-room // _LONGEST_PLANE))
        self.length, self.data = room // self.planes, -(-(k + _DIGEST_BITS) // self.planes)
        if self.data >= self.length:
            most = max(0, (self.length - 1) * self.planes - _DIGEST_BITS)
            raise Unsupported(f"{k} message bits do not fit in {most} payload bits")
        stride = self.length * 610 // 987  # near the golden ratio, which scatters a burst
        while math.gcd(stride, self.length) != 1:
            stride += 1
        self._places = np.arange(self.length, dtype=np.int64) * stride % self.length
        self.checks = self._checks()

    def _checks(self) -> Checks:
        count = self.length - self.data
        bits = np.repeat(np.arange(self.data), np.resize(_DEGREES, self.data))
        draws = np.frombuffer(_stream("edges", 8 * bits.size), "<u8")
        rows = np.arange(count)
        return Checks.of(
            np.concatenate([np.arange(bits.size) % count, rows, rows[1:]]),
            np.concatenate(
                [bits[draws.argsort(kind="stable")], self.data + rows, self.data + rows[:-1]]
            ),
            self.length,
        )

    def encode(self, message: Bits) -> Bits:
        planes = np.zeros((self.planes, self.length), np.uint8)
        planes[:, : self.data] = self._sealed(message)
        for plane in planes:
            plane[self.data :] = np.bitwise_xor.accumulate(self.checks.syndrome(plane))
        payload = np.zeros(np.count_nonzero(self._payload), np.uint8)
        payload[: planes.size].reshape(self.length, self.planes)[self._places] = planes.T
        word = self.shift.copy()
        word[self._payload] ^= payload
        return word

    def plane_beliefs(self, beliefs: NDArray[np.float32]) -> NDArray[np.float32]:
        """Take the shift off beliefs about the word's whole bases, and return a row a plane."""
        whole = beliefs.size
        payload = np.where(self.shift[:whole], -beliefs, beliefs)[self._payload[:whole]]
        return (
            payload[: self.planes * self.length].reshape(self.length, self.planes)[self._places].T
        )

    def message(self, planes: Bits) -> Bits | None:
        message = planes[:, : self.data].ravel()[: self.k]
        return message if np.array_equal(self._sealed(message), planes[:, : self.data]) else None

    def _sealed(self, message: Bits) -> Bits:
        digest = hashlib.shake_128(np.packbits(message).data).digest(_DIGEST_BITS // 8)
        data = np.zeros(self.planes * self.data, np.uint8)
        data[: self.k] = message
        data[self.k : self.k + _DIGEST_BITS] = np.unpackbits(np.frombuffer(digest, np.uint8))
        return data.reshape(self.planes, self.data)
