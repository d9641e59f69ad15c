"""Draws hints about a track from the fragments that have a few candidates.

Each unplaced fragment has one vote, which it divides among its candidates by how likely they are.
At each candidate, it adds that share to the track's positions where it would put a 1, and takes it
from those where it would put a 0.

A fragment has a cut at each end. A cut is sure to lie at an end of the word or of a placed
fragment. At any other position, its chance is about one in the mean length of a fragment. So each
end of a candidate that meets a sure cut makes the candidate that many times as likely.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tornbench.coding.locating.board import Board, open_board
from tornbench.coding.locating.placing import Parts
from tornbench.coding.locating.room import survey
from tornbench.coding.locating.sheet import count_revealed
from tornbench.coding.locating.table import Fragment, count_at_least
from tornbench.coding.locating.windows import open_index, search
from tornbench.coding.primitives.words import get_bit, widen
from tornbench.core.interfaces.fragments import Ints
from tornbench.core.jit import leaf

# A fragment with this many candidates does not vote. Empirical: a higher limit adds only faint
# votes, and lengthens the searches.
TOO_MANY_CANDIDATES = 64

Reals: TypeAlias = NDArray[np.float64]


class _Ballot(NamedTuple):
    """A vote on one track."""

    track: int
    votes: Reals  # their sum, for each bit of the track


@leaf
def vote(parts: Parts, track: int, votes: Reals, starts: Ints) -> None:
    """Add the vote of each unplaced fragment to the sums for the bits of a track.

    `starts` is space for TOO_MANY_CANDIDATES candidates.
    """
    ballot = _Ballot(track, votes)
    board_parts, index_parts, table, room = parts
    board = open_board(board_parts)
    index = open_index(index_parts, board.n, board.tracks)
    if index.state[0].indexed == 0:  # `place` has not searched for anything yet
        return

    revealed = count_revealed(board.sheet, board.tracks)
    _, shortest = survey(board.sheet.taken, board.n, revealed / board.tracks, room)
    hopeful = table[: count_at_least(table, shortest)]
    mean_length = board.n / max(1, table.size)
    fragment: Fragment
    for fragment in hopeful:
        if fragment.placed:
            continue
        found, _ = search(board, index, fragment, fragment.first_phase, starts, widen(0))
        if found < TOO_MANY_CANDIDATES:
            _divide_vote(board, ballot, fragment, starts[:found], mean_length)


@leaf
def _divide_vote(
    board: Board, ballot: _Ballot, fragment: Fragment, candidates: Ints, mean_length: float
) -> None:
    total = 0.0
    for start in candidates:
        total += _weight(board, start, start + fragment.length, mean_length)
    for start in candidates:
        share = _weight(board, start, start + fragment.length, mean_length) / total
        first_on_track = (ballot.track - start) % board.tracks
        row = (start + first_on_track) // board.tracks
        for i in range(first_on_track, fragment.length, board.tracks):
            sign = 2.0 * get_bit(board.text, fragment.offset + i) - 1.0
            ballot.votes[row] += sign * share
            row += 1


@leaf
def _weight(board: Board, start: int, stop: int, mean_length: float) -> float:
    """Return how likely a candidate is, against one that meets no sure cut."""
    weight = 1.0
    if start == 0 or get_bit(board.sheet.taken, start - 1):
        weight *= mean_length
    if stop == board.n or get_bit(board.sheet.taken, stop):
        weight *= mean_length
    return weight
