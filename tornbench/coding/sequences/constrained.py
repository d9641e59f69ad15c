"""An erasure code whose words never hold a given run of zeros."""

import numpy as np
from numpy.random import Generator

from tornbench.coding.erasure.code import Erasure, ErasureCode
from tornbench.coding.sequences.run_length import BLOCK, RunLengthCode
from tornbench.core.errors import Unsupported
from tornbench.core.interfaces.fragments import Bits
from tornbench.core.jit import leaf

_LONG_WORD = 100 * BLOCK  # whole blocks, in which a run-length code has its long-run rate


class ConstrainedCode:
    """An erasure code whose words never hold `run` zeros in a row, which can then be a marker.

    A `RunLengthCode` turns the message into data bits, and an `ErasureCode` adds parity bits after
    them. The parity bits are random, so a fixed 1 is put before each `run` − 1 of them.

    Args:
        n: The length of a codeword, in bits.
        k: The length of a message, in bits.
        run: The number of zeros in a row that never occurs, from 2 to 62.
        rng: The source of the erasure code's random choices.
        erasure: The kind of erasure code, as for `ErasureCode`.

    Attributes:
        n: The length of a codeword.
        k: The length of a message.

    Raises:
        Unsupported: If the data bits do not fit in `n`, or a dense code could take too much memory.
        ValueError: If `run` is out of range, or `erasure` is unknown.

    Examples:
        >>> from tornbench.coding import ERASED
        >>> code = ConstrainedCode(40, 4, 3, np.random.default_rng(0))
        >>> word = code.encode(np.zeros(4, np.uint8))
        >>> "000" in "".join(map(str, word))
        False
        >>> word[:10] = ERASED
        >>> code.decode(word).tolist()
        [0, 0, 0, 0]
    """

    def __init__(self, n: int, k: int, run: int, rng: Generator, erasure: Erasure = "auto") -> None:
        self.k = k
        self._limiter = RunLengthCode(run)
        data_bits = self._limiter.length(k)
        if data_bits > n:
            most = self._limiter.capacity(n)
            raise Unsupported(f"{k} message bits do not fit in {most} payload bits")
        self.n = n
        self._run = int(run)
        fixed_ones = len(range(data_bits, n, run))
        self._code = ErasureCode(n - fixed_ones, data_bits, rng, erasure)

    def encode(self, message: Bits) -> Bits:
        """Return the codeword of a message.

        Args:
            message: `k` bits.

        Returns:
            `n` bits, with no `run` zeros in a row.

        Raises:
            ValueError: If `message` is not `k` zeros and ones.
        """
        data = self._limiter.encode(message)
        word = np.empty(self.n, np.uint8)
        put_in_ones(self._code.encode(data), data.size, self._run, word)
        return word

    def decode(self, word: Bits) -> Bits | None:
        """Recover the message from a received word.

        Args:
            word: An array of `n` values, each 0, 1, or `ERASED` or more for an unknown bit.

        Returns:
            The `k` message bits, or None if the known bits do not determine the data bits, or fit
            no codeword.

        Raises:
            IndexError: If `word` does not have `n` values.
        """
        received = np.asarray(word, np.uint8, order="C")
        if received.shape != (self.n,):
            raise IndexError(f"the word must have {self.n} bits, not {received.size}")
        coded = np.empty(self._code.n, np.uint8)
        if not take_out_ones(received, self._code.k, self._run, coded):
            return None
        data = self._code.decode(coded)
        return None if data is None else self._limiter.decode(data, self.k)

    @staticmethod
    def message_bits(n: int, seen: float, run: int) -> float:
        """Estimate the longest message that can be recovered when only part of a word arrives.

        With d data bits, the erasure code has d + (n − d)·(1 − 1/run) bits, and d of them must
        arrive. This solves for d, and multiplies it by the rate of the run-length code.

        Args:
            n: The length of a codeword, in bits.
            seen: The share of its bits that arrive.
            run: The number of zeros in a row that never occurs.

        Returns:
            A number of message bits, not rounded, and with no margin for chance.

        Raises:
            ValueError: If `run` is not from 2 to 62.
        """
        data_bits = n * seen * (1 - 1 / run) / (1 - seen / run)
        return data_bits * RunLengthCode(run).capacity(_LONG_WORD) / _LONG_WORD


@leaf
def put_in_ones(coded: Bits, data_bits: int, run: int, word: Bits) -> None:
    """Write the data bits, and then the parity bits with a 1 before each `run` − 1 of them."""
    for i in range(data_bits):
        word[i] = coded[i]
    source = data_bits
    for fixed in range(data_bits, word.size, run):
        word[fixed] = 1
        for i in range(fixed + 1, min(fixed + run, word.size)):
            word[np.uint64(i)] = coded[np.uint64(source)]
            source += 1


@leaf
def take_out_ones(word: Bits, data_bits: int, run: int, coded: Bits) -> bool:
    """Undo `put_in_ones`, and say whether each fixed bit is 1 or erased."""
    for i in range(data_bits):
        coded[i] = word[i]
    target = data_bits
    for fixed in range(data_bits, word.size, run):
        if word[fixed] == 0:
            return False
        for i in range(fixed + 1, min(fixed + run, word.size)):
            coded[np.uint64(target)] = word[np.uint64(i)]
            target += 1
    return True
