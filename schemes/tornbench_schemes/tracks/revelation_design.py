"""What the paper on revelation leaves free: the number of tracks M, and the bits k_j on each.

A stage solves its track if it sees a few more of its bits than the k_j that it carries. Early
stages know few tracks, place only long fragments and see little, so they must carry less.

How much each stage sees is found by sampling. Random words are torn, and the decoder's placing is
run on them, with each track revealed as if its stage had succeeded. No erasure code is needed for
that, so the samples serve every k. A `Profile` fitted to them estimates the bits that M tracks can
carry, which chooses M. A larger sample then splits the message so that all the stages are equally
likely to fail.
"""

import functools
import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import Literal, Self, TypeAlias

import attrs
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from tornbench import Bits, Channel, Code, Unsupported, parameter
from tornbench.coding import Erasure, ErasureCode, Profile, coverage
from tornbench_schemes.sampling import FEWEST_WORDS, random_bits, remembered, sample_random_words
from tornbench_schemes.tracks.hill_climbing import climb
from tornbench_schemes.tracks.layout import require_room
from tornbench_schemes.tracks.track_code import Schedule
from tornbench_schemes.tracks.track_scheme import TrackScheme, erasure_for_tracks
from tornbench_schemes.tuning import clamp, erasure_parameter

Ints: TypeAlias = NDArray[np.int64]
Reals: TypeAlias = NDArray[np.float64]

# How much is sampled. All are empirical: more gives a better design, and takes longer.
_BITS_TO_SCORE_TRACKS = 2**20  # for each M that is tried
_WORDS_TO_ALLOCATE = 48  # for the M that is chosen, within the next two limits
_FEWEST_BITS_TO_ALLOCATE = 1500 * 2**13  # which is 1500 words at n = 2^13
_MOST_BITS_TO_ALLOCATE = _WORDS_TO_ALLOCATE * 2**20  # so words over 2^20 bits get fewer
_MOST_WORDS = 1500  # however short the words are, unless a low target asks for more

# A variant's `uncounted_bits` are credited to at most one track in this many bits of the word.
# Without this empirical limit, tuning would add very short tracks for the sake of the credit.
_BITS_PER_CREDITED_TRACK = 40

_TINY_SHARE = 1e-300  # keeps a sum of shares above zero where V underflows


@attrs.frozen
class Variant:
    """A kind of revelation code, as its designer needs to know it. The defaults are the paper's.

    Attributes:
        build: Makes the code from its schedule, its shift and the erasure code of each stage.
        check_bits: The bits that the code appends to the message, which the tracks must carry too.
        equations_gained: For a decoder that can solve a track from too few bits, estimates how
            many missing ones each stage would make up for. It takes a row of hints for each stage,
            the track of each stage, and the word that was sent.
        uncounted_bits: The bits that each track carries beyond what even that predicts.
    """

    build: Callable[[Schedule, Bits, Sequence[ErasureCode]], Code]
    check_bits: int = 0
    equations_gained: Callable[[Reals, Ints, Bits], Reals] | None = None
    uncounted_bits: int = 0


@attrs.frozen
class Revelation(TrackScheme):
    """Draws the public design of a revelation code: the shift Z, and a generator G_j a track.

    Args:
        allocation: How the message is split over the tracks: "sampled" or "proportional".
        erasure: The kind of erasure code on each payload track: "dense", "banded" or "auto".
    """

    theory_settings = ({"tracks": 8}, {"tracks": 32})

    allocation: Literal["sampled", "proportional"] = parameter(
        "sampled", "bits per track: sampled from the channel, or proportional as in the proof"
    )
    erasure: Erasure = erasure_parameter()

    @abstractmethod
    def _schedule(self, n: int, tracks: int) -> Schedule:
        """Return the decoder's stages. It must be hashable, for its samples to be remembered."""

    @abstractmethod
    def _variant(self, n: int) -> Variant:
        """Return the kind of code to build."""

    def _threshold_factor(self) -> float:
        """Return the factor on (M/j)·log n in the fragment length that stage j needs."""
        return 1.0

    def design(self, n: int, k: int, channel: Channel, rng: Generator) -> Code:
        """Split k over the tracks, and draw the shift and the generators.

        Args:
            n: The block length.
            k: The number of message bits.
            channel: The channel that the split is fitted to.
            rng: The source of the shift and the generators. The split does not depend on it.

        Returns:
            The code.

        Raises:
            Unsupported: If k does not fit in the payload tracks, if tuning fails, or if the
                allocation is "proportional" and the channel is not the torn-paper channel.
        """
        tuned = self.tuned(n, channel)
        schedule = tuned._schedule(n, int(tuned.tracks))
        variant = tuned._variant(n)
        lengths = schedule.payload_lengths()
        require_room(k, sum(lengths) - variant.check_bits)

        if self.allocation == "proportional":
            sizes = tuned._proportional_sizes(k + variant.check_bits, schedule, channel)
        else:
            sizes = tuned._sampled_sizes(k + variant.check_bits, schedule, channel)

        shift = random_bits(n, rng)
        codes = [
            ErasureCode(length, size, rng, tuned.erasure)
            for length, size in zip(lengths, sizes, strict=True)
        ]
        return variant.build(schedule, shift, codes)

    def theoretical_rate(self, n: int, channel: Channel) -> float | None:
        """Return R_M = (1/M)·Σ V(M/j), the limit of the rate as n grows and ξ falls to 0.

        Args:
            n: The block length, at which the channel's α is taken.
            channel: The channel.

        Returns:
            R_M, or while M is "auto" its limit e^−α, which is the capacity. None on any channel
            but the torn-paper channel.
        """
        alpha = channel.torn_paper_alpha(n)
        if alpha is None:
            return None
        if self.tracks == "auto":
            return math.exp(-alpha)
        M = self.tracks
        return sum(coverage(alpha, M / j) for j in range(1, M)) / M

    def _tuned(self, n: int, channel: Channel) -> Self:
        # More tracks shrink the pilot, but each needs a margin of its own against a bad tear. So
        # the best M grows slowly with n. This first guess at it is empirical.
        first_tracks = round(2 * n**0.25)
        score = functools.partial(self._message_bits, n, channel)
        (tracks,) = climb(score, [self._track_ladder(n)], [first_tracks], n)
        erasure = erasure_for_tracks(self.erasure, n, tracks)
        return attrs.evolve(self, tracks=tracks, erasure=erasure)

    def _message_bits(self, n: int, channel: Channel, tracks: int) -> float:
        """Estimate the message bits that this many tracks carry, at the error rate aimed at."""
        profile = self._profile(self._schedule(n, tracks), channel, _BITS_TO_SCORE_TRACKS)
        carried = profile.message_bits(self.fer)
        if carried == 0:
            return 0.0
        variant = self._variant(n)
        credited_tracks = min(tracks - 1, n // _BITS_PER_CREDITED_TRACK)
        return max(0.0, carried + variant.uncounted_bits * credited_tracks - variant.check_bits)

    @remembered  # as every k that a search tries needs it
    def _profile(self, schedule: Schedule, channel: Channel, sampled_bits: int) -> Profile:
        """Model what each stage sees, from words of about `sampled_bits` in all."""
        most_words = max(_MOST_WORDS, self.samples // 2)
        words = clamp(sampled_bits // schedule.n, FEWEST_WORDS, most_words)
        lengths = schedule.payload_lengths()
        equations = _sample_equations(schedule, self._variant(schedule.n), channel, words)
        return Profile(equations, lengths)

    @remembered  # as the encoder and the decoder are designed apart
    def _sampled_sizes(self, k: int, schedule: Schedule, channel: Channel) -> list[int]:
        """Return the k_j that make all the stages equally likely to fail."""
        wanted_bits = _WORDS_TO_ALLOCATE * schedule.n
        sampled_bits = clamp(wanted_bits, _FEWEST_BITS_TO_ALLOCATE, _MOST_BITS_TO_ALLOCATE)
        profile = self._profile(schedule, channel, sampled_bits)
        sizes: list[int] = profile.allocate(k, schedule.payload_lengths(), self.fer).tolist()
        return sizes

    def _proportional_sizes(self, k: int, schedule: Schedule, channel: Channel) -> list[int]:
        """Return the proof's k_j: in proportion to the share V that stage j sees as n grows."""
        alpha = channel.torn_paper_alpha(schedule.n)
        if alpha is None:
            raise Unsupported("allocation=proportional is defined for torn-paper alone")
        M = schedule.tracks
        factor = self._threshold_factor()
        shares = [coverage(alpha, factor * M / j) + _TINY_SHARE for j in range(1, M)]
        return _split_in_proportion(k, shares, schedule.payload_lengths())


def _split_in_proportion(k: int, shares: Sequence[float], lengths: Sequence[int]) -> list[int]:
    """Fill the last stage first. Its share is the largest, and what it cannot take passes down."""
    sizes = [0] * len(lengths)
    bits_left = k
    for stage in reversed(range(len(lengths))):
        in_proportion = round(bits_left * shares[stage] / sum(shares[: stage + 1]))
        too_many_for_the_rest = bits_left - sum(lengths[:stage])
        sizes[stage] = clamp(in_proportion, too_many_for_the_rest, lengths[stage])
        bits_left -= sizes[stage]
    return sizes


@remembered
def _sample_equations(schedule: Schedule, variant: Variant, channel: Channel, words: int) -> Reals:
    """Return the equations that each stage has for its track, with a row for each sampled word.

    Each bit seen is one equation, and the variant may gain some more. A row is what the decoder
    would find if every stage succeeded.
    """
    n = schedule.n
    order = np.array(schedule.order)
    gain = variant.equations_gained
    rows = []
    # The shift makes a codeword uniform, so random words can stand in for codewords.
    tears = sample_random_words(channel, n, bits=words * n, most=words)
    for word, seen, hints in schedule.rehearse(tears, hints=gain is not None):
        rows.append(seen if gain is None else seen + gain(hints, order, word))
    return np.array(rows, float)
