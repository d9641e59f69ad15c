"""The checks of a channel."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tornbench.core.interfaces.fragments import Bits, Fragments, Ints
from tornbench.engine.checks import groups, inputs
from tornbench.engine.checks.findings import Check, Examiner, Fault
from tornbench.engine.identity.packing import Packed
from tornbench.engine.measuring.tasks import channel_columns
from tornbench.engine.trials.contracts import gathered, returned
from tornbench.engine.trials.streams import channel_stream, message_bits

_COPY_THE_BITS = "Return tornbench.Fragments(pieces) or Fragments.cut(...), which copy the bits."
SHARES_NO_MEMORY = Check("shares no memory with the codeword", _COPY_THE_BITS)
RETURNS_FRAGMENTS = Check("returns fragments", _COPY_THE_BITS)
FIXED_BY_SEED = Check(
    "tears are fixed by the seed",
    "Draw all randomness from the rng given to transmit, and keep no state between calls.",
)
KEEPS_INPUT = Check("leaves its input alone", "Copy the codeword before you change it.")
HIDES_ORDER = Check(
    "hides the order", "Shuffle the pieces with rng, as Fragments.cut and Fragments.shuffled do."
)
STATES_CAPACITY = Check(
    "states its capacity", "Return a finite number or None from capacity and random_coding_bound."
)

_SEED = 0
_TRIALS = 20
_LOOSE_TARGET = 0.1  # at which the random-coding bound is asked for

# The test of the order:
_ORDER_TRIALS = 200
_MOST_PIECES = 200  # of each trial
_SHUFFLES = 100
_SURE = 6.0  # standard deviations, so that an honest channel all but never fails
_SPARE_BITS = 8  # beyond log n, so that a piece's first bits seldom occur twice in the word


def examine_channel(examiner: Examiner, channel: Packed, n: int) -> None:
    examiner.passes(SHARES_NO_MEMORY, _gives_no_views, channel, n)
    if not examiner.passes(RETURNS_FRAGMENTS, _tears, channel, n):
        return
    tears = examiner.value
    is_fixed = examiner.passes(FIXED_BY_SEED, _tears_alike, channel, n, tears)
    if is_fixed and examiner.passes_afresh(FIXED_BY_SEED, _tears_alike, channel, n, tears):
        groups.examine_groups(examiner, channel, n)
    examiner.passes(KEEPS_INPUT, _keeps_input, channel, n)
    examiner.passes(HIDES_ORDER, _hides_order, channel, n)
    examiner.passes(STATES_CAPACITY, _states_capacity, channel, n)


def _word(n: int, trial: int) -> Bits:
    return message_bits(_SEED, n, n, trial)


def _send(channel: Packed, word: Bits, trial: int) -> Any:
    inputs.note("transmit", f"this word, and the random stream of trial {trial}", [word])
    return channel.open().transmit(word, channel_stream(_SEED, word.size, trial))


def _tear(channel: Packed, n: int, trial: int) -> list[bytes]:
    fragments = returned(_send(channel, _word(n, trial), trial), Fragments, "transmit")
    return [piece.tobytes() for piece in gathered(fragments)]


def _gives_no_views(channel: Packed, n: int) -> None:
    for trial in range(_TRIALS):
        word = _word(n, trial)
        if any(np.shares_memory(piece, word) for piece in _send(channel, word, trial)):
            raise Fault("a fragment is a view into the codeword, which gives its position away")


def _tears(channel: Packed, n: int) -> list[list[bytes]]:
    return [_tear(channel, n, trial) for trial in range(_TRIALS)]


def _tears_alike(channel: Packed, n: int, tears: list[list[bytes]]) -> None:
    for trial in reversed(range(len(tears))):  # backwards, to show any state kept between calls
        if _tear(channel, n, trial) != tears[trial]:
            raise Fault("the same word and rng give different fragments")


def _keeps_input(channel: Packed, n: int) -> None:
    for trial in range(_TRIALS):
        word = _word(n, trial)
        _send(channel, word, trial)
        if not np.array_equal(word, _word(n, trial)):
            raise Fault("transmit changes the codeword")


def _states_capacity(channel: Packed, n: int) -> None:
    inputs.note_setting_up("it", f"n = {n} and a target of {_LOOSE_TARGET}")
    channel_columns(channel, n, _LOOSE_TARGET)


def _hides_order(channel: Packed, n: int) -> None:
    """A permutation test: the channel's order must look like a random shuffle of the true one."""
    rng = np.random.default_rng(_SEED)
    signs = []
    for trial in range(_ORDER_TRIALS):
        ranks = _true_ranks(_word(n, trial).tobytes(), _tear(channel, n, trial)[:_MOST_PIECES])
        if len(ranks) > 1:
            shuffles = rng.permuted(np.tile(ranks, (_SHUFFLES, 1)), axis=1)
            signs.append(_signs_of_order(np.vstack([ranks, shuffles])))
    inputs.forget()
    if not signs:
        return
    totals = np.sum(signs, axis=0)
    of_channel = totals[0]
    of_shuffles = totals[1:]
    allowed = _SURE * of_shuffles.std(axis=0) + 1  # 1 more, as a count that is rare has no spread
    if (abs(of_channel - of_shuffles.mean(axis=0)) > allowed).any():
        raise Fault("the order of the fragments follows their order in the codeword")


def _true_ranks(word: bytes, pieces: list[bytes]) -> Ints:
    """Rank the pieces by where they start in the word. Leave out those whose start is unclear."""
    starts = []
    for piece in pieces:
        head = piece[: len(word).bit_length() + _SPARE_BITS]
        start = word.find(head)
        if start >= 0 and start == word.rfind(head):
            starts.append(start)
    return np.argsort(np.argsort(starts))


def _signs_of_order(orders: Ints) -> NDArray[np.float64]:
    """For each row of ranks, return five figures in which a leak of the true order would show."""
    count = orders.shape[1]
    steps = np.diff(orders)
    followed_by_next = (steps == 1).sum(axis=1)
    followed_by_previous = (steps == -1).sum(axis=1)
    places = orders / (count - 1)  # from 0 to 1
    trend = places @ np.linspace(-1, 1, count)
    place_of_first = places[:, 0]
    place_of_last = places[:, -1]
    return np.column_stack(
        [followed_by_next, followed_by_previous, trend, place_of_first, place_of_last]
    )
