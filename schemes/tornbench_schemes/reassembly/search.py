"""Depth-first search for an order of the fragments that passes a list of checks.

`checks` says what a check, its sums and its seed are.

Equal fragments are merged into one *piece* with a number of copies, so that no order is tried
twice. The search lays pieces end to end from the start of the word, and the *frontier* is where the
next one goes. A *step* tries one unused piece at the frontier. If every check bit that the piece
covers is right, the piece is laid. If no piece fits, the search takes back the last one that it
laid, and goes on with the piece after that one.

Two things keep a step cheap:

- The sums of every prefix of every piece are computed once, as if the piece started the word. One
  multiplication moves them to any frontier. So a step costs time only for the check bits that it
  meets, however long the piece is.
- The unused pieces form a doubly linked ring. A piece that leaves it keeps its own links, so it can
  return to the same place, as in Knuth's dancing links.
"""

from typing import NamedTuple

import numpy as np

from tornbench import Bits
from tornbench.coding import kernel
from tornbench_schemes.reassembly.checks import (
    CheckTable,
    Ints,
    Record,
    Records,
    check_seed,
    next_check_bit,
)

_MISFIT = -1  # in place of the index of a check

# Comparing two words is charged one step for this many bits, so that `steps` bounds the time even
# where a great many orders spell the same word.
_BITS_A_STEP = 16

_PIECE = np.dtype(
    [
        ("length", np.int64),
        ("unused", np.int64),  # copies that are not laid
        ("first_prefix", np.int64),  # the index of its empty prefix, which the longer ones follow
        ("previous", np.int64),  # its neighbours in the ring
        ("next", np.int64),
    ]
)
_PREFIX = np.dtype(
    [
        ("weighted", np.int64),
        ("ones", np.int64),
        ("next_bit", np.int64),  # the piece's bit that follows the prefix
    ]
)
_FRONTIER = np.dtype(
    [
        ("position", np.int64),
        ("weighted", np.int64),  # the sums of the word so far
        ("ones", np.int64),
        ("scale", np.int64),  # moved here, a piece's weight w becomes scale·w + offset
        ("offset", np.int64),
        ("check", np.int64),  # the first check whose bits are not all laid
        ("piece", np.int64),  # the piece that lies here, once the search has gone deeper
    ]
)
# What the search notes at a check, for pieces that are laid later.
_NOTE = np.dtype(
    [
        ("seed", np.int64),  # for a piece that holds the rest of the check's bits
        ("weighted", np.int64),  # the sums of the word up to the check's last bit
        ("ones", np.int64),
    ]
)


class Pieces(NamedTuple):
    """The distinct fragments, in the order in which to try them.

    Attributes:
        bits: The bits of all, one piece after another.
        lengths: The length of each piece, which is at least 1.
        copies: How often each piece arrived. With its copies, the pieces just fill the word.
    """

    bits: Bits
    lengths: Ints
    copies: Ints


class _State(NamedTuple):
    ring: Records  # a _PIECE for each piece, and then the ring's head, which is no piece
    prefixes: Records  # a _PREFIX for each prefix of each piece
    path: Records  # path[d] is the _FRONTIER after d pieces
    notes: Records  # a _NOTE for each check, and a zero one for NO_CHECK


@kernel
def search(pieces: Pieces, table: CheckTable, steps: int, unique: bool) -> tuple[Bits, int]:
    """Return the first word that the pieces spell and that passes every check.

    Args:
        pieces: What to put in order.
        table: The checks.
        steps: The most pieces to try.
        unique: Whether to spend the remaining steps on looking for a second, different word.

    Returns:
        The word, and the steps that are left. The word is empty if there is none within `steps`,
        or if a second one is found.
    """
    n = table.weights.size
    count = pieces.copies.sum()
    state = _State(
        ring=_ring_of(pieces),
        prefixes=_prefixes_of(pieces, table.weights),
        path=np.zeros(count + 1, _FRONTIER),
        notes=np.zeros(len(table.checks) + 1, _NOTE),
    )
    state.path[0].scale = 1

    no_word = np.empty(0, np.uint8)
    found, steps = _next_order(state, table, np.int64(0), steps)  # a plain 0 is compiled apart
    if not found:
        return no_word, steps
    word = _spell(state, n)
    while unique:
        found, steps = _next_order(state, table, count, max(steps - n // _BITS_A_STEP, 0))
        if not found:
            break
        other = _spell(state, n)
        for position in range(n):
            if other[position] != word[position]:
                return no_word, steps
    return word, steps


@kernel
def _ring_of(pieces: Pieces) -> Records:
    size = pieces.lengths.size + 1  # with the head
    ring = np.zeros(size, _PIECE)
    for index in range(size):
        ring[index].previous = (index - 1) % size
        ring[index].next = (index + 1) % size

    first_prefix = 0
    for index in range(pieces.lengths.size):
        piece = ring[index]
        piece.length = pieces.lengths[index]
        piece.unused = pieces.copies[index]
        piece.first_prefix = first_prefix
        first_prefix += piece.length + 1
    return ring


@kernel
def _prefixes_of(pieces: Pieces, weights: Ints) -> Records:
    """List the prefixes of each piece in turn, from the empty one to the whole piece."""
    prefixes = np.zeros(pieces.bits.size + pieces.lengths.size, _PREFIX)
    first_bit = 0
    first_prefix = 0
    for length in pieces.lengths:
        for i in range(length):
            bit = pieces.bits[first_bit + i]
            shorter = prefixes[first_prefix + i]
            longer = prefixes[first_prefix + i + 1]
            shorter.next_bit = bit
            longer.weighted = shorter.weighted + weights[i] * bit
            longer.ones = shorter.ones + bit
        first_bit += length
        first_prefix += length + 1
    return prefixes


@kernel
def _next_order(
    state: _State, table: CheckTable, laid: int | np.int64, steps: int
) -> tuple[bool, int]:
    """Search on from a path of `laid` pieces, until the path is a new order that passes.

    Returns:
        Whether there is one before the steps or the orders run out, and the steps that are left.
    """
    ring, prefixes, path, notes = state
    checks, weights, linear = table
    head = len(ring) - 1
    candidate = ring[head].next
    while steps > 0:
        if candidate == head:  # every unused piece has been tried here
            if laid == 0:
                break
            laid -= 1
            candidate = path[laid].piece
            _put_back(ring, candidate)
            candidate = ring[candidate].next
            continue

        steps -= 1
        piece = ring[candidate]
        next_check = _try_piece(piece, path[laid], prefixes, checks, notes)
        if next_check == _MISFIT:
            candidate = piece.next
            continue

        path[laid].piece = candidate
        _take(ring, candidate)
        laid += 1
        frontier = path[laid]
        _advance(frontier, path[laid - 1], piece, prefixes)
        if frontier.position == weights.size:
            return True, steps
        frontier.check = next_check
        frontier.scale = 1 if linear else weights[frontier.position]
        frontier.offset = frontier.position if linear else 0
        candidate = ring[head].next
    return False, steps


@kernel
def _try_piece(
    piece: Record, frontier: Record, prefixes: Records, checks: Records, notes: Records
) -> int:
    """Return the first check that a piece at the frontier leaves unfinished, or _MISFIT."""
    start = frontier.position
    stop = start + piece.length
    origin = piece.first_prefix - start  # prefixes[origin + p] ends at position p of the word
    index: int = frontier.check
    fits = True
    reaches_check = checks[index].end < stop
    # Keep this loop to one exit. With `break` or `return`, numba counts references to the arrays
    # at every call, and the search was measured to take over 20% longer.
    while reaches_check:
        check = checks[index]
        note = notes[index]
        if check.end >= start:  # if not, an earlier piece ended the block and noted the seed
            note.seed = _seed_at(check, frontier, prefixes[origin + check.end], notes[check.after])

        state = note.seed
        for i in range(min(check.size, stop - check.end)):
            bit, state = next_check_bit(check, i, state)
            position = check.end + i
            if position >= start and prefixes[origin + position].next_bit != bit:
                fits = False
                break

        finished = fits and check.end + check.size <= stop
        if finished:
            through_check = prefixes[origin + check.end + check.size]
            note.weighted = _weighted_sum(frontier, through_check)
            note.ones = frontier.ones + through_check.ones
            index += 1
        reaches_check = finished and index < len(checks) and checks[index].end < stop
    return index if fits else _MISFIT


@kernel
def _weighted_sum(frontier: Record, prefix: Record) -> int:
    """Return the weighted sum of the word so far, with a prefix laid at the frontier."""
    moved: int = frontier.scale * prefix.weighted + frontier.offset * prefix.ones
    return int(frontier.weighted + moved)


@kernel
def _seed_at(check: Record, frontier: Record, prefix: Record, before_block: Record) -> int:
    """Return the seed of a check whose block ends with a prefix laid at the frontier."""
    weighted = _weighted_sum(frontier, prefix) - before_block.weighted
    ones = frontier.ones + prefix.ones - before_block.ones
    return check_seed(check, weighted, ones)


@kernel
def _advance(new: Record, old: Record, piece: Record, prefixes: Records) -> None:
    """Set the position and sums of the frontier that follows a piece laid at the old one."""
    whole = prefixes[piece.first_prefix + piece.length]
    new.position = old.position + piece.length
    new.weighted = _weighted_sum(old, whole)
    new.ones = old.ones + whole.ones


@kernel
def _take(ring: Records, index: int) -> None:
    piece = ring[index]
    piece.unused -= 1
    if piece.unused == 0:
        ring[piece.previous].next = piece.next
        ring[piece.next].previous = piece.previous


@kernel
def _put_back(ring: Records, index: int) -> None:
    """Undo the latest `_take`. The links are harmless to set if the piece never left the ring."""
    piece = ring[index]
    piece.unused += 1
    ring[piece.previous].next = index
    ring[piece.next].previous = index


@kernel
def _spell(state: _State, n: int) -> Bits:
    """Return the word of a path that holds every piece."""
    word = np.empty(n, np.uint8)
    for laid in range(len(state.path) - 1):
        frontier = state.path[laid]
        piece = state.ring[frontier.piece]
        for i in range(piece.length):
            word[frontier.position + i] = state.prefixes[piece.first_prefix + i].next_bit
    return word
