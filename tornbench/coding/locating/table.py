"""The table of fragments: a record for each, longest first, of how far its search has come.

To place a fragment, it matters only whether it has no candidate, one, or more. So a record keeps
at most two candidates, its *witnesses*. The search goes through the phases in rising order, and
pauses when it has two. Revealing a track or placing a fragment can rule candidates out but never
adds one, so when a witness is ruled out the search resumes at the phase where it paused.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tornbench.core.interfaces.fragments import Ints
from tornbench.core.jit import kernel, leaf

MOST_WITNESSES = 2

_FRAGMENT = np.dtype(
    [
        ("offset", np.int64),  # where its bits begin, among those of all the fragments
        ("length", np.int64),
        ("first_phase", np.int64),  # it may start at phases from this one...
        ("stop_phase", np.int64),  # ...up to, but not at, this one
        ("next_phase", np.int64),  # the first that has not been searched to its end
        ("witnesses", np.int64, (MOST_WITNESSES,)),
        ("witness_count", np.int64),
        ("placed", np.bool_),  # if so, it lies at its only witness
    ],
    align=True,
)

Table: TypeAlias = NDArray[np.void]
Fragment: TypeAlias = Any  # a record of the table inside a kernel, with its fields as attributes


def new_table(lengths: Ints, tracks: int, phases: ArrayLike | None) -> Table:
    """Return the table before any search. `phases` is as `Locator` takes it."""
    longest_first = (-lengths).argsort(kind="stable")
    table = np.zeros(lengths.size, _FRAGMENT)
    _fill(table, longest_first, lengths, tracks)
    if phases is not None:
        given = np.empty_like(lengths)
        given[:] = phases
        _restrict_phases(table, longest_first, given)
    return table


@kernel
def _fill(table: Table, order: Ints, lengths: Ints, tracks: int) -> None:
    offsets = np.empty(lengths.size, np.int64)
    total = 0
    for i in range(lengths.size):
        offsets[i] = total
        total += lengths[i]
    for i in range(table.size):
        fragment: Fragment = table[i]
        fragment.length = lengths[order[i]]
        fragment.offset = offsets[order[i]]
        fragment.stop_phase = tracks


@leaf
def _restrict_phases(table: Table, order: Ints, phases: Ints) -> None:
    """Leave each fragment just its given phase to search, or none if there is no such phase."""
    for i in range(table.size):
        fragment: Fragment = table[i]
        phase = phases[order[i]]
        if 0 <= phase < fragment.stop_phase:
            fragment.first_phase = fragment.next_phase = phase
            fragment.stop_phase = phase + 1
        else:
            fragment.stop_phase = 0


@leaf
def count_at_least(table: Table, length: int) -> int:
    """Count the fragments of `length` bits or more, which are the first in the table."""
    count = 0
    while count < table.size and table[count].length >= length:
        count += 1
    return count


@leaf
def count_placed(table: Table) -> int:
    placed = 0
    fragment: Fragment
    for fragment in table:
        placed += fragment.placed
    return placed


@leaf
def count_strays(table: Table) -> int:
    """Count the fragments that have been searched for, and have no candidate."""
    strays = 0
    fragment: Fragment
    for fragment in table:
        searched = fragment.next_phase > fragment.first_phase
        strays += searched and fragment.witness_count == 0
    return strays
