"""The systematic code with generator [I | P], where P is uniformly random.

Each parity bit that arrives gives one equation in the lost message bits. Its coefficients are its
column of P, in the rows of the lost bits. Its target, or right-hand side, is the parity bit less
what the known message bits put in. The decoder solves these equations, and then computes every
parity bit afresh. Where they are few, `few_erasures` finds the same answer sooner.
"""

import numpy as np
from numpy.random import Generator

from tornbench.coding.erasure.few_erasures import Workspace, are_few, complete, new_workspace
from tornbench.coding.erasure.generator import (
    GeneratorMatrix,
    fill_parities,
    list_ones,
    parity_word,
    parity_words,
    sum_rows,
)
from tornbench.coding.gf2.elimination import UNSOLVED, solve
from tornbench.coding.gf2.panels import count_panels, word_index
from tornbench.coding.primitives.intrinsics import LANES, swap_lanes, xor_lanes
from tornbench.coding.primitives.packing import (
    Received,
    blank_received,
    pack_received,
    unpack_received,
)
from tornbench.coding.primitives.words import ZERO, Words, aligned_empty, aligned_zeros, widen
from tornbench.core.interfaces.fragments import Bits, Ints
from tornbench.core.jit import kernel, leaf

_SPARE_EQUATIONS = 64  # more would change the outcome with probability under 2^-64


class DenseCode:
    """The dense form of an `ErasureCode`.

    Attributes:
        p: The rows of P, as a `GeneratorMatrix` holds them.
    """

    def __init__(self, n: int, k: int, rng: Generator) -> None:
        self._k = k
        # Whole vectors are drawn, and the words past a row's end are dropped. To draw fewer would
        # give each seed another code.
        drawn = rng.integers(0, 2**64, (k, count_panels(n - k) * LANES), np.uint64)
        width = (n - k + 63) // 64
        self.p = np.zeros(k * width + LANES, np.uint64)
        self.p[: k * width].reshape(k, width)[:] = drawn[:, :width]

    def recover(self, word: Bits, most_free: int, chosen: int) -> int:
        """Fill in the erased bits. The last arguments and the result are those of `solve`."""
        return _recover(self.p, self._k, word, most_free, chosen)


@kernel
def _recover(p: Words, k: int, values: Bits, most_free: int, chosen: int) -> int:
    code = GeneratorMatrix(values.size, k, p)
    word = blank_received(code.n)
    pack_received(word, values)
    free = fill_in(code, word, new_workspace(code.n), most_free, chosen)
    unpack_received(word, values)
    return free


@leaf
def fill_in(
    code: GeneratorMatrix, word: Received, space: Workspace, most_free: int, chosen: int
) -> int:
    """Do what `DenseCode.recover` does, on a packed word."""
    if are_few(code, word):
        return complete(code, word, space, most_free, chosen)
    return _fill_in_many(code, word, space, most_free, chosen)


@kernel
def _fill_in_many(
    code: GeneratorMatrix, word: Received, space: Workspace, most_free: int, chosen: int
) -> int:
    free = 0
    sum_rows(code, word.bits, space.positions, space.total)
    lost = space.positions[: list_ones(word.erased, code.k, space.positions)]
    if lost.size:
        arrived = _subtract_arrived(code, word, space.total)
        if arrived.size + most_free < lost.size:
            return UNSOLVED
        equations = arrived[: lost.size + _SPARE_EQUATIONS]
        system = _build_system(code, lost, equations, space.total)
        solution = np.empty(lost.size, np.uint8)
        free = solve(system, equations.size, solution, most_free, chosen)
        if free == UNSOLVED:
            return UNSOLVED
        for i in range(lost.size):
            word.bits[lost[i] >> 6] |= np.uint64(solution[i]) << np.uint64(lost[i] & 63)
        sum_rows(code, word.bits, space.positions, space.total)

    return free if fill_parities(code, word, space.total) else UNSOLVED


@kernel
def _subtract_arrived(code: GeneratorMatrix, word: Received, parities: Words) -> Ints:
    """Take the parity bits that arrived from `parities`, and return which ones those are."""
    arrived = np.empty(parity_words(code), np.uint64)
    for i in range(arrived.size):
        arrived[i] = ~parity_word(code, word.erased, i)
        parities[i] ^= parity_word(code, word.bits, i)
    positions = np.empty(code.n - code.k, np.int64)
    return positions[: list_ones(arrived, positions.size, positions)]


@kernel
def _build_system(code: GeneratorMatrix, lost: Ints, equations: Ints, targets: Words) -> Words:
    """Return the packed system that `solve` takes.

    A row of the system is a column of P, so this is a transposition. It goes by blocks of 64
    unknowns and LANES words of parity bits, and keeps those rows that are among the equations.

    Args:
        code: The code.
        lost: The positions of the lost message bits, which are the unknowns.
        equations: The parity bits to use, in rising order.
        targets: Packed like a row of P, with the target of each of those parity bits.
    """
    rows = equations.size
    columns = lost.size + 1  # the last is the target
    system = aligned_zeros(count_panels(columns) * rows * LANES)
    block = aligned_empty((64 + 1) * LANES)  # a vector for each unknown, and then one of zeros
    zeros = 64 * LANES
    block[zeros:] = ZERO
    width = parity_words(code)
    for first_column in range(0, columns, 64):
        unknowns_here = min(64, lost.size - first_column)
        row = widen(0)
        while row < rows:
            word = equations[row] >> 6
            for i in range(unknowns_here):
                xor_lanes(block, i * LANES, zeros, code.p, (lost[first_column + i] * width + word,))
            for i in range(unknowns_here, 64):
                xor_lanes(block, i * LANES, zeros, block, (zeros,))
            if unknowns_here < 64:
                xor_lanes(block, unknowns_here * LANES, zeros, targets, (word,))
            _transpose(block)
            while row < rows and equations[row] >> 6 < word + LANES:
                lane = (equations[row] >> 6) - word
                bits = block[np.uint64((equations[row] & 63) * LANES + lane)]
                system[word_index(rows, row, first_column >> 6)] = bits
                row += 1
    return system


@leaf
def _transpose(block: Words) -> None:
    """Transpose 64 by 64 bits in place, in each lane of 64 vectors.

    The first level swaps the two off-diagonal quadrants of the whole. The next does so within each
    of the four quadrants, and so on down to single bits.
    """
    left_columns = np.uint64(2**32 - 1)  # the left half of every square at this level
    for level in range(6):
        half = 32 >> level
        for pair in range(32):
            # Count through the rows in the upper half of a square, skipping the lower halves.
            upper = pair + (pair & ~(half - 1))
            swap_lanes(block, upper * LANES, half, left_columns)
        left_columns ^= left_columns << np.uint64(half >> 1)
