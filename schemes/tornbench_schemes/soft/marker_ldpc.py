"""An LDPC codeword with markers in it (after Walter, Abu-Sini, Weinhardt and Wachter-Zeh).

Each marker is one more parity check of the code, over the marker bit and, for a hash marker, a few
bits of the block before it. The code's public shift gives every check a known random sum. So the
encoder treats markers as it does any check, and the decoder uses them twice: `beam` scores orders
of the fragments by them, and then belief propagation corrects the flips with all the checks.

`marker_budget` has the reasons for what "auto" chooses.
"""

from collections.abc import Iterator
from typing import Final, Literal

import attrs
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from tornbench import Bits, Channel, Code, Fragments, Scheme, Unsupported, parameter
from tornbench.coding import Checks, SumProduct, sparse_checks
from tornbench_schemes.sampling import flip_probability, remembered, sample_for_reassembly
from tornbench_schemes.soft.beam import Markers, best_words
from tornbench_schemes.soft.beliefs import Ints, Reals, signs_of
from tornbench_schemes.soft.checked_code import (
    CheckedCode,
    crc_parameter,
    ldpc_degree,
    room_for_checks,
)
from tornbench_schemes.soft.marker_budget import Budget, spoilt

_REACH = 62  # bits that a marker may span, so that its mask is a positive int64
_SAMPLED_WORDS = 256  # at most, for the mean number of fragments

# The beam search's work is positions times fragments times the beam. These bound its time.
_MOST_MEAN_WORK = 2**27  # over this, the channel is declined
_MOST_WORK = 4 * _MOST_MEAN_WORK  # over this, one frame is given up

# A regular LDPC code leaves a share of its checks to be solved as a dense system, in cubic time.
# With more checks than this, that would take seconds, so a repeat-accumulate code takes its place.
_MOST_REGULAR_CHECKS = 2**16
_REPEATS = 5  # checks of each bit outside the accumulator; with 3, it corrects fewer flips

_MOST_TAPS = 32

# What "auto" means beside a `block` that is given. These are fixed, so that such a spec always
# names the same code.
_USUAL_MARKERS: Final = "static"
_USUAL_MARKER = 2
_USUAL_TAPS = 3

# The decoder.
_LEAST_SPOILT = 1e-6  # the chance of a wrong marker that it assumes, so that gains are finite
_LEAST_FLIP = 0.002  # that belief propagation assumes, as misplaced bits look like flips
_MEAN_DIGITS = 9  # so that signs which cancel give 0, in whatever order a processor adds them
_PASSES = 40  # of belief propagation on one word. Empirical: more would make a failure slower.


@attrs.frozen
class MarkerLdpc(Scheme):
    """Blocks of an LDPC codeword, each followed by marker bits that guide a search over orders.

    Static markers are public bits. A hash marker is a parity of `taps` bits of its block, so one
    flip spoils few, and it serves the LDPC decoder as a further check. A beam search finds the
    orders of the fragments that fit the markers best. Belief propagation is tried on their mean,
    and then on the best of them, and a CRC tests the result. It corrects flips, but needs every
    fragment. The scheme has no rate formula here.

    The idea of static or hashed markers is from Walter, Abu-Sini, Weinhardt and Wachter-Zeh,
    "Coding Schemes for the Noisy Torn Paper Channel" (2026). All the rest is ours.

    "auto" chooses the first four parameters together, from the channel, n and k. If `block` is
    given, nothing is chosen: the others are then "static", 2 and 3 unless they are given too.

    Attributes:
        markers: "static" or "hash".
        block: The codeword bits between one group of markers and the next.
        marker: The marker bits after each block.
        taps: The bits of its block that a hash marker sums.
        beam: The orders that the search keeps at each position.
        words: The most runs of belief propagation, with the one on the mean.
        crc: The bits of the CRC.

    Examples:
        >>> import tornbench
        >>> channel = "torn-paper:alpha=0.05,flip=0.01"
        >>> tornbench.run(MarkerLdpc(), channel, n=256, rate=0.3, trials=20, jobs=0)[0].failures
        0
    """

    name = "marker-ldpc"
    palette = 9

    markers: Literal["static", "hash", "auto"] = parameter(
        "auto", "static, hash or auto", label="{}"
    )
    block: int | Literal["auto"] = parameter("auto", "codeword bits a block", low=1, high=2**24)
    marker: int | Literal["auto"] = parameter(
        "auto", "marker bits after each block", low=1, high=16
    )
    taps: int | Literal["auto"] = parameter(
        "auto", "bits of its block that a hash marker sums", low=1, high=_MOST_TAPS
    )
    beam: int = parameter(64, "orders kept at each position", low=1, high=2**16)
    words: int = parameter(8, "orders that are tried by LDPC decoding", low=1, high=2**16)
    crc: int = crc_parameter()

    def tuned(self, n: int, channel: Channel) -> Scheme:
        """Change nothing, but decline a channel that loses fragments or makes too many."""
        count = _mean_fragments(n, channel)
        if n * count * self.beam > _MOST_MEAN_WORK:
            raise Unsupported(f"about {count:.0f} fragments are too many for a beam of {self.beam}")
        return self

    def sized(self, n: int, k: int, channel: Channel) -> "MarkerLdpc":
        """Choose the markers, to share the redundancy by what the order and the flips each need."""
        if self.block != "auto":
            return self._filled(_USUAL_MARKERS, _USUAL_MARKER, _USUAL_TAPS)
        room = room_for_checks(n, k, self.crc)
        budget = Budget(n, room, _mean_fragments(n, channel), flip_probability(n, channel))
        taps = self._best_taps(budget)
        spacing = budget.spacing(taps, self._given_marker)
        filled = self._filled("hash" if taps else "static", spacing.marker, taps)
        return attrs.evolve(filled, block=spacing.block)

    def design(self, n: int, k: int, channel: Channel, rng: Generator) -> Code:
        """Draw the markers, and spend the rest of the redundancy on LDPC checks over the blocks."""
        self.tuned(n, channel)  # for its refusals
        sized = self.sized(n, k, channel)
        block = int(sized.block)
        past_block = np.arange(n) % (block + int(sized.marker)) - block  # negative within a block
        places = np.flatnonzero(past_block >= 0)
        ldpc_count = room_for_checks(n, k, self.crc) - places.size
        if ldpc_count < 0:
            raise Unsupported(f"{k} message bits do not fit beside {places.size} marker bits")

        distances = sized._draw_distances(past_block[places], rng)
        marker_checks = _marker_checks(n, places, distances)
        checks = _with_ldpc_checks(marker_checks, past_block < 0, ldpc_count, rng)
        code = CheckedCode(checks, k, self.crc, rng)

        flip = flip_probability(n, channel)
        wrong = _away_from_certainty(spoilt(flip, sized._block_taps), _LEAST_SPOILT)
        masks = (1 << distances).sum(axis=1)
        parities = code.syndrome[: places.size]  # the markers' checks come first
        markers = Markers.of(n, places, masks, parities, wrong)
        return _Code(code, markers, flip, self.beam, self.words)

    def _best_taps(self, budget: Budget) -> int:
        """Return the most taps that the parameters and the budget allow. Static markers have 0."""
        if self.markers == "static":
            return 0
        most = _MOST_TAPS if self.taps == "auto" else self.taps
        for taps in range(most, 0, -1):
            fits_block = taps <= budget.spacing(taps, self._given_marker).block
            if fits_block and (self.taps != "auto" or budget.leaves_enough_checks(taps)):
                return taps
        return 1 if self.markers == "hash" else 0

    def _filled(self, markers: Literal["static", "hash"], marker: int, taps: int) -> "MarkerLdpc":
        """Put these values in place of "auto". Static markers need no `taps`."""
        kind = markers if self.markers == "auto" else self.markers
        needs_taps = kind == "hash" and self.taps == "auto"
        return attrs.evolve(
            self,
            markers=kind,
            marker=self._given_marker or marker,
            taps=taps if needs_taps else self.taps,
        )

    @property
    def _given_marker(self) -> int | None:
        return None if self.marker == "auto" else self.marker

    @property
    def _block_taps(self) -> int:
        """The bits of its block that a marker sums, if the block has that many."""
        return int(self.taps) if self.markers == "hash" else 0

    def _draw_distances(self, past_block: Ints, rng: Generator) -> Ints:
        """Return a row for each marker, of how far back each bit that it sums lies.

        Args:
            past_block: For each marker, the number of markers between it and its block.
            rng: Draws the taps, from the end of the block.
        """
        span = min(int(self.block), _REACH - int(self.marker))
        shuffled = rng.random((past_block.size, span)).argsort(axis=1)
        from_block_end = shuffled[:, : self._block_taps]
        to_taps = past_block[:, None] + 1 + from_block_end
        to_itself = np.zeros_like(past_block)
        return np.column_stack([to_itself, to_taps])


@attrs.frozen
class _Code(Code):
    code: CheckedCode
    markers: Markers
    flip: float
    beam: int
    words: int

    def encode(self, message: Bits) -> Bits:
        return self.code.encode(message)

    def decode(self, fragments: Fragments) -> Bits | None:
        arrived = [piece for piece in fragments if len(piece)]
        arrived.sort(key=lambda piece: bytes(piece))  # so the order of arrival changes nothing
        pieces = Fragments(arrived)
        n = self.code.checks.n
        if pieces.bits.size != n or n * len(pieces) * self.beam > _MOST_WORK:
            return None
        words, scores = best_words(pieces.bits, pieces.lengths, self.markers, self.beam)
        if scores.size == 0:
            return None
        return self.code.first_message(self._corrected(words, scores))

    def _corrected(self, words: Bits, scores: Reals) -> Iterator[Bits]:
        """Yield the codewords that belief propagation reaches from the beam's words."""
        flip = _away_from_certainty(self.flip, _LEAST_FLIP)
        for signs in self._starting_signs(words, scores):
            mean_sent_signs = signs * (1 - 2 * flip)
            beliefs = 2 * np.arctanh(mean_sent_signs)
            decoder = SumProduct(self.code.checks, self.code.syndrome)
            if decoder.run(beliefs, _PASSES):
                yield decoder.word()

    def _starting_signs(self, words: Bits, scores: Reals) -> Iterator[Reals]:
        """Yield guesses at the received word, as a sign from −1 to 1 for each bit."""
        # Orders that the markers cannot tell apart differ in a few bits, so first try their mean.
        signs = signs_of(words)
        likelihoods = np.exp2(scores - scores.max())
        mean_signs = likelihoods @ signs / likelihoods.sum()
        yield mean_signs.round(_MEAN_DIGITS)

        # Then try single words. Each check that one fails costs it a bit of score.
        unmet = np.array([self._unmet_checks(word) for word in words])
        likeliest = np.argsort(unmet - scores, kind="stable")
        yield from signs[likeliest[: self.words - 1]]

    def _unmet_checks(self, word: Bits) -> int:
        return int(np.count_nonzero(self.code.checks.syndrome(word) != self.code.syndrome))


@remembered
def _mean_fragments(n: int, channel: Channel) -> float:
    """Return the mean number of fragments, or raise Unsupported."""
    flip_probability(n, channel)  # for its refusal of a channel that makes copies
    tears = list(sample_for_reassembly(channel, n, _SAMPLED_WORDS))
    return sum(len(fragments) for fragments in tears) / len(tears)


def _marker_checks(n: int, places: Ints, distances: Ints) -> Checks:
    """Return one check for each marker, over the bits that lie these distances before it."""
    markers, bits_each = distances.shape
    rows = np.repeat(np.arange(markers), bits_each)
    columns = places[:, None] - distances
    return Checks.of(rows, columns.ravel(), n)


def _with_ldpc_checks(
    marker_checks: Checks, in_block: NDArray[np.bool_], count: int, rng: Generator
) -> Checks:
    """Return the markers' checks, and then `count` more over the bits of the blocks."""
    if count <= _MOST_REGULAR_CHECKS:
        return sparse_checks(in_block * ldpc_degree(count), count, rng, marker_checks)

    # Bit i of the accumulator is in the new checks i and i + 1 alone, so each check settles one.
    accumulator = rng.choice(np.flatnonzero(in_block), count, replace=False)
    degrees = in_block * _REPEATS
    degrees[accumulator] = 0
    repeats = sparse_checks(degrees, count, rng, marker_checks)
    all_rows = np.arange(repeats.first.size - 1)
    new_rows = all_rows[-count:]
    rows = [np.repeat(all_rows, np.diff(repeats.first)), new_rows, new_rows[1:]]
    columns = np.concatenate([repeats.columns, accumulator, accumulator[:-1]])
    return Checks.of(np.concatenate(rows), columns, repeats.n)


def _away_from_certainty(probability: float, least: float) -> float:
    return min(max(probability, least), 1 - least)
