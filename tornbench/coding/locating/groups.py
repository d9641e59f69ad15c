"""The fragments of a group of words, joined so that one compiled call can go through them all."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from tornbench.coding.locating.placing import new_parts
from tornbench.coding.locating.sheet import Track, length_of, write_track
from tornbench.coding.locating.stages import Codes, copy_track, new_scratch, run_stages_in
from tornbench.coding.locating.table import checked_phases
from tornbench.coding.locating.voting import Reals
from tornbench.coding.primitives.words import widen
from tornbench.core.interfaces.fragments import Bits, Fragments, Ints, as_fragments
from tornbench.core.jit import kernel

# The fragments' bits, lengths and phases, end to end, and how many fragments each word has.
Group: TypeAlias = tuple[Bits, Ints, Ints, Ints]
Phases: TypeAlias = Callable[[Fragments], ArrayLike]


def group_of(received: Sequence[Fragments], phases: Phases | None) -> Group:
    words = [as_fragments(fragments) for fragments in received]
    each_lengths = [fragments.lengths for fragments in words]
    bits = np.concatenate([fragments.bits for fragments in words])
    joined = Fragments.from_buffer(bits, np.concatenate(each_lengths))
    known = checked_phases(phases(joined) if phases else None, joined.lengths)
    return bits, joined.lengths, known, np.array(list(map(len, each_lengths)), np.int64)


@kernel
def rehearse_group(
    group: Group,
    stages: Ints,
    greedy: bool,
    rehearsals: tuple[Bits, Ints, Reals],
    no_codes: Codes,
    no_message: Bits,
) -> None:
    """Rehearse each word from its track 0. `rehearsals` has a `Rehearsal` in each row."""
    bits, lengths, phases, counts = group
    sent, seen, hints = rehearsals
    pilot = Track(widen(0), len(stages) + 1, sent.shape[1])
    scratch = new_scratch(pilot.n, pilot.tracks)
    first = 0
    first_bit = 0
    for row in range(counts.size):
        stop = first + counts[row]
        stop_bit = first_bit + lengths[first:stop].sum()
        fragments = (bits[first_bit:stop_bit], lengths[first:stop], phases[first:stop])
        parts = new_parts(pilot.n, pilot.tracks, greedy, *fragments)
        copy_track(sent[row], pilot, scratch.values[: length_of(pilot)], scratch.word)
        write_track(parts[0][3], pilot, scratch.word.bits)
        rehearsal = (sent[row], seen[row], hints[row])
        run_stages_in(scratch, parts, stages, widen(0), no_codes, no_message, rehearsal)
        first = stop
        first_bit = stop_bit
