"""Enumerative coding into words with no long run of zeros.

A word is made of blocks. List all the allowed blocks in dictionary order, and call a block's place
in the list its rank. The encoder reads a piece of the message as a number, and writes the block of
that rank. It needs no list, but only a count of the allowed ways to finish a block. If w ways go on
with a 0, then the ranks under w take a 0. The others take a 1, and lose w from their rank. The
decoder adds those w up again.

A block may end in at most `edge` zeros, and is written as if that many came before it. So any two
blocks can be joined.
"""

import bisect
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from tornbench.coding.primitives.words import widen
from tornbench.core.interfaces.fragments import Bits, Ints, as_bits
from tornbench.core.jit import leaf

BLOCK = 62  # bits, so that a count of blocks, which is at most 2^62, fits in an int64

# A code as kernels take it: its table of ways, its `edge`, and the message bits in a whole block.
Ranking: TypeAlias = tuple[Ints, int, int]


class RunLengthCode:
    """Maps messages to words that never hold `run` zeros in a row.

    A word is made of blocks of 62 bits, of which the last may be shorter. Each block is the allowed
    one whose rank, in dictionary order, is the next piece of the message. Blocks limit their
    leading and trailing zeros, so that any two blocks or words can be joined.

    Args:
        run: The number of zeros in a row that never occurs, from 2 to 62.

    Raises:
        ValueError: If `run` is out of range.

    Examples:
        >>> code = RunLengthCode(run=3)
        >>> code.encode([0, 0, 0, 0]).tolist()
        [0, 1, 0, 0, 1]
        >>> code.decode([0, 1, 0, 0, 1], 4).tolist()
        [0, 0, 0, 0]
    """

    def __init__(self, run: int) -> None:
        if not 2 <= run <= BLOCK:
            raise ValueError(f"run must be from 2 to {BLOCK}, not {run}")
        self._edge = int(run) // 2  # shares the zeros allowed at a joint between its two sides
        self._ways = _count_ways(run, self._edge)
        # For each length, the message bits that a block carries: ⌊log2⌋ of the allowed blocks.
        self._carried = [int(blocks).bit_length() - 1 for blocks in self._ways[:, self._edge]]
        self._piece_bits = self._carried[BLOCK]
        self._ranking = (self._ways, self._edge, self._piece_bits)

    def length(self, k: int) -> int:
        """Say how long the word of a message is.

        Args:
            k: The number of message bits.

        Returns:
            The number of bits in the word, which is the same for every such message.
        """
        full_blocks, rest = divmod(k, self._piece_bits)
        last_block = bisect.bisect_left(self._carried, rest)  # the shortest that carries the rest
        return full_blocks * BLOCK + last_block

    def capacity(self, length: int) -> int:
        """Say how long a message can be.

        Args:
            length: The number of bits that its word may take.

        Returns:
            The most message bits whose word fits.
        """
        full_blocks, last_block = divmod(length, BLOCK)
        return full_blocks * self._piece_bits + self._carried[last_block]

    def encode(self, message: ArrayLike) -> Bits:
        """Return the word of a message.

        Args:
            message: Any number k of bits.

        Returns:
            `length(k)` bits, with no `run` zeros in a row.

        Raises:
            ValueError: If `message` is not a one-dimensional array of zeros and ones.
        """
        bits = as_bits(message, "the message")
        word = np.empty(self.length(bits.size), np.uint8)
        unrank_blocks(self._ranking, bits, word)
        return word

    def decode(self, word: ArrayLike, k: int) -> Bits | None:
        """Recover the message from its word.

        Args:
            word: `length(k)` bits, of which none is erased.
            k: The number of message bits.

        Returns:
            The message, or None if no message has this word.

        Raises:
            ValueError: If `word` is not `length(k)` zeros and ones.
        """
        bits = as_bits(word, "the word", self.length(k))
        message = np.empty(k, np.uint8)
        valid = rank_blocks(self._ranking, bits, message)
        return message if valid else None


def _count_ways(run: int, edge: int) -> Ints:
    """Return ways[i, z]: the allowed ways to write a block's last i bits, after z zeros in a row.

    The last column is for z = `run`, and stays zero.
    """
    ways = np.zeros((BLOCK + 1, run + 1), np.int64)
    ways[0, : edge + 1] = 1
    for i in range(BLOCK):
        with_a_one = ways[i, 0]
        with_a_zero = ways[i, 1:]
        ways[i + 1, :run] = with_a_one + with_a_zero
    return ways


@leaf
def unrank_blocks(ranking: Ranking, message: Bits, word: Bits) -> None:
    """Write the word of a message."""
    ways, edge, piece_bits = ranking
    for number in range((word.size + BLOCK - 1) // BLOCK):
        piece = message[number * piece_bits : (number + 1) * piece_bits]
        block = word[number * BLOCK : (number + 1) * BLOCK]

        rank = 0
        for i in range(piece.size):
            rank = 2 * rank + piece[i]

        zeros = edge
        for i in range(block.size):
            bits_after = block.size - 1 - i
            with_a_zero = ways[np.uint64(bits_after), np.uint64(zeros + 1)]
            bit = int(rank >= with_a_zero)
            block[i] = bit
            # The bit is random, so these multiply by it: a branch would often be mispredicted.
            rank -= bit * with_a_zero
            zeros = (1 - bit) * (zeros + 1)


@leaf
def rank_blocks(ranking: Ranking, word: Bits, message: Bits) -> bool:
    """Write the message of a word, and say whether it has one."""
    ways, edge, piece_bits = ranking
    run = ways.shape[1] - 1
    for number in range((word.size + BLOCK - 1) // BLOCK):
        piece = message[number * piece_bits : (number + 1) * piece_bits]
        block = word[number * BLOCK : (number + 1) * BLOCK]

        rank = 0
        zeros = edge
        for i in range(block.size):
            bits_after = block.size - 1 - i
            with_a_zero = ways[np.uint64(bits_after), np.uint64(zeros + 1)]
            bit = widen(block[i])
            rank += bit * with_a_zero
            zeros = (1 - bit) * (zeros + 1)
            if zeros == run:
                return False
        if zeros > edge or rank >= 1 << piece.size:
            return False

        for i in range(piece.size):
            piece[i] = (rank >> (piece.size - 1 - i)) & 1
    return True
