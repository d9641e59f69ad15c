"""The decoder of turbo tiling: turns of the detector and the code, then guesses if they stall."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from tornbench import Bits, Fragments, Stage, Trace
from tornbench.coding import SumProduct, TilingDetector, ordered_statistics
from tornbench_schemes.soft.checked_code import CheckedCode

_PASSES = 2  # of the code, in a turn
_FIRST_ROUNDS = 4  # of the detector, in the first turn
_PATIENCE, _HASTE = 8, 1  # turns without progress: at first, and after a guess
_UNTELLING = 5  # fragments this short may have too many placements to list
_TRUST = 6.0  # the most belief that the code passes on, as one wrong bit must not bar a placement
_PINNED = 8.0  # the belief in each bit of a guessed placement


class Log:
    """Collects a trace. A turn's bits seen are the information that the beliefs claim."""

    def __init__(self) -> None:
        self._stages: list[Stage] = []
        self._beliefs: list[NDArray[np.float32]] = []

    def add(self, label: str, placed: int, beliefs: NDArray[np.float32], solved: bool) -> None:
        wrong = 1 / (1 + np.exp(abs(beliefs.astype(float)).clip(0, 40)))
        entropy = -(wrong * np.log2(wrong) + (1 - wrong) * np.log2(1 - wrong)).sum()
        seen = round(beliefs.size - entropy)
        self._stages.append(Stage(label, placed, seen, beliefs.size, solved))
        self._beliefs.append(beliefs)

    def trace(self) -> Trace:
        return Trace(self._stages, beliefs=np.array(self._beliefs) if self._beliefs else None)


class TurboDecoder:
    def __init__(
        self, code: CheckedCode, fragments: Fragments, flip: float, turns: int, log: Log | None
    ) -> None:
        self._code, self._fragments, self._flip, self._log = code, fragments, flip, log
        self._n, self._turns, self._turn = code.checks.n, turns, 0
        self._recent = np.zeros(self._n, np.float32)
        self._seen: set[bytes] = set()
        self._detector = TilingDetector(fragments, self._n, flip)
        self._decoder = SumProduct(code.checks, code.syndrome)

    def words(self, guesses: int) -> Iterator[Bits]:
        """Yield words that meet the checks. After the first, each must explain the fragments."""
        pins = np.zeros(self._n, np.float32)
        self._decoder.run(pins, 1)
        if self._iterate(pins, _PATIENCE, ""):
            yield self._decoder.word()
        yield from self._finished()
        rng = np.random.default_rng(0)
        for guess in range(guesses):
            # A guess stands for a few turns only. Going on from where it led, right or wrong, gets
            # out of a stall twice as often as going back does.
            if guess % 2 == 0:
                pins[:] = 0
            if self._turn >= self._turns or not self._pin(pins, rng):
                break
            if self._iterate(pins, _HASTE + guess % 2, f", guess {guess + 1}") or guess % 2:
                yield from self._finished()

    def _iterate(self, pins: NDArray[np.float32], patience: int, note: str) -> bool:
        """Take turns until they stall. Say whether they reach a codeword."""
        least, stale = math.inf, 0
        while stale <= patience and self._turn < self._turns:
            rounds, self._turn = 1 if self._turn else _FIRST_ROUNDS, self._turn + 1
            prior = self._decoder.extrinsic().clip(-_TRUST, _TRUST)
            beliefs = self._detector.update(prior + pins, rounds)
            solved = self._decoder.run(beliefs, _PASSES)
            self._note(f"turn {self._turn}{note}", None, solved)
            doubt, stale = self._decoder.doubt(), stale + 1
            if doubt < 0.985 * least:
                least, stale = doubt, 0
            if solved or stale or self._turn == self._turns:  # a stalled decoder wavers: average
                kept = 0.7 if stale > 1 and not solved else 0.0
                self._recent = kept * self._recent + (1 - kept) * self._decoder.posterior()
            if solved:
                return True
        return False

    def _finished(self) -> Iterator[Bits]:
        """Solve for the least sure bits."""
        word = ordered_statistics(self._code.checks, self._recent, self._code.syndrome)
        if word is not None and word.tobytes() not in self._seen:
            self._seen.add(word.tobytes())
            if self._explains(word):
                self._note("elimination", 20 - 40 * word.astype(np.float32), True)
                yield word

    def _pin(self, pins: NDArray[np.float32], rng: Generator) -> bool:
        """Guess an open placement, preferring one that promises many new bits."""
        fragments, starts, chances = self._detector.placements()
        unknown = np.append(0, np.cumsum(abs(self._decoder.extrinsic()) < 2))
        new = unknown[starts + self._fragments.lengths[fragments]] - unknown[starts]
        merits = np.cumsum((new * chances * (chances < 0.9)) ** 2)
        if not merits.any():
            return False
        i = merits.searchsorted(rng.random() * merits[-1])
        bits = self._fragments[fragments[i]]
        pins[starts[i] : starts[i] + bits.size] = _PINNED * (1 - 2.0 * bits)
        return True

    def _explains(self, word: Bits) -> bool:
        """Say whether the fragments fit the word, with no more flips than the channel makes."""
        detector, lengths = (
            TilingDetector(self._fragments, self._n, self._flip),
            self._fragments.lengths,
        )
        for rounds in (6, 10):
            detector.update(20 - 40 * word.astype(np.float32), rounds)
        fragments, starts, chances = detector.placements()
        placed = np.bincount(fragments, chances, lengths.size)
        if abs(1 - placed[lengths > _UNTELLING]).max(initial=0) > 0.25:  # two want one place
            return False
        flips, expected = 0.0, self._flip * self._fragments.bits.size
        for i in np.flatnonzero(chances > 0.05):
            bits = self._fragments[fragments[i]]
            flips += chances[i] * np.count_nonzero(bits != word[starts[i] : starts[i] + bits.size])
        return bool(flips <= expected + 4 * math.sqrt(expected) + 0.5)

    def _note(self, label: str, beliefs: NDArray[np.float32] | None, solved: bool) -> None:
        if self._log:
            placed = int(np.count_nonzero(self._detector.placements()[2] > 0.9))
            shown = self._decoder.posterior() if beliefs is None else beliefs
            self._log.add(label, placed, shown, solved)
