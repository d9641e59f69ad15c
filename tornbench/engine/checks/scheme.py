"""The checks of a scheme.

Most of them guard the rule that makes results fair: a decoder may know the public design and the
fragments, and nothing else. A scheme that broke it by accident would be scored too well.
"""

import contextlib
from collections.abc import Iterable
from typing import NamedTuple

import attrs
import numpy as np

from tornbench.core.errors import Unsupported
from tornbench.core.interfaces.fragments import Bits, Fragments
from tornbench.engine.checks import groups, inputs
from tornbench.engine.checks.case import SEED, Answer, Case
from tornbench.engine.checks.findings import Check, Examiner, Fault
from tornbench.engine.identity.packing import values_digest
from tornbench.engine.measuring.tasks import number
from tornbench.engine.trials.memory import MESSAGES_TO_GUESS, is_beyond_luck
from tornbench.engine.trials.replay import sound_trace
from tornbench.engine.trials.trial import design

DESIGNS = Check(
    "designs a code",
    "Return a Code from design, tuned or not. For another point, give --n, --rate or -c.",
    "Answer design with `ok`. For another point, give --n, --rate or -c.",
)
ENCODES = Check(
    "encodes to n bits",
    "Return a one-dimensional uint8 array of 0 and 1 with exactly n entries, padding included.",
    "Answer encode with one line of exactly N characters 0 and 1, padding included.",
)
FIXED_BY_SEED = Check(
    "design is fixed by its seed",
    "Draw all randomness from the rng given to design, and only during design. Do not use "
    "np.random.*, random, hash() of text or the clock.",
    "Draw all randomness from the SEED of design, starting afresh at each design, and draw none "
    "in encode. Do not use the clock, or a generator that seeds itself.",
)
DECODES = Check(
    "decodes to k bits or None",
    "Return a one-dimensional array of exactly k bits, or None, and raise nothing.",
    "Answer every decode with one line: exactly K characters 0 and 1, or `fail`.",
)
REMEMBERS_NOTHING = Check(
    "remembers no message",
    "Keep nothing from encode in an object, class, module or file: use only the fragments.",
    "Keep nothing from encode in a file, or from one decode to the next: use only the fragments.",
)
ROUND_TRIP = Check(
    "round trip on an untorn word",
    "Given the whole codeword as one fragment, decode must return the message.",
    "Given the whole codeword as one fragment, the program must answer with the message.",
)
IGNORES_ORDER = Check(
    "ignores fragment order",
    "Fragments come shuffled. Place them by content, and sort them to break ties.",
)
KEEPS_INPUTS = Check("leaves its inputs alone", "Copy an array before you write to it.")
SURVIVES = Check(
    "survives missing and foreign fragments",
    "Check counts, lengths and positions before you use them, and return None if they are off.",
    "Check counts, lengths and positions before you use them, and answer `fail` if they are off. "
    "A decode may come with no fragments.",
)

_LOW_RATE = 1 / 8  # where the search for a k starts; most schemes serve it
_MESSAGES_TO_SURVIVE = 3  # fewer than all, as a decoder can be slow on garbage


class _Decoding(NamedTuple):
    fragments: Fragments
    answer: Answer


def examine_scheme(examiner: Examiner, case: Case) -> Case:
    """Return the case, with the k that was tried."""
    if not examiner.passes(DESIGNS, _served_k, case):
        return case
    case = attrs.evolve(case, k=examiner.value)
    if _encoder_is_sound(examiner, case):
        _examine_decoder(examiner, case)
    return case


def _encoder_is_sound(examiner: Examiner, case: Case) -> bool:
    if not examiner.passes(ENCODES, _codewords, case):
        return False
    if not examiner.passes(FIXED_BY_SEED, _encodes_alike, case):
        return False
    first_codeword = examiner.value[0]
    return examiner.passes_afresh(FIXED_BY_SEED, _encodes_first_alike, case, first_codeword)


def _examine_decoder(examiner: Examiner, case: Case) -> None:
    if not examiner.passes(DECODES, _decodings, case):
        return
    decodings = examiner.value
    is_blind = examiner.passes_afresh(REMEMBERS_NOTHING, _decodes_alike, case, decodings)
    is_blind = is_blind and examiner.passes(REMEMBERS_NOTHING, _ignores_later_messages, case)
    if is_blind and examiner.passes(REMEMBERS_NOTHING, _knows_only_fragments, case):
        examiner.passes(ROUND_TRIP, _round_trip, case)
        examiner.passes(IGNORES_ORDER, _ignores_order, case)
        groups.examine_groups(examiner, case, case.n)
    examiner.passes(KEEPS_INPUTS, _keeps_inputs, case)
    examiner.passes(SURVIVES, _survives, case)


def _served_k(case: Case) -> int:
    """Try all that comes before a code, and return a k for which the scheme designs one."""
    channel = case.channel.open()
    if values_digest(case.tuned()) != values_digest(case.tuned()):
        raise Fault("tuned gives different parameters each time: seed any sampling in it")
    for scheme in (case.scheme.open(), case.tuned()):
        inputs.note_setting_up("theoretical_rate", f"n = {case.n}")
        number(scheme.theoretical_rate(case.n, channel), "theoretical_rate")
    first_refusal = ""
    for k in _sizes_to_try(case):
        try:
            attrs.evolve(case, k=k).code()
        except Unsupported as refusal:
            first_refusal = first_refusal or str(refusal)
            continue
        design(case.scheme.open(), channel, case.n, k, SEED)  # untuned, as a user may call it
        return k
    raise Unsupported(first_refusal)


def _sizes_to_try(case: Case) -> list[int]:
    """Return the k that was asked for, or else every k: from a low rate down, and then up."""
    if case.k:
        return [case.k]
    start = max(int(_LOW_RATE * case.n), 1)
    return [*range(start, 0, -1), *range(start + 1, case.n + 1)]


def _codewords(case: Case) -> list[bytes]:
    code = case.code()
    return [case.encode(code, message).tobytes() for message in case.messages()]


def _encodes_alike(case: Case) -> list[bytes]:
    """Encode on a second design, backwards to show any state kept. Return the codewords."""
    codewords = _codewords(case)
    code = case.code()
    for message, codeword in reversed(list(zip(case.messages(), codewords, strict=True))):
        if case.encode(code, message).tobytes() != codeword:
            raise Fault("two designs from one seed give different codewords for one message")
    return codewords


def _encodes_first_alike(case: Case, codeword: bytes) -> None:
    """Encode the first message only. This process must not see those that it is to decode."""
    if case.encode(case.code(), case.messages()[0]).tobytes() != codeword:
        raise Fault("the same seed gives another codeword in another process")


def _decodings(case: Case) -> list[_Decoding]:
    """Decode each message but the first, right after encoding it and on the same object."""
    code = case.code()
    decodings = []
    for trial, message in enumerate(case.messages()[1:]):
        word = case.encode(code, message)
        decodings.append(_Decoding(Fragments([word]), case.decode(code, [word])))
        for pieces in ([], *case.tears(word, trial)):
            with contextlib.suppress(Exception):  # a crash is for another check
                decodings.append(_Decoding(Fragments(pieces), case.decode(code, pieces)))
    return decodings


def _decodes_alike(case: Case, decodings: list[_Decoding]) -> None:
    code = case.code()
    if any(case.decode(code, fragments) != answer for fragments, answer in decodings):
        raise Fault("decode answers differently in a process that has not encoded the message")


def _ignores_later_messages(case: Case) -> None:
    code = case.code()
    first, second, *_ = case.messages()
    word = case.encode(code, first)
    answer = case.decode(code, [word])
    case.encode(code, second)
    if case.decode(code, [word]) != answer:
        raise Fault("decode answers differently once another message has been encoded")


def _knows_only_fragments(case: Case) -> None:
    """Give the decoder too few bits to tell a message by, just after that has been encoded.

    That finds a memory wherever it is kept, even in a file that every process reads.
    """
    assert case.k
    encoder = case.code()
    decoder = case.code()
    rng = np.random.default_rng(SEED)
    for given in (0, case.k // 2):
        found = 0
        for message in rng.integers(0, 2, (MESSAGES_TO_GUESS, case.k), np.uint8):
            word = case.encode(encoder, message)
            with contextlib.suppress(Exception):  # a crash is for another check
                found += case.decode(decoder, [word[:given]] if given else []) == message.tobytes()
        if is_beyond_luck(found, given, case.k):
            raise Fault(f"decode finds a message of {case.k} bits in {given} bits of its word")


def _round_trip(case: Case) -> None:
    encoder = case.code()
    decoder = case.code()
    for message in case.messages():
        word = case.encode(encoder, message)
        answer = case.decode(decoder, [word], "the whole codeword")
        if answer != message.tobytes():
            is_constant = (message == message[0]).all()
            which = f"the message of all {message[0]}s" if is_constant else "a random message"
            got = "declares failure" if answer is None else "gives another message"
            raise Fault(f"decode {got} for {which} at n = {case.n}, k = {case.k}")
    inputs.note("trace", "the whole codeword", [word])
    trace = decoder.trace(Fragments([word]))
    if trace is not None:
        sound_trace(trace, case.n)


def _ignores_order(case: Case) -> None:
    encoder = case.code()
    decoder = case.code()
    rng = np.random.default_rng(SEED)

    def answer(pieces: Iterable[Bits]) -> Answer:
        try:
            return case.decode(decoder, pieces)
        except Exception:  # a crash is for another check
            return None

    for trial, message in enumerate(case.messages()):
        for pieces in case.tears(case.encode(encoder, message), trial):
            in_order = answer(pieces)
            for order in (pieces[::-1], Fragments(pieces).shuffled(rng)):
                if answer(order) != in_order:
                    raise Fault("these fragments decode differently in the codeword's order")


def _keeps_inputs(case: Case) -> None:
    code = case.code()
    for trial, message in enumerate(case.messages()):
        given_message = message.copy()
        case.note_encoding(message)
        code.encode(given_message)
        if not np.array_equal(given_message, message):
            raise Fault("encode changes its message")
        word = case.encode(code, message)
        for pieces in ([word], *case.tears(word, trial)):
            given = Fragments(pieces)
            case.note_decoding(given)
            with contextlib.suppress(Exception):  # a crash is for another check
                code.decode(given)
            original = Fragments(pieces)
            same_bits = np.array_equal(given.bits, original.bits)
            if not (same_bits and np.array_equal(given.lengths, original.lengths)):
                raise Fault("decode changes its fragments")


def _survives(case: Case) -> None:
    encoder = case.code()
    decoder = case.code()
    rng = np.random.default_rng(SEED)
    for trial, message in enumerate(case.messages()[:_MESSAGES_TO_SURVIVE]):
        word = case.encode(encoder, message)
        for pieces in case.tears(word, trial):
            for what, given in _mangled(word, pieces, rng).items():
                case.decode(decoder, given, what)


def _mangled(word: Bits, pieces: list[Bits], rng: np.random.Generator) -> dict[str, list[Bits]]:
    """Return what a faulty channel might deliver in place of these pieces, by its description."""
    sizes = (1, word.size // 3, word.size + 9)  # the last is longer than the word
    foreign = [rng.integers(0, 2, size, np.uint8) for size in sizes]
    return {
        "every fragment": pieces,
        "no fragments": [],
        "the first fragment missing": pieces[1:],
        "the last fragment missing": pieces[:-1],
        "one short fragment": [word[:1]],
        "repeated fragments": pieces + pieces,
        "foreign fragments": pieces + foreign,
        "another word's fragments": [1 - piece for piece in pieces],
    }
