"""Bit strings, and the bag of them that a channel hands back."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeAlias, overload

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray

from tornbench.core.jit import kernel, leaf

#: A one-dimensional array of type uint8 that holds only 0 and 1.
Bits: TypeAlias = NDArray[np.uint8]
Ints: TypeAlias = NDArray[np.int64]

_BIT = np.dtype(np.uint8)
_NUMBER_KINDS = "biuf"  # NumPy's letters for booleans, integers and floats
_SHORT_PIECE = 64  # bits; to copy so many is quicker than a loop whose length varies
_BAD_CUTS = -1  # in place of a number of bits


def as_bits(values: ArrayLike, what: str, length: int | None = None) -> Bits:
    """Check that some values are bits, and return them as a contiguous array of type uint8.

    Args:
        values: A list or array of zeros and ones, of any numeric type.
        what: What to call them in an error, such as "the message".
        length: The number of bits that there must be, if it is fixed.

    Returns:
        The bits. If `values` is such an array already, it is returned with no copy.

    Raises:
        ValueError: If the values are not one-dimensional, not of this length, or not bits.

    Examples:
        >>> as_bits([1, 0, True], "the message")
        array([1, 0, 1], dtype=uint8)
        >>> as_bits([1, 0], "the message", length=3)
        Traceback (most recent call last):
        ValueError: the message must have 3 bits, not 2
    """
    array = np.asarray(values)
    # The usual case comes first, as it is met several times in every trial.
    if array.dtype is _BIT and array.strides == (1,):
        size = len(array)
        # On a short array, argmax is quicker than max.
        if size and (size == length or length is None) and array.item(array.argmax()) < 2:
            return array
    if array.ndim != 1:
        raise ValueError(f"{what} must be a one-dimensional array of bits")
    if length is not None and array.size != length:
        raise ValueError(f"{what} must have {length} bits, not {array.size}")
    if array.dtype.kind not in _NUMBER_KINDS or not ((array == 0) | (array == 1)).all():
        raise ValueError(f"{what} must hold only 0 and 1")
    return np.ascontiguousarray(array, np.uint8)


class Fragments(Sequence[Bits]):
    """Pieces of a codeword: a sequence of arrays of bits, which lie in one flat buffer.

    The pieces are copied, so that no view into the codeword can give their positions away.

    Args:
        pieces: One-dimensional lists or arrays of bits.

    Raises:
        ValueError: If a piece is not one.

    Examples:
        >>> fragments = Fragments([[1, 0, 1], [0]])
        >>> fragments[0]
        array([1, 0, 1], dtype=uint8)
        >>> fragments.lengths
        array([3, 1])
    """

    __slots__ = ("_bits", "_ends", "_lengths", "_shuffler")

    def __init__(self, pieces: Iterable[ArrayLike] = ()) -> None:
        arrays = [np.asarray(piece) for piece in pieces]
        if any(array.ndim != 1 for array in arrays):
            raise ValueError("a fragment must be a one-dimensional array of bits")
        self._bits = as_bits(np.concatenate(arrays) if arrays else [], "a fragment")
        self._lengths = np.array([array.size for array in arrays], np.int64)
        self._ends: Ints | None = None  # where each piece ends in the buffer, once it is needed
        self._shuffler: Generator | None = None  # the one that drew the order, if any

    @classmethod
    def cut(
        cls, word: Bits, cuts: ArrayLike, rng: Generator, keep: ArrayLike | None = None
    ) -> "Fragments":
        """Cut a word into pieces, and shuffle them. This is most of what a channel does.

        Args:
            word: The n bits to cut.
            cuts: The positions to cut before. They rise strictly, within 1 to n − 1.
            rng: The generator that draws the order.
            keep: A flag for each piece, in the order of the word. Those marked False are lost.

        Returns:
            The pieces that are kept, in random order.

        Raises:
            ValueError: If `word` is not bits, or `cuts` or `keep` does not fit it.

        Examples:
            >>> word = np.array([1, 1, 0, 1], np.uint8)
            >>> fragments = Fragments.cut(word, [1], np.random.default_rng(0))
            >>> sorted(piece.tolist() for piece in fragments)
            [[1], [1, 0, 1]]
        """
        word = as_bits(word, "the word")
        positions = np.asarray(cuts, np.int64, order="C")
        if positions.ndim != 1:
            raise ValueError("cuts must be a one-dimensional array of positions")
        pieces = positions.size + 1
        kept = None if keep is None else np.array(keep, np.bool_)
        if kept is not None and kept.shape != (pieces,):
            raise ValueError(f"keep needs one flag for each of the {pieces} pieces")
        # numba is slow to hand a new array to Python, so the results are made here and filled in.
        bits = np.empty(word.size, np.uint8)
        lengths = np.empty(pieces, np.int64)
        size = _cut_into(word, positions, kept, rng.random(pieces), bits, lengths)
        if size == _BAD_CUTS:
            raise ValueError(f"cuts must rise strictly within 1 to {word.size - 1}")
        if kept is not None:
            return cls._wrap(bits[:size], lengths[: np.count_nonzero(kept)], rng)
        return cls._wrap(bits, lengths, rng)

    @classmethod
    def cut_many(
        cls, words: Bits, cuts: Sequence[ArrayLike], rngs: Sequence[Generator]
    ) -> list["Fragments"]:
        """Do what `cut` does for each word of a group, in less time. No piece is lost.

        Args:
            words: A two-dimensional array, with a row for each word.
            cuts: The positions at which to cut each.
            rngs: The generator that draws the order of each.

        Returns:
            The pieces of each word.

        Raises:
            ValueError: If `words` is not bits, or some cuts do not fit their word.
        """
        if np.ndim(words) != 2 or len(words) != len(cuts):
            raise ValueError("the words must be a row of bits for each list of cuts")
        rows: Any = as_bits(np.ravel(words), "the words").reshape(np.shape(words))
        pieces = [len(some) + 1 for some in cuts]  # type: ignore[arg-type]
        draws = np.concatenate([rng.random(count) for rng, count in zip(rngs, pieces, strict=True)])
        positions = np.concatenate(cuts).astype(np.int64, copy=False)
        firsts = np.cumsum([0, *pieces])
        bits = np.empty_like(rows)
        lengths = np.empty(draws.size, np.int64)
        if not _cut_each(rows, positions, firsts, draws, bits, lengths):
            raise ValueError(f"cuts must rise strictly within 1 to {rows.shape[1] - 1}")
        each_lengths = [lengths[first:stop] for first, stop in itertools.pairwise(firsts.tolist())]
        return list(map(cls._wrap, bits, each_lengths, rngs))

    @classmethod
    def from_buffer(cls, bits: Bits, lengths: ArrayLike) -> "Fragments":
        """Take over a buffer of pieces that lie end to end, with no copy and no shuffle.

        Args:
            bits: All the pieces' bits.
            lengths: The length of each piece, in order.

        Returns:
            The pieces.

        Raises:
            ValueError: If `bits` is not bits, or the lengths do not add up to its size.
        """
        bits = as_bits(bits, "the buffer")
        sizes = np.array(lengths, np.int64, ndmin=1)
        if sizes.ndim != 1 or sizes.min(initial=0) < 0 or sizes.sum() != bits.size:
            raise ValueError(f"the lengths must add up to {bits.size}")
        return cls._wrap(bits, sizes)

    @classmethod
    def _wrap(cls, bits: Bits, lengths: Ints, shuffler: Generator | None = None) -> "Fragments":
        """Make Fragments of arrays that are known to be sound."""
        self = cls.__new__(cls)
        self._bits = bits
        self._lengths = lengths
        self._ends = None
        self._shuffler = shuffler
        return self

    def shuffled(self, rng: Generator) -> "Fragments":
        """Copy the pieces in random order.

        Args:
            rng: The generator that draws the order.

        Returns:
            The copy, which shares no memory with these.
        """
        bits = np.empty_like(self._bits)
        lengths = np.empty_like(self._lengths)
        _shuffle_into(self._bits, self._lengths, None, rng.random(lengths.size), bits, lengths)
        return self._wrap(bits, lengths)

    def _with_blind_copy(self, rng: Generator) -> tuple["Fragments", "Fragments"]:
        """Return these pieces in memory that no channel holds, and a copy shuffled by `rng`."""
        copy = self._wrap(self._bits.copy(), self._lengths.copy())
        if self._shuffler is rng:  # `cut` made these, in new memory and in random order
            return self, copy
        return copy, self.shuffled(rng)

    @property
    def bits(self) -> Bits:
        """The buffer: all the pieces' bits, end to end."""
        return self._bits

    @property
    def lengths(self) -> Ints:
        """The length of each piece, in order."""
        return self._lengths

    def __len__(self) -> int:
        return self._lengths.size

    @overload
    def __getitem__(self, index: int) -> Bits: ...
    @overload
    def __getitem__(self, index: slice) -> "Fragments": ...
    def __getitem__(self, index: int | slice) -> "Bits | Fragments":
        if isinstance(index, slice):
            return Fragments(self[i] for i in range(len(self))[index])
        if self._ends is None:
            self._ends = np.cumsum(self._lengths)
        end = self._ends[index]
        return self._bits[end - self._lengths[index] : end]

    def __iter__(self) -> Iterator[Bits]:
        start = 0
        for length in self._lengths.tolist():
            yield self._bits[start : start + length]
            start += length

    def __contains__(self, piece: Any) -> bool:
        return any(np.array_equal(piece, fragment) for fragment in self)

    def __repr__(self) -> str:
        return f"<{len(self)} fragments, {self._bits.size} bits>"


def as_fragments(pieces: Iterable[ArrayLike]) -> Fragments:
    """Return `pieces` as Fragments, with no copy if they are Fragments already.

    A decoder calls this so that it can also be tried by hand, on a list of arrays.

    Args:
        pieces: Fragments, or any one-dimensional arrays of bits.

    Returns:
        The same pieces, in the same order.

    Raises:
        ValueError: If a piece is not a one-dimensional array of bits.

    Examples:
        >>> as_fragments([[1, 0, 1], [0]])
        <2 fragments, 4 bits>
    """
    return pieces if isinstance(pieces, Fragments) else Fragments(pieces)


@kernel
def _cut_each(
    words: Bits, cuts: Ints, firsts: Ints, draws: NDArray[np.float64], joined: Bits, sizes: Ints
) -> bool:
    """Do `_cut_into` for each row, and say whether all cuts fit. `firsts` counts earlier pieces."""
    for row in range(len(words)):
        first, stop = firsts[row], firsts[row + 1]
        its_cuts = cuts[first - row : stop - row - 1]  # a word has one cut fewer than pieces
        its_draws = draws[first:stop]
        if _cut_into(words[row], its_cuts, None, its_draws, joined[row], sizes[first:stop]) < 0:
            return False
    return True


@kernel
def _cut_into(
    word: Bits,
    cuts: Ints,
    keep: NDArray[np.bool_] | None,
    draws: NDArray[np.float64],
    joined: Bits,
    sizes: Ints,
) -> int:
    """Do `_shuffle_into` on the pieces between the cuts, or return _BAD_CUTS if one is empty."""
    lengths = np.empty(cuts.size + 1, np.int64)
    start = 0
    for piece in range(lengths.size):
        stop = cuts[piece] if piece < cuts.size else word.size
        if stop <= start:
            return _BAD_CUTS
        lengths[piece] = stop - start
        start = stop
    return _shuffle_into(word, lengths, keep, draws, joined, sizes)


@kernel
def _shuffle_into(
    bits: Bits,
    lengths: Ints,
    keep: NDArray[np.bool_] | None,
    draws: NDArray[np.float64],
    joined: Bits,
    sizes: Ints,
) -> int:
    """Write the kept pieces and their lengths, in an order that `draws` decide. Count their bits.

    This is the Fisher-Yates shuffle, inside out: each piece takes a random place among those so
    far, and the piece that was there moves to the end. `draws` are uniform from 0 to 1.
    """
    starts = np.empty(lengths.size, np.int64)
    count = 0
    start = 0
    for piece in range(lengths.size):
        length = lengths[piece]
        if length < 0 or start + length > bits.size:
            raise ValueError("the lengths of the fragments were changed")
        if keep is None or keep[piece]:
            place = int(draws[piece] * (count + 1))
            starts[count] = starts[place]
            sizes[count] = sizes[place]
            starts[place] = start
            sizes[place] = length
            count += 1
        start += length
    if start != bits.size:
        raise ValueError("the lengths of the fragments were changed")
    return _concatenate(bits, starts[:count], sizes, joined)


@leaf
def _concatenate(bits: Bits, starts: Ints, sizes: Ints, joined: Bits) -> int:
    """Copy these stretches of `bits`, end to end, and return their length in all."""
    # Unsigned indices spare numba the test for negative ones, so that the copy is vectorized.
    target = np.uint64(0)
    room = min(bits.size, joined.size)
    for piece in range(starts.size):
        source = np.uint64(starts[piece])
        size = sizes[piece]
        if size <= _SHORT_PIECE and np.int64(max(source, target)) + _SHORT_PIECE <= room:
            for offset in range(_SHORT_PIECE):  # the next piece overwrites what is too much
                joined[target + np.uint64(offset)] = bits[source + np.uint64(offset)]
        else:
            for offset in range(size):
                joined[target + np.uint64(offset)] = bits[source + np.uint64(offset)]
        target += np.uint64(sizes[piece])
    return sizes[: starts.size].sum()  # type: ignore[no-any-return]
