"""The decoder's picture of the codeword: what it knows of each position."""

from typing import NamedTuple, TypeAlias

import numpy as np

from tornbench.coding.primitives.intrinsics import deposit, extract, popcount
from tornbench.coding.primitives.packing import (
    VALUE_MASK,
    Received,
    blank_received,
    pack_into,
    unpack_received,
)
from tornbench.coding.primitives.words import (
    ONE,
    ZERO,
    Word,
    Words,
    get_bit,
    get_word,
    low_mask,
)
from tornbench.core.interfaces.fragments import Bits
from tornbench.core.jit import kernel, leaf


class Sheet(NamedTuple):
    """Four planes of packed bits, each with one bit for each position of the word.

    Attributes:
        bits: The values, from revealed tracks and from placed fragments.
        known: Marks the positions on revealed tracks.
        taken: Marks those under a placed fragment.
        clash: Marks those under two or more.
    """

    bits: Words
    known: Words
    taken: Words
    clash: Words


Planes: TypeAlias = Words  # a Sheet as Python holds it: one array, with a row for each plane
_PLANES = len(Sheet._fields)
VALUES_PLANE = Sheet._fields.index("bits")


class Track(NamedTuple):
    """The positions below `n` that are congruent to `number` modulo `tracks`."""

    number: int
    tracks: int
    n: int


@leaf
def length_of(track: Track) -> int:
    return (track.n - track.number - 1) // track.tracks + 1


@kernel
def blank_planes(n: int) -> Planes:
    words = n // 64 + 2  # with the spare word that `get_word` needs
    return np.zeros((_PLANES, words), np.uint64)


@leaf
def open_sheet(planes: Planes) -> Sheet:
    return Sheet(bits=planes[0], known=planes[1], taken=planes[2], clash=planes[3])


def taken_positions(planes: Planes, n: int) -> Bits:
    """Return the plane `taken`, unpacked."""
    taken = Sheet._make(planes).taken
    return np.unpackbits(taken.view(np.uint8), count=n, bitorder="little")


@leaf
def count_revealed(sheet: Sheet, tracks: int) -> int:
    """Count the revealed tracks. Each has one of the first `tracks` positions."""
    revealed = 0
    for first in range(0, tracks, 64):
        revealed += popcount(sheet.known[first >> 6] & low_mask(tracks - first))
    return revealed


@leaf
def is_revealed(planes: Planes, track: int) -> bool:
    return bool(get_bit(open_sheet(planes).known, track))


@leaf
def _comb(tracks: int) -> Word:
    """Return the word whose ones lie `tracks` apart, from bit 0 on."""
    comb = ONE
    distance = tracks
    while distance < 64:
        comb |= comb << np.uint64(distance)
        distance *= 2
    return comb


# The next two walk along a track, and handle at once all its positions in one word of the sheet.
# Their `count` ignores the end of the word, so that the next step need not wait for `on_track`.


@leaf
def write_track(planes: Planes, track: Track, bits: Words) -> None:
    """Mark a track as known, and write its bits over whatever placed fragments showed of it."""
    sheet = open_sheet(planes)
    comb = _comb(track.tracks)
    position = track.number
    done = 0
    while position < track.n:
        word = np.uint64(position >> 6)
        on_track = (comb & low_mask(track.n - position)) << np.uint64(position & 63)
        count = popcount(comb << np.uint64(position & 63))
        others = sheet.bits[word] & ~on_track
        sheet.bits[word] = others | deposit(get_word(bits, done), on_track)
        sheet.known[word] |= on_track
        done += count
        position += count * track.tracks


@leaf
def read_track(planes: Planes, track: Track, shown: Received) -> bool:
    """Copy what the placed fragments show of a track; say whether no two share a bit of it."""
    sheet = open_sheet(planes)
    comb = _comb(track.tracks)
    clash = ZERO
    bits = ZERO  # this and the next gather the word of the track that is under way
    erased = ZERO
    position = track.number
    done = 0
    while position < track.n:
        word = np.uint64(position >> 6)
        on_track = (comb & low_mask(track.n - position)) << np.uint64(position & 63)
        count = popcount(comb << np.uint64(position & 63))
        new_bits = extract(sheet.bits[word] & sheet.taken[word], on_track)
        new_erased = extract(~sheet.taken[word], on_track)
        clash |= sheet.clash[word] & on_track
        bits |= new_bits << np.uint64(done & 63)
        erased |= new_erased << np.uint64(done & 63)
        if (done & 63) + count >= 64:
            shown.bits[np.uint64(done >> 6)] = bits
            shown.erased[np.uint64(done >> 6)] = erased
            used = np.uint64(63 - (done & 63))  # and one more, as in `get_word`
            bits = new_bits >> ONE >> used
            erased = new_erased >> ONE >> used
        done += count
        position += count * track.tracks
    for i in range(done >> 6, shown.bits.size):
        shown.bits[i], shown.erased[i] = bits, erased
        bits = erased = ZERO
    return not clash


@kernel
def write_unpacked(planes: Planes, number: int, tracks: int, n: int, bits: Bits) -> bool:
    """Do `write_track` from an array with a byte for each bit; say whether the track was new."""
    if is_revealed(planes, number):
        return False
    words = blank_received(bits.size).bits
    pack_into(words, bits, VALUE_MASK)
    write_track(planes, Track(number, tracks, n), words)
    return True


@kernel
def read_unpacked(planes: Planes, number: int, tracks: int, n: int, out: Bits) -> bool:
    """Do `read_track` into an array with a byte for each bit, and ERASED where none is shown."""
    shown = blank_received(out.size)
    no_clash = read_track(planes, Track(number, tracks, n), shown)
    unpack_received(shown, out)
    return no_clash
