"""The sheet together with the fragments' bits: tries a fragment at a start, or lays it there."""

from typing import NamedTuple, TypeAlias

import numpy as np

from tornbench.coding.locating.sheet import Planes, Sheet, blank_planes, open_sheet
from tornbench.coding.locating.table import Fragment
from tornbench.coding.primitives.packing import VALUE_MASK, pack_into
from tornbench.coding.primitives.words import Words, get_word, low_mask, or_word
from tornbench.core.interfaces.fragments import Bits, Ints
from tornbench.core.jit import kernel, leaf


class Board(NamedTuple):
    """All that decides whether a start is a candidate.

    Attributes:
        n: The length of the word.
        tracks: The number of tracks.
        greedy: Whether a candidate must also keep clear of the placed fragments.
        sheet: What is known of each position.
        text: The bits of all the fragments, end to end and packed.
    """

    n: int
    tracks: int
    greedy: bool
    sheet: Sheet
    text: Words


BoardParts: TypeAlias = tuple[int, int, bool, Planes, Words]


@kernel
def new_board(n: int, tracks: int, greedy: bool, fragment_bits: Bits) -> BoardParts:
    text = np.zeros(fragment_bits.size // 64 + 2, np.uint64)  # with `get_word`'s spare word
    pack_into(text, fragment_bits, VALUE_MASK)
    return n, tracks, greedy, blank_planes(n), text


@leaf
def open_board(parts: BoardParts) -> Board:
    n, tracks, greedy, planes, text = parts
    return Board(n, tracks, greedy, open_sheet(planes), text)


@leaf
def fits(board: Board, fragment: Fragment, start: int) -> bool:
    """Say whether `start` is a candidate. From there, the fragment must end within the word."""
    sheet = board.sheet
    for done in range(0, fragment.length, 64):
        position = start + done
        differing = get_word(board.text, fragment.offset + done) ^ get_word(sheet.bits, position)
        conflicts = differing & get_word(sheet.known, position)
        if board.greedy:
            conflicts |= get_word(sheet.taken, position)
        if conflicts & low_mask(fragment.length - done):
            return False
    return True


@leaf
def try_start(board: Board, fragment: Fragment, start: int, starts: Ints, found: int) -> int:
    """Add `start` to the `found` in `starts` if it is a new candidate, and return their number."""
    if found > 0 and start == starts[0]:  # a resumed search can meet its first find again
        return found
    if not fits(board, fragment, start):
        return found
    starts[found] = start
    return found + 1


@leaf
def lay(board: Board, fragment: Fragment, start: int) -> None:
    """Put a fragment on the sheet."""
    sheet = board.sheet
    for done in range(0, fragment.length, 64):
        position = start + done
        inside = low_mask(fragment.length - done)
        or_word(sheet.clash, position, get_word(sheet.taken, position) & inside)
        or_word(sheet.taken, position, inside)
        or_word(sheet.bits, position, get_word(board.text, fragment.offset + done) & inside)
