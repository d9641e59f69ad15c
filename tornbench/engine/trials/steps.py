"""The three steps of a group of trials. Each calls a plugin, word by word or once, and times it.

Nothing that a plugin returns is trusted, or kept without a copy: it may be a buffer that the next
call overwrites. Before each call, the heartbeat is told which trial to blame for a crash.
"""

from collections.abc import Mapping, Sequence
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from tornbench.core.errors import ContractError
from tornbench.core.interfaces.channel import Channel
from tornbench.core.interfaces.counting import ONE_NUMBER, running_sums
from tornbench.core.interfaces.fragments import Bits, Fragments
from tornbench.core.interfaces.scheme import Code
from tornbench.engine.trials.contracts import checked, checked_rows, finite, gathered, listed
from tornbench.engine.workers.heartbeat import Heartbeat

Counts = Mapping[str, float]

_ONE_BY_ONE = (Code.encode_many, Code.decode_many, Channel.transmit_many)  # the defaults


class Encoded(NamedTuple):
    """A row of bits for each message, and the seconds that each took."""

    codewords: Bits
    seconds: list[float]


class Torn(NamedTuple):
    """Each word's fragments as the channel gave them, a shuffled copy, and the seconds taken."""

    fragments: Sequence[Fragments]
    to_decode: Sequence[Fragments]
    seconds: list[float]


class Decoded(NamedTuple):
    """What a decoder made of each word.

    Attributes:
        messages: None for a declared failure. One that is right is the very array that was sent.
        seconds: The time that each took.
        counts: What the decoder counted for each. None if it did not say which word a count is for.
    """

    messages: list[Bits | None]
    seconds: list[float]
    counts: list[Counts] | None


def takes_groups(plugin: Code | Channel, method: str) -> bool:
    """Say whether a code or channel has its own form of a method that takes a group.

    One that it inherits does not count if it overrides the plain method, which would go unused.
    """
    many = f"{method}_many"
    for ancestor in type(plugin).__mro__:
        if many in vars(ancestor):
            return vars(ancestor)[many] not in _ONE_BY_ONE
        if method in vars(ancestor):
            break
    return False


def encode(code: Code, messages: Bits, n: int, trials: Sequence[int], beat: Heartbeat) -> Encoded:
    """Encode rows of bits, which the code may spoil. `trials` has the number to blame for each."""
    if takes_groups(code, "encode"):
        with beat.in_group(range(min(trials), max(trials) + 1)):
            began = perf_counter()
            returned = code.encode_many(messages)
            share = (perf_counter() - began) / len(trials)
            codewords = checked_rows(returned, "the result of encode_many", (len(trials), n))
        return Encoded(codewords, [share] * len(trials))

    codewords = np.empty((len(trials), n), np.uint8)
    seconds = []
    for row, message in enumerate(messages):
        beat.trial = trials[row]
        beat.steps += 1  # as decoys share a trial's number
        began = perf_counter()
        codeword = code.encode(message)
        seconds.append(perf_counter() - began)
        codewords[row] = checked(codeword, "the result of encode", n)
    return Encoded(codewords, seconds)


def tear(
    channel: Channel, codewords: Bits, rngs: list[Generator], trials: range, beat: Heartbeat
) -> Torn:
    """Tear rows of bits, which the channel may spoil."""
    if takes_groups(channel, "transmit"):
        with beat.in_group(trials):
            began = perf_counter()
            returned = channel.transmit_many(codewords, rngs)
            seconds = [(perf_counter() - began) / len(trials)] * len(trials)
            received = map(gathered, listed(returned, "transmit_many", len(trials)))
            pairs = list(map(Fragments._with_blind_copy, received, rngs))
    else:
        seconds = []
        pairs = []
        for number, codeword, rng in zip(trials, codewords, rngs, strict=True):
            beat.trial = number
            began = perf_counter()
            pieces = channel.transmit(codeword, rng)
            seconds.append(perf_counter() - began)
            pairs.append(gathered(pieces)._with_blind_copy(rng))
    fragments, to_decode = zip(*pairs, strict=True)
    return Torn(fragments, to_decode, seconds)


def decode(
    code: Code, received: Sequence[Fragments], sent: list[Bits], trials: range, beat: Heartbeat
) -> Decoded:
    """Decode the fragments of some trials, which the code may spoil."""
    if not takes_groups(code, "decode"):
        return decode_each(code, received, sent, trials, beat)
    sums = running_sums()
    with beat.in_group(trials):
        sums.clear()
        began = perf_counter()
        returned = code.decode_many(list(received))
        share = (perf_counter() - began) / len(trials)
        answers = zip(listed(returned, "decode_many", len(trials)), sent, strict=True)
        messages = [_kept(answer, message, "decode_many") for answer, message in answers]
        return Decoded(messages, [share] * len(trials), _counts_of(sums, len(trials)))


def decode_each(
    code: Code, received: Sequence[Fragments], sent: list[Bits], trials: range, beat: Heartbeat
) -> Decoded:
    """Like `decode`, but never through `decode_many`."""
    sums = running_sums()
    messages = []
    seconds = []
    counts: list[Counts] = []
    for number, fragments, message in zip(trials, received, sent, strict=True):
        beat.trial = number
        sums.clear()
        began = perf_counter()
        answer = code.decode(fragments)
        seconds.append(perf_counter() - began)
        messages.append(_kept(answer, message, "decode"))
        counts += _counts_of(sums, words=1) or ()
    return Decoded(messages, seconds, counts)


def _kept(answer: Any, sent: Bits, method: str) -> Bits | None:
    """Return a decoder's answer as `Decoded` holds it."""
    if answer is None:
        return None
    looks_alike = type(answer) is np.ndarray and answer.dtype is sent.dtype and answer.ndim == 1
    if looks_alike and answer.tobytes() == sent.tobytes():
        return sent  # the usual case: an exact copy of the message needs no check
    bits = checked(answer, f"the result of {method}", sent.size)
    return sent if bits.tobytes() == sent.tobytes() else bits.copy()


def _counts_of(sums: Mapping[tuple[str, Any], Any], words: int) -> list[Counts] | None:
    """Deal out the sums of one call among the words that it decoded, if that can be done."""
    if not sums:
        return [{}] * words
    counts: list[dict[str, float]] = [{} for _ in range(words)]
    for (name, shape), amounts in sums.items():
        if shape is ONE_NUMBER and words > 1:
            return None
        if shape not in (ONE_NUMBER, (words,)):
            raise ContractError(f"count needs one number, or one for each word, for {name!r}")
        for of_word, amount in zip(counts, amounts if shape else [amounts], strict=True):
            of_word[name] = of_word.get(name, 0) + finite(amount, f"the count of {name!r}")
    return list(counts)
