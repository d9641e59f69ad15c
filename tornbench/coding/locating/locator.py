"""Places fragments against the tracks that are known so far."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tornbench.coding.locating.groups import Phases, group_of, rehearse_group
from tornbench.coding.locating.placing import new_parts, place
from tornbench.coding.locating.sheet import read_unpacked, taken_positions, write_unpacked
from tornbench.coding.locating.stages import NO_CODES, NO_MESSAGE, run_stages
from tornbench.coding.locating.table import checked_phases, count_strays
from tornbench.coding.locating.voting import TOO_MANY_CANDIDATES, vote
from tornbench.coding.locating.windows import LENGTH_LIMIT
from tornbench.core.interfaces.fragments import Bits, Fragments, Ints, as_bits, as_fragments


class Locator:
    """Finds where fragments lie in a word of `n` bits that is dealt into `tracks` tracks.

    Track j holds the positions congruent to j modulo `tracks`. A decoder reveals a track that it
    knows, places the fragments, and reads what they show of another track. Once it has decoded
    that track, it can reveal it too and place more fragments.

    A candidate is a start at which a fragment agrees with every revealed bit. A fragment is
    placed when it has exactly one candidate, and is never moved after that.

    Args:
        fragments: The pieces of one word, in any order. Some may be missing.
        n: The length of the word.
        tracks: The number of tracks.
        greedy: Whether to strike out the candidates that overlap a placed fragment.
        phases: Each fragment's start modulo `tracks`, if the decoder knows it, or −1 to leave
            the fragment out. By default, every start is tried.

    Raises:
        ValueError: Unless 1 ≤ tracks ≤ n < 2^30, or if `phases` does not have one value for
            each fragment.

    Examples:
        The word 10101000 is torn after its fifth bit. Only the longer fragment is placed, so the
        last two bits of track 1 are read as `ERASED`, which is 2.

        >>> locator = Locator(Fragments([[1, 0, 1, 0, 1], [0, 0, 0]]), n=8, tracks=2)
        >>> locator.reveal(0, [1, 1, 1, 0])
        >>> locator.place(min_length=4)
        1
        >>> locator.read(1).tolist()
        [0, 0, 2, 2]
    """

    def __init__(
        self,
        fragments: Fragments,
        n: int,
        tracks: int,
        greedy: bool = False,
        phases: ArrayLike | None = None,
    ) -> None:
        if not 1 <= tracks <= n < LENGTH_LIMIT:
            raise ValueError(f"{n} bits cannot be dealt into {tracks} tracks")
        fragments = as_fragments(fragments)
        self._n = n = int(n)
        self._tracks = tracks = int(tracks)
        known = checked_phases(phases, fragments.lengths)
        self._parts = new_parts(n, tracks, bool(greedy), fragments.bits, fragments.lengths, known)
        (_, _, _, self._planes, _), _, self._table, _ = self._parts
        self._any_revealed = False

    def reveal(self, track: int, bits: ArrayLike) -> None:
        """Make a track known, so that candidates must agree with it from now on.

        Args:
            track: The track's number, from 0.
            bits: All of its bits, as they were sent.

        Raises:
            ValueError: If there is no such track, if it has another number of bits, or if it is
                revealed already.
        """
        values = np.ascontiguousarray(bits, np.uint8)
        length = self._track_length(track)
        if values.shape != (length,):
            raise ValueError(f"track {track} has {length} bits, not {values.size}")
        if not write_unpacked(self._planes, int(track), self._tracks, self._n, values):
            raise ValueError(f"track {track} is revealed already")
        self._any_revealed = True

    def place(self, min_length: int = 0) -> int:
        """Place each fragment that has exactly one candidate.

        A greedy locator repeats this until nothing changes. It passes over the fragments that are
        so short that they are all but sure to have false candidates.

        Args:
            min_length: Fragments of fewer bits are left for a later call.

        Returns:
            The number of fragments placed so far, by this call and those before it.

        Raises:
            ValueError: If no track has been revealed.
        """
        self._require_a_revealed_track()
        return place(self._parts, max(1, int(min_length)))

    def read(self, track: int) -> Bits | None:
        """Return a track as the placed fragments show it.

        Args:
            track: The track's number, from 0.

        Returns:
            The track's bits, with `ERASED` where no placed fragment lies. None if two placed
            fragments share a position on the track, even if they agree there.

        Raises:
            ValueError: If there is no such track.
        """
        bits = np.empty(self._track_length(track), np.uint8)
        no_clash = read_unpacked(self._planes, int(track), self._tracks, self._n, bits)
        return bits if no_clash else None

    def hints(self, track: int) -> NDArray[np.float64]:
        """Estimate the bits of a track from the fragments that are not placed.

        Each fragment that has few candidates divides one vote among them. A candidate that touches
        a placed fragment or an end of the word weighs more, since a cut is known to be there. Call
        this after `place`: until then, every hint is 0.

        Args:
            track: The track's number, from 0.

        Returns:
            An estimate of P(1) − P(0) for each bit of the track, which is 0 where nothing votes.
            The votes of different fragments add up, so a hint can lie beyond ±1.

        Raises:
            ValueError: If there is no such track.

        Examples:
            The fragment 11 can start at 0, 1 or 2. The first of these touches an end of the word,
            and so gets 6 parts in 8 of the vote.

            >>> locator = Locator(Fragments([[1, 1]]), n=6, tracks=2)
            >>> locator.reveal(0, [1, 1, 0])
            >>> locator.place()
            0
            >>> locator.hints(1).tolist()
            [0.875, 0.125, 0.0]
        """
        votes = np.zeros(self._track_length(track))
        vote(self._parts, int(track), votes, np.empty(TOO_MANY_CANDIDATES, np.int64))
        return votes

    def rehearse(
        self, word: ArrayLike, stages: ArrayLike, hints: bool = False
    ) -> tuple[Ints, NDArray[np.float64]]:
        """Count what each stage of a decoder would see, if all those before it succeeded.

        A stage calls `place`, reads its track, and then reveals the track's true bits. A scheme
        can feed the counts of many sampled words to a `Profile`, with no need for a code.

        Args:
            word: The n bits that were torn.
            stages: A pair for each stage: its track, and the `min_length` that it places.
            hints: Whether to take each stage's `hints` as well, before its track is revealed.

        Returns:
            The number of bits that each stage sees, and a row of hints for each stage, or no rows.
            A row is as long as track 0, and is padded with 0. If two placed fragments share a
            position on a stage's track, then it sees no bit and has no hint.

        Raises:
            ValueError: If `word` is not n bits, if no track has been revealed, or if `stages` is
                not pairs that each name a track that is yet to be revealed.

        Examples:
            >>> locator = Locator(Fragments([[1, 0, 1, 0, 1], [0, 0, 0]]), n=8, tracks=2)
            >>> locator.reveal(0, [1, 1, 1, 0])
            >>> seen, _ = locator.rehearse([1, 0, 1, 0, 1, 0, 0, 0], stages=[(1, 4)])
            >>> seen.tolist()
            [2]
        """
        self._require_a_revealed_track()
        bits = as_bits(word, "the word", self._n)
        pairs = np.ascontiguousarray(stages, np.int64)
        if pairs.shape[1:] != (2,):
            raise ValueError("each stage must be a track and a length")
        votes = np.zeros((len(pairs) if hints else 0, self._track_length(0)))
        seen = np.zeros(len(pairs), np.int64)
        run_stages(self._parts, pairs, 0, NO_CODES, NO_MESSAGE, (bits, seen, votes))
        return seen, votes

    @staticmethod
    def rehearse_many(
        words: ArrayLike,
        received: Sequence[Fragments],
        stages: ArrayLike,
        hints: bool = False,
        greedy: bool = False,
        phases: Phases | None = None,
    ) -> tuple[Ints, NDArray[np.float64]]:
        """Do `rehearse` for each word of a group, with a new locator that knows its track 0.

        Args:
            words: A row of bits for each word that was torn.
            received: The fragments of each.
            stages: As for `rehearse`, with one for each track but track 0.
            hints: As for `rehearse`.
            greedy: As for `Locator`.
            phases: Gives the `phases` of a `Locator`. It is called once, on all the fragments.

        Returns:
            What `rehearse` does, with a further first axis for the words.

        Raises:
            ValueError: If `words` is not bits, or `stages` does not name each other track once.
        """
        sent = as_bits(np.ravel(words), "the words").reshape(len(received), -1)
        pairs = np.ascontiguousarray(stages, np.int64)
        n = sent.shape[1]
        if pairs.shape[1:] != (2,) or not len(pairs) < n < LENGTH_LIMIT:
            raise ValueError(f"each stage must be a length, and a track that fits in {n} bits")
        pilot_length = len(range(0, n, len(pairs) + 1))
        votes = np.zeros((len(sent), len(pairs) if hints else 0, pilot_length))
        seen = np.zeros((len(sent), len(pairs)), np.int64)
        group = group_of(received, phases)
        rehearse_group(group, pairs, bool(greedy), (sent, seen, votes), NO_CODES, NO_MESSAGE)
        return seen, votes

    def strays(self) -> int:
        """Count the fragments that `place` has searched for, and found to fit nowhere.

        If the fragments are undamaged pieces of the word, a stray shows that a revealed track is
        wrong.

        Returns:
            Their number. It leaves out fragments that `place` passed over, and any that is longer
            than the word.
        """
        return count_strays(self._table)

    def covered(self) -> Bits:
        """Show which parts of the word the placed fragments cover.

        Returns:
            For each of the n positions, 1 if it is under a placed fragment and otherwise 0.
        """
        return taken_positions(self._planes, self._n)

    def _require_a_revealed_track(self) -> None:
        if not self._any_revealed:
            raise ValueError("reveal a track before placing fragments")

    def _track_length(self, track: int) -> int:
        """Return the number of bits on a track, having checked that there is such a track."""
        if not 0 <= track < self._tracks:
            raise ValueError(f"there is no track {track} among {self._tracks}")
        return (self._n - track - 1) // self._tracks + 1
