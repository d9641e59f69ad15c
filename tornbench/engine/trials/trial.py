"""Trials: encode, tear, decode and compare, trusting nothing that a plugin returns.

Trials run in *groups*. All of a group's words are encoded, then all are torn, and then all are
decoded. A trial's result never depends on which others are in its group.

All that `Simulation` is made from is part of every point's identity. So an edit to it, other
than to comments and docstrings, sets all stored trials aside.
"""

import functools
import zlib
from collections.abc import Iterator, Mapping

import numpy as np

from tornbench.core.errors import ContractError
from tornbench.core.interfaces.channel import Channel
from tornbench.core.interfaces.fragments import Bits, Fragments
from tornbench.core.interfaces.metric import Trial
from tornbench.core.interfaces.scheme import Code, Scheme
from tornbench.engine.trials import steps
from tornbench.engine.trials.contracts import checked, gathered, returned
from tornbench.engine.trials.decoys import DECOY, encoding_order
from tornbench.engine.trials.streams import (
    channel_stream,
    channel_streams,
    design_stream,
    messages,
)
from tornbench.engine.workers.heartbeat import Heartbeat

# The first so many trials are torn twice, and one in so many of the rest, to see that the two
# agree.
_TORN_TWICE = 32
# The two designs must agree on so many messages that are never sent, or on fewer of many bits.
_SAMPLES = 8
_SAMPLED_BITS = 2**15

_UNSEEDED_DESIGN = (
    "the seed does not fix the design: two designs from one seed gave different codewords. "
    "Draw all randomness from the rng given to design"
)
_UNSEEDED_TEARS = (
    "the seed does not fix the channel's tears: one word and seed gave different fragments. "
    "Draw all randomness from the rng given to transmit"
)


class Simulation:
    """A point made ready for trials.

    Attributes:
        encoder: The scheme's code at this point.
        decoder: A second design, which never encodes a message that is sent.
        signature: A checksum of some codewords and of a tear. It is the same in every
            process if the seed fixes both plugins.

    Raises:
        ContractError: If the two designs differ.
    """

    def __init__(self, scheme: Scheme, channel: Channel, n: int, k: int, seed: int) -> None:
        self.channel = channel
        self.n = n
        self.k = k
        self.seed = seed
        samples = messages(seed, n, k, range(-min(_SAMPLES, 1 + _SAMPLED_BITS // n), 0))
        self._decoy = samples[DECOY]
        self._decoys_encoded = 0
        sized = returned(scheme.sized(n, k, channel), Scheme, "sized")
        self.encoder = design(sized, channel, n, k, seed)
        codewords = self._words_of(self.encoder, samples)  # before a second design can change it
        self.decoder = design(sized, channel, n, k, seed)
        if not np.array_equal(self._words_of(self.decoder, samples), codewords):
            raise ContractError(_UNSEEDED_DESIGN)
        self.signature = checksum(codewords, self._tear_again(codewords[DECOY], DECOY))

    def run(self, number: int) -> Trial:
        """Run the trial with this number, in a group of its own."""
        (trial,) = self.play(range(number, number + 1), Heartbeat())
        return trial

    def play(self, trials: range, beat: Heartbeat) -> list[Trial]:
        """Run a group of trials. Each plugin gets a copy of its input, which it may spoil."""
        rows = messages(self.seed, self.n, self.k, trials)
        sent = list(rows)
        encoded = self._encode(rows, trials, beat)
        torn = self._tear(encoded.codewords, trials, beat)
        decoded = steps.decode(self.decoder, torn.to_decode, sent, trials, beat)
        correct = [
            answer is message for answer, message in zip(decoded.messages, sent, strict=True)
        ]
        counts = decoded.counts or [_CountedAlone(self, number) for number in trials]
        contents = (sent, encoded.codewords, torn.fragments, decoded.messages, correct)
        return list(map(Trial, *contents, encoded.seconds, torn.seconds, decoded.seconds, counts))

    def _words_of(self, code: Code, samples: Bits) -> Bits:
        words = (
            checked(code.encode(one.copy()), "the result of encode", self.n) for one in samples
        )
        return np.array([word.copy() for word in words])

    def _encode(self, sent: Bits, trials: range, beat: Heartbeat) -> steps.Encoded:
        """Encode as `decoys` explains, and return the codewords in the order of the trials."""
        if (lacking := len(trials) - self._decoys_encoded) > 0:
            self._encode_in_order(sent, np.full(lacking, DECOY), trials, beat)
        order = encoding_order(len(trials))
        codewords, seconds = self._encode_in_order(sent, order, trials, beat)
        places = order.argsort()[-len(trials) :]  # the decoys sort first
        return steps.Encoded(codewords[places], [seconds[place] for place in places.tolist()])

    def _encode_in_order(
        self, sent: Bits, order: np.ndarray, trials: range, beat: Heartbeat
    ) -> steps.Encoded:
        is_decoy = order == DECOY
        self._decoys_encoded += int(np.count_nonzero(is_decoy))
        rows = sent[order]
        rows[is_decoy] = self._decoy
        to_blame = (trials.start + order % len(trials)).tolist()  # for a decoy, the last trial
        return steps.encode(self.encoder, rows, self.n, to_blame, beat)

    def _tear(self, codewords: Bits, trials: range, beat: Heartbeat) -> steps.Torn:
        streams = channel_streams(self.seed, self.n, trials)
        torn = steps.tear(self.channel, codewords.copy(), streams, trials, beat)
        for row, number in enumerate(trials):
            if number < _TORN_TWICE or number % _TORN_TWICE == 0:
                beat.trial = number
                again = self._tear_again(codewords[row], number)
                if checksum(codewords[row], again) != checksum(codewords[row], torn.fragments[row]):
                    raise ContractError(_UNSEEDED_TEARS)
        return torn

    def _tear_again(self, codeword: Bits, number: int) -> Fragments:
        rng = channel_stream(self.seed, self.n, number)
        return gathered(self.channel.transmit(codeword.copy(), rng))


class _CountedAlone(Mapping[str, float]):
    """A trial's counts, which its group did not tell. If they are read, the trial is run alone."""

    def __init__(self, simulation: Simulation, number: int) -> None:
        self._simulation = simulation
        self._number = number

    @functools.cached_property
    def _counts(self) -> Mapping[str, float]:
        return self._simulation.run(self._number).counts

    def __getitem__(self, name: str) -> float:
        return self._counts[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._counts)

    def __len__(self) -> int:
        return len(self._counts)


def design(scheme: Scheme, channel: Channel, n: int, k: int, seed: int) -> Code:
    """Design a point's code from its own stream, so that every call gives an equal one."""
    code: Code = returned(scheme.design(n, k, channel, design_stream(seed, n, k)), Code, "design")
    return code


def checksum(codeword: Bits, fragments: Fragments) -> int:
    """Return a CRC of a codeword and its fragments."""
    crc = zlib.crc32(fragments.lengths.data)
    crc = zlib.crc32(fragments.bits.data, crc)
    return zlib.crc32(codeword.data, crc)
