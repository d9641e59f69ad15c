"""An LDPC codeword with markers in it (after Walter, Abu-Sini, Weinhardt and Wachter-Zeh)."""

import math
from collections.abc import Iterator
from typing import Literal

import attrs
import numpy as np
from numpy.random import Generator

from tornbench import Bits, Channel, Code, Fragments, Scheme, Unsupported, parameter
from tornbench.coding import Checks, SumProduct, sparse_checks
from tornbench_schemes.sampling import entropy, flip_probability, random_bits, remembered, sample
from tornbench_schemes.soft.beam import Ints, best_words
from tornbench_schemes.soft.checked_code import CheckedCode, crc_parameter, room_for_checks

_REACH = 62  # a hash takes its bits from at most this far back
_MOST_WORK = 2**27  # positions times fragments times the beam
_LEAST_FLIP = 0.002  # that the LDPC decoder assumes, as misplaced bits look like flips
_PASSES = 40


@attrs.frozen
class MarkerLdpc(Scheme):
    """Blocks of an LDPC codeword, each followed by marker bits that guide a search over orders.

    Static markers are public bits. A hash marker is a parity of `taps` bits of its block.

    >>> import tornbench
    >>> channel = "torn-paper:alpha=0.05,flip=0.01"
    >>> tornbench.run(MarkerLdpc(), channel, n=256, rate=0.3, trials=20, jobs=0)[0].failures
    0
    """

    name = "marker-ldpc"
    palette = 9

    markers: Literal["static", "hash"] = parameter("static", "static or hash", label="{}")
    block: int | Literal["auto"] = parameter("auto", "codeword bits a block", low=1, high=2**24)
    marker: int = parameter(2, "marker bits after each block", low=1, high=16)
    taps: int = parameter(3, "bits of its block that a hash marker sums", low=1, high=32)
    beam: int = parameter(64, "orders kept at each position", low=1, high=2**16)
    words: int = parameter(8, "orders that are tried by LDPC decoding", low=1, high=2**16)
    crc: int = crc_parameter()

    def tuned(self, n: int, channel: Channel) -> Scheme:
        count = _fragments(n, channel)
        if n * count * self.beam > _MOST_WORK:
            raise Unsupported(f"about {count:.0f} fragments are too many for a beam of {self.beam}")
        return self

    def sized(self, n: int, k: int, channel: Channel) -> "MarkerLdpc":
        """Share the redundancy in proportion to what the order and the flips each need."""
        if self.block != "auto":
            return self
        count, flip = _fragments(n, channel), flip_probability(n, channel)
        count += 2.5 * math.sqrt(count - 1)
        worth = max(1 - entropy(self._spoilt(flip)), 0.01)
        to_order = 0.33 * count * math.log2(count) ** 2 / worth  # both fitted to measured rates
        to_correct = 20 + 1.5 * n * entropy(min(flip + 2.5 * math.sqrt(flip / n), 0.5))
        bits = room_for_checks(n, k, self.crc) * to_order / (to_order + to_correct)
        return attrs.evolve(
            self, block=max(1, math.ceil(n * self.marker / max(bits, 1)) - self.marker)
        )

    def design(self, n: int, k: int, channel: Channel, rng: Generator) -> Code:
        self.tuned(n, channel)
        block = int(self.sized(n, k, channel).block)
        within = np.arange(n) % (block + self.marker)
        places = np.flatnonzero(within >= block)
        if (count := room_for_checks(n, k, self.crc) - places.size) < 0:
            raise Unsupported(f"{k} message bits do not fit beside {places.size} marker bits")
        span = min(block, _REACH - self.marker)
        taps = min(self.taps, span) if self.markers == "hash" else 0
        drawn = rng.random((places.size, span)).argsort(axis=1)[:, :taps]
        back = np.column_stack([0 * places, (within[places] - block + 1)[:, None] + drawn])
        rows = np.repeat(np.arange(places.size), taps + 1)
        markers = Checks.of(rows, (places[:, None] - back).ravel(), n)
        degrees = (within < block) * min(3, -(-count // 2))
        code = CheckedCode(sparse_checks(degrees, count, rng, markers), k, self.crc, rng)
        masks = (1 << back).sum(axis=1)
        return _Code(self, code, places, masks, flip_probability(n, channel))

    def _spoilt(self, flip: float) -> float:
        """Return the chance that flips make a marker wrong."""
        return (1 - (1 - 2 * flip) ** (1 + self.taps * (self.markers == "hash"))) / 2


@attrs.frozen
class _Code(Code):
    scheme: MarkerLdpc
    code: CheckedCode
    places: Ints
    masks: Ints
    flip: float

    def encode(self, message: Bits) -> Bits:
        return self.code.encode(message)

    def decode(self, fragments: Fragments) -> Bits | None:
        return self.code.first_message(self._codewords(fragments))

    def _codewords(self, fragments: Fragments) -> Iterator[Bits]:
        pieces = sorted((p for p in fragments if len(p)), key=lambda piece: bytes(piece))
        ordered, checks, syndrome = Fragments(pieces), self.code.checks, self.code.syndrome
        if (
            ordered.bits.size != checks.n
            or checks.n * len(pieces) * self.scheme.beam > 4 * _MOST_WORK
        ):
            return
        spoilt = min(max(self.scheme._spoilt(self.flip), 1e-6), 1 - 1e-6)
        markers = (self.places, self.masks, syndrome, np.log2([2 - 2 * spoilt, 2 * spoilt]))
        words, scores = best_words(ordered.bits, ordered.lengths, *markers, self.scheme.beam)
        if not scores.size:
            return
        # Orders that the markers cannot tell apart differ in a few bits, so first try their mean.
        signs, weights = 1 - 2 * words.astype(np.float32), np.exp2(scores - scores.max())
        unmet = np.array([np.count_nonzero(checks.syndrome(word) != syndrome) for word in words])
        likeliest = np.argsort(unmet - scores, kind="stable")[: self.scheme.words - 1]
        flip = min(max(self.flip, _LEAST_FLIP), 1 - _LEAST_FLIP)
        for mean in (weights @ signs / weights.sum(), *signs[likeliest]):
            decoder = SumProduct(checks, syndrome)
            if decoder.run(2 * np.arctanh(mean * (1 - 2 * flip)), _PASSES):
                yield decoder.word()


@remembered
def _fragments(n: int, channel: Channel) -> float:
    """Return the mean number of fragments, or raise Unsupported."""
    flip_probability(n, channel)
    tears = [f for _, f in sample(channel, n, lambda rng: random_bits(n, rng), 2**18, 256)]
    if not (whole := [len(fragments) for fragments in tears if fragments.bits.size == n]):
        raise Unsupported("reassembly needs every fragment, and this channel loses some")
    return sum(whole) / len(whole)
