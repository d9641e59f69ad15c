"""Finds the rate that `compare` confirms, by choosing which sizes to try, and on how many trials.

1. `_descend` walks down the error curve with short probes, from where half the frames fail to a
   size that just misses the target.
2. `_confirm` finds a size a little under the target, and tests it on fresh trials. It goes on until
   no easy size can lie above the best that has passed.
3. `_cross_a_shelf` makes one larger test, if the curve then stays under the target for long.
4. `_leap` tries a few sizes well above, as the curve may fall again there. If one passes, the
   search starts over from it.

Every number here only steers, and was chosen on simulated curves to save trials. None can make a
result wrong: that rests on `guarantees`.
"""

import math

import numpy as np

from tornbench.engine.faults import Crashed
from tornbench.engine.measuring import guarantees
from tornbench.engine.measuring.curve import ErrorCurve
from tornbench.engine.measuring.guarantees import Confirmation
from tornbench.engine.measuring.line import Line, fitted_line, log_odds, shifted
from tornbench.engine.measuring.requests import Count, Steps
from tornbench.engine.measuring.sampler import Sampler
from tornbench.engine.planning.sample_sizes import LONGEST_SHORT_CODE

# The descent. Here and below, the steps and errors of a line are in log-odds.
_STEP_DOWN = 1.4
_ERROR_ON_THE_WAY = 0.5
_MISS_DEVIATIONS = 6  # of a confirmation, by which the last probe lies over the target
_MISS_ERRORS = 16  # which are enough to show that it misses

# Confirmations.
_MOST_ROUNDS = 30
_AIM_UNDER_PASS_MARK = 0.5  # standard deviations; lower, and more of them pass but look easy
_ERROR_OF_AIM = 2  # times that of the confirmation itself
_SEEMS_HARD = 0.4  # of the target: from this error rate on, a top-up beats a new confirmation
# A small test passes only easy sizes, so each retry expects at least so many errors at the target.
_ERRORS_BY_ROUND = (0, 15, 30, 45)

# A shelf lies under this share of the target, for one part in so many of n, and some bits at least.
_SHELF_RATE = 0.85
_SHELF_PARTS = 20
_SHORTEST_SHELF = 5
_SHELF_EFFORT = 4  # times the trials of the first confirmation

# Scouts lie evenly from the lowest size that misses the target up to n.
_SCOUTS = 8
_SCOUT_ERRORS = 3  # that one expects at the target, and that it may make and still be confirmed
# A decoder's time may explode above its crossing. So scouting ends after trials that took this
# long, and this many times as long as any of the search's.
_SLOW_SECONDS = 0.02
_SLOWING = 20

# Homing in on an error rate.
_PROBE_ERRORS = 5  # that a probe expects, and at which it stops
_MOST_PROBES = 30
_LINE_REACH = 3.0
# Bisection does better than a line with a worse p-value, error, or slope in standard errors.
_LEAST_FIT = 0.01
_LARGEST_ERROR = 1.5
_LEAST_RISE = 1.5

# A long code's trials are dear, so sizes within one part in so many of n count as one.
_LONG_CODE_PARTS = 256
_FEW_TRIALS = 200  # with fewer, telling such sizes apart would take ten times a confirmation
_PARTS_IF_FEW_TRIALS = 64


class Search:
    """The search of one row.

    Attributes:
        passed: The confirmation of the highest size that has passed, if any has.
        untried: Says which sizes above the crossing could not be tried, if any, and why.
    """

    def __init__(self, sampler: Sampler, n: int, target: float, trials: int) -> None:
        self.sampler = sampler
        self.passed: Count | None = None
        self.untried = ""
        self._n = n
        self._target = target
        self._trials = trials
        parts = _PARTS_IF_FEW_TRIALS if trials < _FEW_TRIALS else _LONG_CODE_PARTS
        self._resolution = n // parts if n > LONGEST_SHORT_CODE else 1
        self._attempts = 0

    @property
    def best(self) -> int:
        """The highest size that has passed, or 0."""
        return self.passed.point.k if self.passed else 0

    @property
    def _curve(self) -> ErrorCurve:
        return self.sampler.curve

    def run(self) -> Steps[bool]:
        """Find and confirm a size. Say whether it was shown that no easy one lies above it."""
        yield from self._descend()
        if not self._curve.sizes.size:
            return False
        settled = yield from self._confirm()
        yield from self._cross_a_shelf()
        if (yield from self._leap()):
            return (yield from self.run())
        return settled

    def _descend(self) -> Steps[None]:
        deviation = 1 / math.sqrt(self._trials * self._target * (1 - self._target))
        near_miss = shifted(self._target, min(1, _MISS_DEVIATIONS * deviation))
        steps = max(0, round(-log_odds(near_miss) / _STEP_DOWN))
        for step in range(steps, -1, -1):
            k = yield from self._home_in(shifted(near_miss, step * _STEP_DOWN), _ERROR_ON_THE_WAY)
        trials = max(_MISS_ERRORS / near_miss, self._trials / _MISS_DEVIATIONS)
        yield from self.sampler.probe(self.sampler.following(k), trials, trials * near_miss)

    def _confirm(self) -> Steps[bool]:
        """Each round tests a higher size, or else tops up the trials just above the best."""
        looks = 0
        for round_ in range(_MOST_ROUNDS):
            errors = _ERRORS_BY_ROUND[min(round_, len(_ERRORS_BY_ROUND) - 1)]
            test = self._next_test(max(self._trials, math.ceil(errors / self._target)))
            k = self.best
            if not self._seems_hard():
                k = yield from self._home_in(_aim_of(test), _ERROR_OF_AIM / test.deviation)
            if k <= self.best:
                trials = max(2 * round_, 1) * self._probe_trials(self._target)
                yield from self.sampler.probe(self._just_above(), trials, trials * self._target)
            elif not (yield from self._attempt(k, test)):
                continue
            if self.best >= self.sampler.served(self._n) or self._is_near_the_limit(looks):
                return True
            looks += 1
        return False

    def _seems_hard(self) -> bool:
        seen = self._curve.between(self.best, self._just_above())
        return bool(self.passed) and seen.errors >= _SEEMS_HARD * self._target * seen.trials

    def _is_near_the_limit(self, look: int) -> bool:
        fresh = self.sampler.since(self.passed) if self.passed else self._curve
        return guarantees.is_not_easy(fresh, self.best, self._just_above(), self._target, look)

    def _cross_a_shelf(self) -> Steps[None]:
        """Try the end of a stretch that lies under the target, but over a confirmation's aim."""
        end = self._curve.split(_SHELF_RATE * self._target).below
        shortest = max(self._n // _SHELF_PARTS, _SHORTEST_SHELF) if self.passed else 0
        if end > self.best + shortest:
            yield from self._attempt(end, self._next_test(_SHELF_EFFORT * self._trials))

    def _leap(self) -> Steps[bool]:
        """Say whether a size well above the crossing has passed. If so, keep only its count."""
        missed = guarantees.lowest_miss(self._curve, self.best, self._target) or self._curve.limit
        spread = np.linspace(missed, self._n, _SCOUTS + 1).round().astype(int)
        trials = math.ceil(_SCOUT_ERRORS / self._target)
        slowest = max(map(_seconds_a_trial, self.sampler.counts))
        scout = None
        for size in np.unique(spread[spread > missed]).tolist():
            if scout and _seconds_a_trial(scout) > max(_SLOW_SECONDS, _SLOWING * slowest):
                self.untried = f"from k = {size} on, as its trials grow slow"
                break
            try:
                scout = yield from self.sampler.scout(size, trials, _SCOUT_ERRORS + 1)
            except Crashed as error:  # the rate that is confirmed does not rest on this size
                self.untried = f"from k = {size} on: {error.crash.cause}"
                break
            if not scout or scout.ledger.counts.errors > _SCOUT_ERRORS or scout.point.k <= missed:
                continue
            if (yield from self._attempt(scout.point.k, self._next_test(self._trials))):
                self.sampler.restart_at(self.sampler.counts[-1])
                return True
        return False

    def _just_above(self) -> int:
        return max(self.sampler.following(self.best), self.best + self._resolution)

    def _next_test(self, trials: int) -> Confirmation:
        return Confirmation.of(self._attempts, trials, self._target)

    def _attempt(self, k: int, test: Confirmation) -> Steps[bool]:
        count = yield from self.sampler.confirm(k, test)
        if count is None:
            return False
        self._attempts += 1
        if count.ledger.counts.errors > test.allowed:
            return False
        self.passed = count
        return True

    def _probe_trials(self, fer: float) -> float:
        """A probe is never more than half as dear as a confirmation."""
        return min(_PROBE_ERRORS / (fer * (1 - fer)), self._trials / 2)

    def _home_in(self, fer: float, error: float) -> Steps[int]:
        """Return a size whose error rate is about `fer`, or is the last under it, or else 0.

        It follows a line until that is within `error`, and bisects where no line holds.
        """
        for _ in range(_MOST_PROBES):
            line = self._line(fer)
            if line and line.error < error:
                return self.sampler.served(int(line.k))
            gap = self._curve.split(fer)
            k = round(line.k) if line else self.sampler.middle(gap, math.ceil(self._resolution / 2))
            if not k:
                break
            yield from self.sampler.probe(k, self._probe_trials(fer), _PROBE_ERRORS / (1 - fer))
        return self._curve.split(fer).below

    def _line(self, fer: float) -> Line | None:
        line = fitted_line(self._curve, fer, _LINE_REACH)
        if not line or not self.sampler.served(int(line.k)) or line.k >= self._curve.limit:
            return None
        is_sure = line.error < _LARGEST_ERROR and line.rise > _LEAST_RISE
        return line if is_sure and line.fit > _LEAST_FIT else None


def _seconds_a_trial(count: Count) -> float:
    return count.ledger.seconds / count.ledger.counts.trials


def _aim_of(test: Confirmation) -> float:
    """Return the error rate at which a test is likely to pass, and not too easily."""
    errors = max(test.allowed - _AIM_UNDER_PASS_MARK * test.deviation, (test.allowed + 1) / 2)
    return errors / len(test.trials)
