"""The decoder of turbo tiling: turns of the detector and the code, then guesses if they stall.

A *placement* is a fragment together with a start in the word. In a *turn*, the tiling detector
takes the code's beliefs about the bits, weighs the placements, and returns what the fragments say
of each bit. The code then improves on that by belief propagation. Each passes on only its
*extrinsic* beliefs: what it adds to those that it was given.

The *doubt* is the number of bits that are expected to be wrong. Turns go on until the likelier bits
meet every check, or until the doubt stops falling, which is a *stall*. There are two ways out:

- *Elimination* trusts the surest bits, and solves the checks for the rest.
- A *guess* picks a placement that is still open, and *pins* its bits: it adds strong beliefs in
  them to what the detector is given. Turns then go on. Guesses come in pairs, and the pins are let
  go after each pair.

Either can lead to a wrong word that meets the checks, and the CRC may be tried on few words. So
such a word is offered only if it *explains* the fragments: if they can all be placed on it.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from tornbench import Bits, Fragments
from tornbench.coding import SumProduct, TilingDetector, ordered_statistics
from tornbench_schemes.soft.beliefs import certain_of, signs_of
from tornbench_schemes.soft.checked_code import CheckedCode
from tornbench_schemes.soft.turbo_log import Log

# All these are empirical. They trade time against failures, and the CRC alone bounds wrong results.

# A turn.
_PASSES = 2  # of the code
_FIRST_ROUNDS = 4  # of the detector in the first turn, where it starts from nothing. Later it is 1.
_TRUST = 6.0  # the most belief that the code passes on, as one wrong bit must not bar a placement

# A stall.
_PROGRESS = 0.985  # a turn makes progress if its doubt is under this share of the least so far
_PATIENCE = 8  # turns in a row without progress that are borne, before any guess
_PATIENCE_AFTER_FIRST_PIN = 1
_PATIENCE_AFTER_SECOND_PIN = 2
_MEMORY = 0.7  # the weight of earlier turns, in the average of a stalled decoder's beliefs

# A guess.
_PINNED = 8.0  # the belief in each bit of a guessed placement. It outweighs _TRUST.
_UNSURE = 2  # a bit is unknown to the code while its belief is weaker than this
_PLACED = 0.9  # the chance from which a placement is no longer open

# The test of whether a word explains the fragments.
_SETTLING_ROUNDS = (6, 10)  # of the detector, in each of its updates
_UNTELLING = 5  # fragments this short may have too many placements to list
_MOST_UNPLACED = 0.25  # by which the chances of a fragment's placements may miss a sum of 1
_NEGLIGIBLE = 0.05  # the chance up to which a placement's flips go uncounted
_FLIP_DEVIATIONS = 4  # standard deviations by which the flips may pass their mean
_FLIP_SLACK = 0.5  # further flips, since even a clean channel's count is a weighted mean


class TurboDecoder:
    """The decoding of one frame.

    Args:
        code: The code that the word is from.
        fragments: What arrived.
        flip: The chance that a received bit is flipped.
        turns: The most turns to take, over all guesses.
        log: Where to record each turn, if anywhere.

    Attributes:
        turns_taken: The turns so far.
    """

    def __init__(
        self, code: CheckedCode, fragments: Fragments, flip: float, turns: int, log: Log | None
    ) -> None:
        n = code.checks.n
        self._code = code
        self._fragments = fragments
        self._flip = flip
        self._log = log
        self._most_turns = turns
        self.turns_taken = 0
        self._detector = TilingDetector(fragments, n, flip)
        self._decoder = SumProduct(code.checks, code.syndrome)
        self._pins = np.zeros(n, np.float32)
        self._for_elimination = np.zeros(n, np.float32)  # the beliefs that it starts from
        self._eliminated: set[bytes] = set()  # the words that it has found

    def words(self, guesses: int) -> Iterator[Bits]:
        """Yield words that meet the checks, and work on only when asked for another.

        A word that the turns reach with no guess is yielded as it is. Any other must explain the
        fragments.
        """
        no_beliefs = np.zeros_like(self._pins)
        self._decoder.run(no_beliefs, 1)  # so that the first turn starts from the pilots
        if self._take_turns(_PATIENCE, label_suffix=""):
            yield self._decoder.word()
        yield from self._eliminate()
        yield from self._guess(guesses)

    def _guess(self, guesses: int) -> Iterator[Bits]:
        rng = np.random.default_rng(0)  # fixed, so that the same fragments give the same result
        for number in range(1, guesses + 1):
            # Only the pins are let go, and the beliefs stay. Going on from where a guess led, right
            # or wrong, gets out of a stall twice as often as going back does.
            starts_pair = number % 2 == 1
            if starts_pair:
                self._pins[:] = 0
            if self._out_of_turns() or not self._pin_a_placement(rng):
                return
            patience = _PATIENCE_AFTER_FIRST_PIN if starts_pair else _PATIENCE_AFTER_SECOND_PIN
            solved = self._take_turns(patience, label_suffix=f", guess {number}")
            if solved or not starts_pair:
                yield from self._eliminate()

    def _out_of_turns(self) -> bool:
        return self.turns_taken >= self._most_turns

    def _take_turns(self, patience: int, label_suffix: str) -> bool:
        """Take turns until they stall. Say whether they reach a codeword."""
        least_doubt = math.inf
        stale = 0  # turns in a row without progress
        while stale <= patience and not self._out_of_turns():
            solved = self._take_turn()
            if self._log:
                label = f"turn {self.turns_taken}{label_suffix}"
                self._log.add(label, self._count_placed(), self._decoder.posterior(), solved)
            if solved:
                self._for_elimination = self._decoder.posterior()
                return True

            doubt = self._decoder.doubt()
            if doubt < _PROGRESS * least_doubt:
                least_doubt = doubt
                stale = 0
            else:
                stale += 1
            self._save_for_elimination(stale)
        return False

    def _take_turn(self) -> bool:
        rounds = _FIRST_ROUNDS if self.turns_taken == 0 else 1
        self.turns_taken += 1
        from_code = self._decoder.extrinsic().clip(-_TRUST, _TRUST)
        from_fragments = self._detector.update(from_code + self._pins, rounds)
        return self._decoder.run(from_fragments, _PASSES)

    def _save_for_elimination(self, stale: int) -> None:
        """Save the beliefs if this turn may be the last. A stalled decoder wavers, so average."""
        if stale > 1:
            latest = self._decoder.posterior()
            self._for_elimination = _MEMORY * self._for_elimination + (1 - _MEMORY) * latest
        elif stale == 1 or self._out_of_turns():
            self._for_elimination = self._decoder.posterior()

    def _eliminate(self) -> Iterator[Bits]:
        """Solve for the least sure bits. Yield the word if it is new and explains the fragments."""
        word = ordered_statistics(self._code.checks, self._for_elimination, self._code.syndrome)
        if word is None or word.tobytes() in self._eliminated:
            return
        self._eliminated.add(word.tobytes())
        if _explains(word, self._fragments, self._flip):
            if self._log:
                self._log.add("elimination", self._count_placed(), certain_of(word), solved=True)
            yield word

    def _pin_a_placement(self, rng: Generator) -> bool:
        """Guess an open placement, preferring one that promises many new bits. Say if one does."""
        indices, starts, chances = self._detector.placements()
        stops = starts + self._fragments.lengths[indices]
        is_unknown = abs(self._decoder.extrinsic()) < _UNSURE
        unknown_before = np.append(0, np.cumsum(is_unknown))
        new_bits = unknown_before[stops] - unknown_before[starts]
        promises = np.where(chances < _PLACED, new_bits * chances, 0.0)

        # Draw one in proportion to the square of its promise.
        running_weights = np.cumsum(promises**2)
        if not running_weights.any():
            return False
        chosen = running_weights.searchsorted(rng.random() * running_weights[-1])
        bits = self._fragments[indices[chosen]]
        self._pins[starts[chosen] : stops[chosen]] = _PINNED * signs_of(bits)
        return True

    def _count_placed(self) -> int:
        _, _, chances = self._detector.placements()
        return int(np.count_nonzero(chances > _PLACED))


def _explains(word: Bits, fragments: Fragments, flip: float) -> bool:
    """Say whether the fragments fit the word, with no more flips than the channel makes."""
    detector = TilingDetector(fragments, word.size, flip)
    beliefs = certain_of(word)
    for rounds in _SETTLING_ROUNDS:
        detector.update(beliefs, rounds)
    indices, starts, chances = detector.placements()

    # Where two fragments want one place, their chances do not add up.
    totals = np.bincount(indices, chances, minlength=len(fragments))
    telling_totals = totals[fragments.lengths > _UNTELLING]
    if abs(1 - telling_totals).max(initial=0) > _MOST_UNPLACED:
        return False

    flips = 0.0
    for placement in np.flatnonzero(chances > _NEGLIGIBLE):
        bits = fragments[indices[placement]]
        start = starts[placement]
        flips += chances[placement] * np.count_nonzero(bits != word[start : start + bits.size])
    expected = flip * fragments.bits.size
    return bool(flips <= expected + _FLIP_DEVIATIONS * math.sqrt(expected) + _FLIP_SLACK)
