"""Finds a decoder that searches what its encoder has left behind, which no decoy can mislead.

The decoder is given a piece of the word that has only half as many bits as the message. From b
bits, no decoder can find more than 2^b of the 2^k messages. One that does better has a memory.
"""

import copy

from numpy.random import Generator

from tornbench.core.interfaces.channel import Channel
from tornbench.core.interfaces.fragments import Bits, Fragments
from tornbench.core.statistics import chance_of_so_many
from tornbench.engine.trials import simulations
from tornbench.engine.trials.batch import PackedPoint
from tornbench.engine.workers import heartbeat

MESSAGES_TO_GUESS = 12
_BEYOND_LUCK = 1e-8  # the chance that an honest decoder guesses so many
_FIRST_TRIAL = 2 * 10**15  # beyond those of any search, so that its messages are new


class _OnePiece(Channel):
    name = "one-piece"

    def __init__(self, bits: int) -> None:
        self._bits = bits

    def transmit(self, codeword: Bits, rng: Generator) -> Fragments:
        start = rng.integers(codeword.size - self._bits + 1)
        return Fragments([codeword[start : start + self._bits]])


def is_beyond_luck(found: int, given: int, k: int) -> bool:
    """Say whether so many of MESSAGES_TO_GUESS cannot be found from `given` bits of each word."""
    return chance_of_so_many(found, MESSAGES_TO_GUESS, 0.5 ** (k - given)) < _BEYOND_LUCK


def has_memory(point: PackedPoint) -> bool:
    """Say whether a point's decoder finds messages from too few bits to tell them by."""
    starved = copy.copy(simulations.prepared(point).simulation)
    starved.channel = _OnePiece(point.k // 2)
    found = 0
    for number in range(_FIRST_TRIAL, _FIRST_TRIAL + MESSAGES_TO_GUESS):
        heartbeat.state.trial = number
        try:
            found += starved.run(number).correct
        except Exception:  # no real trial is like this one, so it is for `check` to report
            simulations.forget()
            break
    return is_beyond_luck(found, point.k // 2, point.k)
