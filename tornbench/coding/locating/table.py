"""The table of fragments: a record for each, longest first, of how far its search has come.

To place a fragment, it matters only whether it has no candidate, one, or more. So a record keeps
just a few candidates, its *witnesses*. The search goes through the phases in rising order, and
pauses when it has enough. Revealing a track or placing a fragment can rule candidates out but never
adds one, so when too few witnesses are left the search resumes at the phase where it paused.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tornbench.core.interfaces.fragments import Ints
from tornbench.core.jit import kernel, leaf

AMBIGUOUS = 2  # a fragment with so many candidates cannot be placed
MOST_WITNESSES = 16  # empirical: more spare some searches, but take longer to find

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


def checked_phases(phases: ArrayLike | None, lengths: Ints) -> Ints:
    """Return a phase for each fragment, or an empty array where every start is to be tried."""
    if phases is None:
        return np.empty(0, np.int64)
    given = np.empty_like(lengths)
    given[:] = phases
    return given


@kernel
def new_table(lengths: Ints, tracks: int, phases: Ints) -> Table:
    """Return the table before any search. `phases` is as `checked_phases` returns it."""
    places = _places_by_length(lengths)
    table = np.zeros(lengths.size, _FRAGMENT)
    offset = 0
    for i in range(lengths.size):
        fragment: Fragment = table[places[lengths[i]]]
        places[lengths[i]] += 1
        fragment.length = lengths[i]
        fragment.offset = offset
        offset += lengths[i]
        if phases.size == 0:
            fragment.stop_phase = tracks
        elif 0 <= phases[i] < tracks:
            fragment.first_phase = fragment.next_phase = phases[i]
            fragment.stop_phase = phases[i] + 1
    return table


@kernel
def _places_by_length(lengths: Ints) -> Ints:
    """Return for each length the number of longer fragments, as a counting sort needs it."""
    longest = 0
    for length in lengths:
        if length < 0:
            raise ValueError("the lengths of the fragments were changed")
        longest = max(longest, length)
    places = np.zeros(longest + 1, np.int64)
    for length in lengths:
        places[length] += 1
    longer = 0
    for length in range(longest, -1, -1):
        places[length], longer = longer, longer + places[length]
    return places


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
