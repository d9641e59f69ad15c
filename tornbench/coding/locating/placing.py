"""Places each fragment that has exactly one candidate.

The work goes in rounds. A round first brings every fragment's witnesses up to date, and only then
lays those that have one. So all are judged on the same sheet, and their order cannot matter.

Without the greedy rule, one round does all that can be done. With it, each fragment that is laid
may rule out candidates of the others, so the rounds go on until one places nothing.
"""

from typing import TypeAlias

from tornbench.coding.locating.board import Board, BoardParts, fits, lay, new_board, open_board
from tornbench.coding.locating.room import new_room, survey
from tornbench.coding.locating.sheet import count_revealed
from tornbench.coding.locating.table import (
    AMBIGUOUS,
    MOST_WITNESSES,
    Fragment,
    Table,
    count_at_least,
    count_placed,
    new_table,
)
from tornbench.coding.locating.windows import (
    Index,
    IndexParts,
    build_index,
    needs_building,
    new_index,
    open_index,
    search,
)
from tornbench.core.interfaces.fragments import Bits, Ints
from tornbench.core.jit import kernel, leaf

# All that a locator holds, as Python holds it. The last is the array for `survey`.
Parts: TypeAlias = tuple[BoardParts, IndexParts, Table, Ints]


@kernel
def new_parts(n: int, tracks: int, greedy: bool, bits: Bits, lengths: Ints, phases: Ints) -> Parts:
    """Return a locator's parts for some fragments, with no track revealed."""
    board = new_board(n, tracks, greedy, bits)
    return board, new_index(n, tracks), new_table(lengths, tracks, phases), new_room(n, tracks)


@leaf
def place(parts: Parts, min_length: int) -> int:
    """Place fragments of `min_length` bits or more. Return how many are placed, old and new."""
    board_parts, index_parts, table, room = parts
    board = open_board(board_parts)
    index = open_index(index_parts, board.n, board.tracks)
    revealed = count_revealed(board.sheet, board.tracks)
    eligible = table[: count_at_least(table, min_length)]
    hopeful = eligible
    free = board.n  # as last counted
    laid_since_count = 0  # bits
    placed = 0
    fragment: Fragment
    while True:
        # Counting reads the whole sheet, so it is repeated only when half of the room has gone.
        if board.greedy and (placed == 0 or 2 * laid_since_count > free):
            free, shortest = survey(board.sheet.taken, board.n, revealed / board.tracks, room)
            laid_since_count = 0
            hopeful = eligible[: count_at_least(eligible, shortest)]

        _renew_witnesses(board, index, hopeful, revealed, free)
        placed_before = placed
        for fragment in hopeful:
            if not fragment.placed and fragment.witness_count == 1:
                lay(board, fragment, fragment.witnesses[0])
                fragment.placed = True
                laid_since_count += fragment.length
                placed += 1
        if placed == placed_before or not board.greedy:
            return count_placed(table)


@leaf
def _renew_witnesses(
    board: Board, index: Index, fragments: Table, revealed: int, free: int
) -> None:
    """Drop witnesses that no longer fit, until two do. If fewer are left, search for others."""
    # A sieve finds many candidates in the time of one, whereas an index must search on for each.
    most = MOST_WITNESSES if len(index.sieve) else AMBIGUOUS
    fragment: Fragment
    for fragment in fragments:
        if fragment.placed:
            continue
        witnesses = fragment.witnesses[:most]
        count = fragment.witness_count
        checked = 0
        while checked < min(count, AMBIGUOUS):
            if fits(board, fragment, witnesses[checked]):
                checked += 1
            else:
                count -= 1
                witnesses[checked] = witnesses[count]
        if count < AMBIGUOUS and fragment.next_phase < fragment.stop_phase:
            if needs_building(index, board.n, board.tracks, revealed):
                build_index(board, index, free)
            count, paused_at = search(board, index, fragment, fragment.next_phase, witnesses, count)
            fragment.next_phase = paused_at
        fragment.witness_count = count
