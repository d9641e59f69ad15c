"""Holds the methods that take a group of words against those that take one."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

import numpy as np

from tornbench.core.interfaces.fragments import Bits, Fragments
from tornbench.core.interfaces.scheme import Code
from tornbench.engine.checks import inputs
from tornbench.engine.checks.case import SEED, Case
from tornbench.engine.checks.findings import Check, Examiner, Fault
from tornbench.engine.identity.packing import Packed
from tornbench.engine.trials import steps
from tornbench.engine.trials.batch_task import largest_group
from tornbench.engine.trials.contracts import gathered
from tornbench.engine.trials.streams import channel_streams, messages
from tornbench.engine.trials.trial import checksum
from tornbench.engine.workers.heartbeat import Heartbeat

T = TypeVar("T")

GROUPS_AGREE = Check(
    "treats a group as it does each word",
    "Have a method whose name ends in _many return, and count, just what the plain one does for "
    "each word, in the same order, in a group of any size.",
)


def examine_groups(examiner: Examiner, subject: Case | Packed, n: int) -> None:
    """Check a scheme's case or a channel. The report leaves out one that takes no group."""
    task = _code_agrees if isinstance(subject, Case) else _channel_agrees
    if examiner.passes(GROUPS_AGREE, task, subject, n) and not examiner.value:
        examiner.withdraw()


def _groups_of(items: Sequence[T], n: int) -> Iterator[list[T]]:
    """Yield the items in a random order, over and over to fill a group, then two, and then one."""
    order = np.random.default_rng(SEED).permutation(len(items))
    full = np.resize(order, max(largest_group(n), len(items)))
    for chosen in (full, order[-2:], order[:1]):
        yield [items[index] for index in chosen]


def _code_agrees(case: Case, n: int) -> bool:
    """Say whether the code takes groups at all."""
    encoder = case.code()
    decoder = case.code()
    encodes = steps.takes_groups(encoder, "encode")
    decodes = steps.takes_groups(decoder, "decode")
    if encodes:
        _encodes_alike(case, encoder, n)
    if decodes:
        _decodes_alike(case, encoder, decoder)
    return encodes or decodes


def _encodes_alike(case: Case, code: Code, n: int) -> None:
    for group in _groups_of(case.messages(), n):
        expected = [case.encode(code, message) for message in group]
        inputs.note("encode_many", f"these messages, at n = {n}", group)
        encoded = steps.encode(code, np.array(group), n, range(len(group)), Heartbeat())
        if not np.array_equal(encoded.codewords, expected):
            raise Fault(f"encode_many gives other codewords than encode, for {len(group)} messages")


def _decodes_alike(case: Case, encoder: Code, decoder: Code) -> None:
    """The words are whole, torn in several ways, short of a piece, and lost altogether."""
    frames: list[tuple[Bits, list[Bits]]] = []
    for trial, message in enumerate(case.messages()):
        word = case.encode(encoder, message)
        *tears, by_channel = case.tears(word, trial)
        frames += [(message, pieces) for pieces in ([word], *tears, by_channel, by_channel[1:], [])]

    known = []
    for message, pieces in frames:
        case.note_decoding(Fragments(pieces))
        with contextlib.suppress(Exception):  # a crash is for another check
            known.append(
                (message, pieces, _decoded(decoder, [message], [pieces], steps.decode_each))
            )

    for group in _groups_of(known, case.n):
        sent, received, alone = zip(*group, strict=True)
        given = f"a group of {len(group)} words"
        inputs.note("decode_many", given)
        together = _decoded(decoder, sent, received, steps.decode)
        for row, ((message,), _, (counts,)) in enumerate(alone):
            inputs.note(
                "decode_many", f"{given}, with these fragments of word {row}", received[row]
            )
            if not np.array_equal(np.asarray(together.messages[row]), message):
                raise Fault("decode_many answers differently from decode")
            if together.counts and _not_zero(together.counts[row]) != _not_zero(counts):
                raise Fault(f"decode_many counts {together.counts[row]}, and decode {counts}")


def _not_zero(counts: steps.Counts) -> steps.Counts:
    return {name: amount for name, amount in counts.items() if amount}


def _decoded(
    code: Code,
    sent: Sequence[Bits],
    received: Sequence[list[Bits]],
    step: Callable[..., steps.Decoded],
) -> steps.Decoded:
    return step(code, list(map(Fragments, received)), list(sent), range(len(sent)), Heartbeat())


def _channel_agrees(packed: Packed, n: int) -> bool:
    """Say whether the channel takes groups at all."""
    channel = packed.open()
    if not steps.takes_groups(channel, "transmit"):
        return False
    for size in (largest_group(n), 2, 1):
        trials = range(size)
        words = messages(SEED, n, n, trials)
        inputs.note(
            "transmit_many", f"these words, and the streams of trials 0 to {size - 1}", words
        )
        torn = steps.tear(
            channel, words.copy(), channel_streams(SEED, n, trials), trials, Heartbeat()
        )
        for word, rng, got in zip(
            words, channel_streams(SEED, n, trials), torn.fragments, strict=True
        ):
            if checksum(word, got) != checksum(word, gathered(channel.transmit(word.copy(), rng))):
                raise Fault(f"transmit_many gives other fragments than transmit, for {size} words")
    return True
