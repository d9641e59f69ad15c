"""Finds the highest k that meets a target error rate, and confirms it on fresh trials.

Short probes walk down the error curve, from where half the frames fail to a little over the target.
Confirmations then close in from both sides. The search ends at a k that passes, once that k or the
next is shown to have over a quarter of the target: so no easy rate above it is left untried.
"""

import math
from collections.abc import Callable

import attrs

from tornbench.core.errors import Unsupported
from tornbench.core.statistics import chance_of_so_many
from tornbench.engine.measuring.curve import ErrorCurve
from tornbench.engine.measuring.requests import Call, Count, Steps
from tornbench.engine.planning.sample_sizes import MOST_TRIALS, allowed_errors, tail, telling_errors
from tornbench.engine.trials.ledger import Corridor, Ledger

SEARCH_TRIALS = 10**12  # the first trial of the probes
_EASY = 0.25  # of the target
_SURE = 0.005  # the one-sided level at which a probe shows an error rate to be over a value
_MISS = 0.002  # the same, for a rate that is reported to miss the target
_MOST_CONFIRMATIONS = 60
_LONG = 2**16  # longer codes settle for a bracket of n / 256, as each trial is dear


@attrs.frozen
class Outcome:
    """`passed` is the best confirmation, and `missed` the lowest k over it shown to miss.

    `ceiling` also counts a k that the scheme declines. `undecided` is a k over the best that
    might pass on more trials.
    """

    passed: Count | None
    missed: int | None
    ceiling: int
    undecided: int | None


class _Bracket:
    """Sizes found too easy and too hard. Easy marks rest on few trials, so hard ones undo them."""

    def __init__(self, high: int, low: int = 0) -> None:
        self.high, self._easy = high, [low]
        self._streak = 0  # verdicts alike in a row: positive if easy
        self._last, self._step = high, 0  # the last size judged, and the step to it

    @property
    def low(self) -> int:
        return max(k for k in self._easy if k < self.high)

    @property
    def closed(self) -> bool:
        return self.high - self.low <= 1

    def easy(self, k: int) -> None:
        self._streak, self._step, self._last = max(self._streak, 0) + 1, abs(k - self._last), k
        self._easy.append(k)

    def hard(self, k: int) -> None:
        self._streak, self._step, self._last = min(self._streak, 0) - 1, abs(k - self._last), k
        self.high = k

    def choose(self, guess: float | None) -> int:
        """Follow the guess, but take ever longer steps while it keeps erring on one side."""
        low, high = self.low, self.high
        half = max(1, (high - low) // 2)
        if guess is None or not low - 1 < guess < high:
            return low + half if low else high - max(1, min(half, 3 * self._step))
        least = min(half, 3 * self._step)
        if self._streak > 2:
            guess = max(guess, low + least)
        elif self._streak < -2:
            guess = min(guess, high - least)
        return min(max(round(guess), low + 1), high - 1)


@attrs.frozen
class _Test:
    """A confirmation passes with up to `allowed` errors. With `telling`, its k is not easy."""

    size: int
    allowed: int
    telling: int

    @property
    def _deviation(self) -> float:
        return math.sqrt((self.allowed + 1) * (1 - self.allowed / self.size))

    @property
    def aim(self) -> float:
        return max(self.allowed - 1.25 * self._deviation, (self.allowed + 1) / 2) / self.size

    def corridor(self, pause: bool) -> Corridor:
        """Where the errors stay while the test is likely to pass; with `pause`, not too easily."""
        enough = max(self.aim * self.size - 1.1 * self._deviation, 0.5)
        slopes = (enough / self.size, (self.allowed + 1) / self.size)
        under = 0.6 * self._deviation + 1 if pause else math.inf
        return Corridor(slopes[0], under, slopes[1], 0.8 * self._deviation + 1)


class Search:
    """`request` asks for a ledger at a k, with metrics or not; `nearest`, for a lower served k."""

    def __init__(
        self,
        request: Callable[[int, range, int, bool], Count],
        nearest: Callable[[int], Call],
        n: int,
        target: float,
        trials: int,
    ) -> None:
        self._request, self._nearest = request, nearest
        self._n, self._target, self._trials = n, target, trials
        self._half = max(0.5, (1 + target) / 2)
        self._near = min(2.5 * target, target + 0.08, (2 * target + 1) / 3)
        self.curve = ErrorCurve()
        self.refusal = ""
        self._served: dict[int, int | None] = {}
        self._probed: dict[int, int] = {}  # the trials that probes have used at each k
        self._attempts = 0
        self._counts: list[Count] = []
        self._paused: dict[int, tuple[Count, _Test]] = {}
        self._passed: Count | None = None

    def run(self, most: int) -> Steps[Outcome]:
        """Search the k up to `most`."""
        high = yield from self._descend(most)
        settled, high = yield from self._close_in(high)
        if settled:
            yield from self._narrow(most)
        if (doubtful := self._doubtful()) and self.curve.fer(doubtful) < 0.85 * self._target:
            yield from self._confirm(doubtful, self._test(4), pause=False)
        declined = [k for k, served in self._served.items() if served is None and k > self._best]
        ceiling = self._missed() or min([most + 1, *declined])
        while not self._missed() and (self._served.get(ceiling - 1) or ceiling) < ceiling - 1:
            ceiling -= 1
        undecided = self._doubtful() or (None if settled or high - 1 <= self._best else high - 1)
        return Outcome(self._passed, self._missed(), ceiling, undecided)

    @property
    def lowest_failure(self) -> Count:
        """The longest count at the lowest k that made an error."""
        failed = (count for count in self._counts if count.ledger.counts.errors)
        return min(failed, key=lambda count: (count.point.k, -count.ledger.counts.trials))

    @property
    def _best(self) -> int:
        return self._passed.point.k if self._passed else 0

    def _descend(self, most: int) -> Steps[int]:
        """Probe ever lower error rates. Return a k that is too hard."""
        high = yield from self._find_edge(most)
        stages = max(1, round(math.log(self._half / self._near, 4)))
        for stage in range(1, stages + 1):
            level = self._half * (self._near / self._half) ** (stage / stages)
            errors = 8 if stage < stages else max(14, self._test().allowed // 3)
            bracket = _Bracket(high)
            while not bracket.closed:
                asked = bracket.choose(self.curve.crossing(level))
                k = yield from self._probe(asked, math.ceil(errors / level * 1.3), errors)
                if k is None or self._too_hard(k, min(1.6 * level, (1 + level) / 2)):
                    bracket.hard(k or asked)
                elif self.curve.fer(k) < level / 2:
                    bracket.easy(asked)
                else:
                    break
            high = bracket.high
        return high

    def _find_edge(self, most: int) -> Steps[int]:
        """Bisect for where about half the frames fail."""
        low, high, size = 0, most + 1, max(12, round(6 / (1 - self._half)))
        asked = most if most < self._n else (most + 1) // 2
        while high - low > (self._n // 1024 if self._n > _LONG and low else 1):
            k = yield from self._probe(asked, size, math.ceil(size * self._half) + 1)
            if k is None or self._too_hard(k, self._half):
                high = asked
            else:
                low = asked
            asked = (low + high) // 2 if low else high // 4 or high - 1
        return high

    def _too_hard(self, k: int, level: float) -> bool:
        """A wrong verdict here would hide easy rates, so it needs strong evidence."""
        return self.curve.fer(k) > level and self.curve.over(k, _EASY * self._target, _SURE / 50)

    def _close_in(self, high: int) -> Steps[tuple[bool, int]]:
        """Confirm until a pass settles it. Return whether one did, and a k that is too hard."""
        bracket, effort = _Bracket(high), 1
        while bracket.high > 1 and self._attempts < _MOST_CONFIRMATIONS:
            test = self._test(effort)
            asked = bracket.low if bracket.closed else bracket.choose(self.curve.crossing(test.aim))
            if bracket.closed and self._passed and self._served.get(asked, asked) == self._best:
                return True, bracket.high
            k = yield from self._confirm(asked, test, pause=asked < bracket.high - 1)
            if k is None:
                bracket.hard(asked)
            elif k == self._best and (yield from self._not_easy(bracket.high)):
                return True, bracket.high
            elif k <= self._best or k in self._paused:
                bracket.easy(asked)
            elif self._too_hard(k, 0):
                bracket.hard(k)
            else:  # it failed, but on too few trials to show that it is not easy
                effort = min(2 * effort, 4)
            if self._n > _LONG and self._passed and bracket.high - self._best <= self._n // 256:
                break
        return bracket.high <= self._best + 1, bracket.high

    def _not_easy(self, high: int) -> Steps[bool]:
        """Say whether the best k or the next is shown not to be easy. If nearly, try on."""
        easy, best = _EASY * self._target, self._best
        level = _SURE / min(self._attempts, 3)  # each pass is another chance to be mistaken
        for _ in range(8):
            errors, trials = map(sum, zip(*map(self.curve.counts, (best, best + 1)), strict=True))
            if chance_of_so_many(errors, trials, easy) <= level:
                return True
            if high == best + 1 or chance_of_so_many(errors, trials, easy) > 0.11:
                break
            more = self.curve.counts(best + 1)[1] + math.ceil(2 / easy)
            if (yield from self._probe(best + 1, more, more)) != best + 1:
                break
        return False

    def _narrow(self, most: int) -> Steps[None]:
        """Look for a miss that is nearer to the target."""
        missed = self._missed()
        wide = min(2.2 * self._near, self._near + 0.05)
        telling = (
            12 * self._target * (1 - self._target) * self._near / (self._near - self._target) ** 2
        )
        errors = max(14, self._test().allowed // 3, round(telling))
        bracket = _Bracket(missed or most + 1, self._best)
        while not bracket.closed and not (missed and self.curve.fer(missed) < wide):
            asked = bracket.choose(self.curve.crossing(self._near))
            k = yield from self._probe(asked, math.ceil(1.3 * errors / self._near), errors)
            if k is None or self.curve.over(k, self._target, _MISS):
                bracket.hard(asked)
            else:
                bracket.easy(asked)
            missed = self._missed()

    def _missed(self) -> int | None:
        above = (k for k in self.curve.sizes if k > self._best)
        return next((k for k in above if self.curve.over(k, self._target, _MISS)), None)

    def _doubtful(self) -> int | None:
        """Return the highest k, well above the best, whose error rate may meet the target."""
        least = self._best + max(3, self._n // 50) if self._passed else 1
        for k in reversed(self.curve.sizes):
            errors, trials = self.curve.counts(k)
            if k >= least and trials * self._target >= 5 and errors <= trials * self._target:
                return k
        return None

    def _test(self, effort: int = 1) -> _Test:
        """Return the next confirmation. A later one is large enough to settle the search."""
        size = self._trials
        while True:
            allowed = allowed_errors(effort * size, self._target, tail(self._attempts))
            test = _Test(
                effort * size, allowed, telling_errors(effort * size, _EASY * self._target, _SURE)
            )
            enough = allowed >= 3 if self._n > _LONG else allowed >= 1.5 * test.telling
            if not self._attempts or enough or test.size > MOST_TRIALS // 2:
                return test
            size += size // 16 + 1

    def _probe(self, k: int, size: int, errors: int) -> Steps[int | None]:
        """Bring the trials at k, or at the nearest served k, up to `size` or to `errors` errors."""
        if (served := self._served.get(k, k)) is None:
            return None
        seen, tried = self.curve.counts(served)
        if seen < errors and tried < size:
            first = SEARCH_TRIALS + self._probed.get(served, 0)
            count = self._request(served, range(first, first + size - tried), errors - seen, False)
            if not (yield from self._count(count)):
                return (yield from self._probe(k, size, errors))
            self._probed[served] = first + count.ledger.counts.trials - SEARCH_TRIALS
        return served

    def _confirm(self, k: int, test: _Test, pause: bool) -> Steps[int | None]:
        """Test k, or the nearest served k. With `pause`, stop if it is clearly too easy."""
        if (served := self._served.get(k, k)) is None or served <= self._best:
            return served
        if served in self._paused:  # the same test goes on, so it costs no further risk
            if pause:
                return served
            count, test = self._paused.pop(served)
            count.ledger.widen(test.corridor(pause))
            yield count
        else:
            first = self._attempts * MOST_TRIALS
            count = self._request(served, range(first, first + test.size), test.allowed + 1, True)
            count.ledger.widen(test.corridor(pause))
            if not (yield from self._count(count)):
                return (yield from self._confirm(k, test, pause))
            self._attempts += 1
        ledger: Ledger = count.ledger
        if ledger.counts.trials == test.size and ledger.counts.errors <= test.allowed:
            self._passed = count
        elif ledger.trials_left <= 0:
            self._paused[served] = count, test
        return served

    def _count(self, count: Count) -> Steps[bool]:
        """Run the trials. If the scheme declines their k, note the nearest that it serves."""
        k = count.point.k
        try:
            yield count
        except Unsupported as reason:
            self.refusal = str(reason)
            lower = yield self._nearest(k)
            self._served = {a: lower if b == k else b for a, b in self._served.items()}
            self._served |= dict.fromkeys(range((lower or k - 1) + 1, k + 1), lower)
            return False
        self.curve.add(k, count.ledger)
        self._counts.append(count)
        return True
