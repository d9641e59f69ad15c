"""Ordered-statistics decoding over the codewords that too many erasures leave possible.

Those codewords are one of them, the base, plus any sum of at most 64 basis rows. Each position has
a hint, with a weight that says how sure it is. A word's distance is the total weight of the hints
that it contradicts, and we seek the nearest word:

1. Sort the positions by weight, and keep the heaviest.
2. Reduce the basis, so that each row has a lead: a position, as heavy as can be, at which no other
   row has a one. Add rows to the base until it follows the hints at all the leads.
3. Adding a set of rows now contradicts the hint at each of their leads. Call the weight of those
   the set's cost: it is a lower bound on the distance. Try the sets in rounds of rising cost, until
   the cost reaches the best distance so far or the budget is spent.

`ldpc.ordered_statistics` is the same method seen from the parity checks. It has no basis and
thousands of unknowns, so it solves the checks for the least sure bits, and tries flipping only one
or two others. Here the known bits are certain, and the space is small enough to search in depth.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tornbench.coding.primitives.beliefs import Reals
from tornbench.coding.primitives.intrinsics import LANES, WORD_BYTES, lowest_bit, xor_lanes
from tornbench.coding.primitives.words import ONE, Word, Words, aligned_zeros, widen
from tornbench.core.interfaces.fragments import Bits, Ints
from tornbench.core.jit import kernel, leaf

# A packed row is its bits at the scored positions, heaviest first, and then its recipe: one word
# that says which rows of the given basis were added up to make it.
MOST_BASIS_ROWS = 64
_SCORED_WORDS = LANES  # one vector; more positions would tell words apart better, but take longer
_SCORED = 64 * _SCORED_WORDS
_RECIPE = _SCORED_WORDS
_ROW_WORDS = _SCORED_WORDS + 1

_SUREST_HINT = 0.998  # odds of 999 to 1, so that every weight is finite
_LEAST_WEIGHT = 1e-3  # so that no row is free to add, even where there is no hint

# These three are empirical. They trade the time of a search against its chance of success.
_COST_STEP = 2.0  # how much higher each round reaches
_SETS_BUDGET = 100_000  # no round begins once so many sets have been visited
_SETS_CUT_OFF = 300_000  # and a round breaks off here


class _Space(NamedTuple):
    """The words to search among."""

    rows: Words  # the reduced basis, packed
    costs: Reals  # the weight of each row's lead
    cheapest: Reals  # the least cost from each row on, and at the end infinity
    byte_weights: NDArray[np.float32]  # at 256·i + value: the weight of that value in byte i


class _Path(NamedTuple):
    """The stack of a depth-first search. At depth d, it has added d rows to the base."""

    mismatches: Words  # a vector for each depth, with ones where the word contradicts the hints
    recipes: Words
    costs: Reals
    next_rows: Ints  # the next row to try adding


class _Progress(NamedTuple):
    """The nearest word so far, and the work done."""

    distance: float
    recipe: Word
    visited: int  # sets of rows, counted again in each round that passes through them


def likeliest(base: Bits, basis: Bits, hints: Reals) -> Bits:
    """Search the words `base` + (a sum of rows of `basis`) for the nearest to the hints.

    Args:
        base: One of the words.
        basis: Linearly independent rows, at most MOST_BASIS_ROWS of them.
        hints: P(1) − P(0) for each position.

    Returns:
        The nearest word that the search met.
    """
    log_odds = 2 * np.arctanh(np.minimum(np.abs(hints), _SUREST_HINT))
    weights = log_odds + _LEAST_WEIGHT
    heaviest_first = (-weights).argsort(kind="stable")
    nearest = base.copy()
    _move_to_nearest(nearest, basis, hints, weights, heaviest_first)
    return nearest


@kernel
def _move_to_nearest(word: Bits, basis: Bits, hints: Reals, weights: Reals, order: Ints) -> None:
    """Add to `word` the basis rows that the search finds. `order` is by falling weight."""
    count = len(basis)
    # Each basis row starts with itself as its recipe. Last come the word's mismatches, with none.
    rows = np.zeros((count + 1, _ROW_WORDS), np.uint64)
    for row in range(count):
        rows[row, _RECIPE] = ONE << np.uint64(row)

    scored_weights = np.zeros(_SCORED)
    scored = widen(0)
    for position in order:
        undecided = False
        for row in range(count):
            bit = np.uint64(basis[row, position])
            rows[row, scored >> 6] |= bit << np.uint64(scored & 63)
            undecided |= bit != 0
        if undecided:
            mismatch = np.uint64(word[position] != (hints[position] > 0))
            rows[count, scored >> 6] |= mismatch << np.uint64(scored & 63)
            scored_weights[scored] = weights[position]
            scored += 1
        if scored == _SCORED:
            break

    recipe = _search(rows, _reduce(rows), scored_weights)
    for row in range(count):
        if (recipe >> np.uint64(row)) & ONE:
            for position in range(word.size):
                word[position] ^= basis[row, position]


@kernel
def _reduce(rows: Words) -> Ints:
    """Give each basis row a lead, clear it from all other rows and the base, and return the leads.

    A row that comes to be zero at every scored position takes its lead in its recipe.
    """
    leads = np.empty(len(rows) - 1, np.int64)
    for row in range(leads.size):
        word = 0
        while not rows[row, word]:
            word += 1
        bit = lowest_bit(rows[row, word])
        leads[row] = 64 * word + bit
        for other in range(len(rows)):
            if other != row and (rows[other, word] >> np.uint64(bit)) & ONE:
                for i in range(_ROW_WORDS):
                    rows[other, i] ^= rows[row, i]
    return leads


@kernel
def _search(rows: Words, leads: Ints, weights: Reals) -> Word:
    """Try sets of rows in rounds of rising cost, and return the recipe of the nearest word."""
    count = leads.size
    costs = np.empty(count)
    cheapest = np.empty(count + 1)
    cheapest[count] = np.inf
    for row in range(count - 1, -1, -1):
        costs[row] = weights[min(leads[row], _SCORED - 1)]  # a lead in the recipe counts as last
        cheapest[row] = min(costs[row], cheapest[row + 1])
    space = _Space(rows[:count], costs, cheapest, _tabulate_byte_weights(weights))

    depths = count + 1
    path = _Path(
        mismatches=aligned_zeros(depths * _SCORED_WORDS),
        recipes=np.empty(depths, np.uint64),
        costs=np.zeros(depths),
        next_rows=np.empty(depths, np.int64),
    )
    base = rows[count]
    for i in range(_SCORED_WORDS):
        path.mismatches[i] = base[i]
    path.recipes[0] = base[_RECIPE]

    progress = _Progress(np.inf, base[_RECIPE], widen(0))
    limit = 0.0
    while progress.visited < _SETS_BUDGET and limit < progress.distance:
        limit += _COST_STEP
        progress = _search_round(space, path, limit, progress)
    return progress.recipe


@kernel
def _tabulate_byte_weights(weights: Reals) -> NDArray[np.float32]:
    """Return `_Space.byte_weights`. It is flat, so that the compiler knows its stride."""
    words = 0  # those with any scored position, whose weights come first and are all over zero
    while words < _SCORED_WORDS and weights[64 * words] > 0:
        words += 1
    table = np.zeros(words * WORD_BYTES * 256, np.float32)
    for byte in range(words * WORD_BYTES):
        for bit in range(7, -1, -1):
            for higher in range(256 * byte, 256 * (byte + 1), 2 << bit):
                weight = table[np.uint64(higher)] + weights[8 * byte + bit]
                table[np.uint64(higher + (1 << bit))] = weight
    return table


@leaf
def _search_round(space: _Space, path: _Path, limit: float, progress: _Progress) -> _Progress:
    """Visit every set that costs less than `limit`, and score those that no earlier round did."""
    nearest, recipe, visited = progress
    depth = widen(0)
    path.next_rows[0] = 0
    just_arrived = True
    while depth >= 0 and visited < _SETS_CUT_OFF:
        at = depth * _SCORED_WORDS
        if just_arrived and path.costs[depth] >= limit - _COST_STEP:
            distance = _distance(path.mismatches, at, space.byte_weights, nearest)
            if distance < nearest:
                nearest = distance
                recipe = path.recipes[depth]
        just_arrived = False

        row = path.next_rows[depth]
        spent = path.costs[depth]
        any_affordable = spent + space.cheapest[row] < limit
        if not any_affordable:
            depth -= 1
            continue
        while spent + space.costs[row] >= limit:
            row += 1
        path.next_rows[depth] = row + 1
        xor_lanes(path.mismatches, at + _SCORED_WORDS, at, space.rows, (row * _ROW_WORDS,))
        path.recipes[depth + 1] = path.recipes[depth] ^ space.rows[row, _RECIPE]
        depth += 1
        path.costs[depth] = spent + space.costs[row]
        path.next_rows[depth] = row + 1  # rows are added in rising order, so no set recurs
        just_arrived = True
        visited += 1
    return _Progress(nearest, recipe, visited)


@leaf
def _distance(words: Words, at: int, byte_weights: NDArray[np.float32], enough: float) -> float:
    """Return the weight of the vector at `words[at]`, but stop adding once it reaches `enough`."""
    distance = 0.0
    word = 0
    while word * WORD_BYTES * 256 < byte_weights.size and distance < enough:
        bits = words[np.uint64(at + word)]
        even = odd = 0.0  # two sums, so that neither waits for the other
        for byte in range(WORD_BYTES):
            value = np.uint8(bits >> np.uint64(8 * byte))
            table_start = 256 * (WORD_BYTES * word + byte)
            even, odd = odd, even + byte_weights[np.uint64(table_start + value)]
        distance += even + odd
        word += 1
    return distance
