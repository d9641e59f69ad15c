"""The questions that `run` and `compare` ask. Each becomes one row."""

import itertools
import logging
from functools import partial

from tornbench.core.errors import Unsupported
from tornbench.engine.measuring import guarantees, tasks
from tornbench.engine.measuring.crossing import Crossing
from tornbench.engine.measuring.estimator import USUAL_PRECISION, Estimator
from tornbench.engine.measuring.question import Case, Question
from tornbench.engine.measuring.requests import Call, Count, Steps
from tornbench.engine.measuring.sampler import Sampler
from tornbench.engine.measuring.search import Search
from tornbench.engine.planning.plan import Plan

log = logging.getLogger("tornbench")

# How far under a declined k to look for one that is served. Each k that is tried costs a call of
# the scheme's `design`.
_REACH = 64
_FAR_REACH = 2**14  # for a scheme whose sizes prove to lie further apart
_ADVISED_FACTOR = 5  # an undecided row advises this many times the trials
_UNDECIDED_RATE = 0.1  # a row is undecided if its interval reaches so far over the confirmed rate
_FEW_BITS = 4  # and so many bits, in a very short code
_ESTIMATE_COLUMNS = ("rate_estimate", "rate_estimate_low", "rate_estimate_high")

# The budgets for narrowing an estimate, as multiples of the trials of a confirmation. A short code
# has a gentle error curve, on which the usual precision would take too long.
_BUDGET = 8
_SHORT_CODE_BUDGET = 1
_SHORTEST_FOR_FULL_BUDGET = 4096  # bits
_BUDGET_FOR_ASKED_PRECISION = 400
_BUDGET_OF_A_ROUND = 2  # for a row that has a close neighbour
_SHARE_FOR_SLOW_FRAMES = 0.25  # of each budget but that for an asked precision


class ErrorRate(Question):
    """How often does the scheme fail at this k?"""

    def __init__(self, plan: Plan, case: Case, k: int) -> None:
        self._k = k
        super().__init__(plan, case)

    def restart(self, version: str) -> None:
        super().restart(version)
        self._columns |= {
            "k": self._k,
            "rate": self._k / self.n,
            "first_trial": self.plan.first_trial,
        }

    def _measure(self) -> Steps[None]:
        trials = range(self.plan.first_trial, self.plan.first_trial + self._trials)
        count = self._new_count(self._k, trials, self.plan.max_errors, with_metrics=True)
        self._shown = count  # already, so that an interrupted row has its counts so far
        yield count
        yield from self._conclude(count)


class BestRate(Question):
    """What is the highest k that meets the target, and where does the error curve cross it?

    Attributes:
        estimate: The crossing, once it is known.
        rounds: How many further rounds of trials the row has been granted, for being close to a
            rival. Its `steps` may be taken again after each.
    """

    rounds = 0

    def restart(self, version: str) -> None:
        super().restart(version)
        self.estimate: Crossing | None = None
        self._search: Search | None = None
        self._settled = False  # whether the search showed that no easy rate was left
        self._rounds_done = 0

    @property
    def _target(self) -> float:
        assert self.plan.target_fer is not None
        return self.plan.target_fer

    def _measure(self) -> Steps[None]:
        if self._search is None:
            self._search = yield from self._find_rate()
            yield from self._reach_precision(self._search)
        while self._rounds_done < self.rounds:
            self._rounds_done += 1
            budget = self._affordable(_BUDGET_OF_A_ROUND)
            yield from self._sharpen(self._search, precision=0, budget=budget)

    def _affordable(self, budget: float) -> float:
        return _SHARE_FOR_SLOW_FRAMES * budget if self._has_slow_frames else budget

    def _find_rate(self) -> Steps[Search]:
        search = self._new_search(self.n, _REACH)
        self._settled = yield from search.run()
        if (yield from self._may_have_skipped_sizes(search)):
            highest = yield self._nearest_served(self.n + 1, _FAR_REACH)
            if highest is not None:
                search = self._new_search(highest, _FAR_REACH)
                yield from search.sampler.probe(highest, trials=1, errors=1)
                self._settled = yield from search.run()
        if not search.sampler.counts:
            raise Unsupported(search.sampler.refusal)
        if search.untried:
            log.warning("%s was not tried %s", self._where, search.untried)
        if missed := guarantees.lowest_miss(search.sampler.curve, search.best, self._target):
            self._columns["rate_high"] = missed / self.n
        if search.passed:
            yield from self._conclude(search.passed)
        else:
            self._show_failure(search.sampler.counts)
        self._note_estimate(search)
        return search

    def _may_have_skipped_sizes(self, search: Search) -> Steps[bool]:
        """A search takes a run of declined sizes for the end, which is wrong if few are served."""
        curve = search.sampler.curve
        if not curve.sizes.size:
            return True
        served = search.best or int(curve.sizes[0])
        if curve.limit > self.n or served == 1:
            return False
        neighbour = yield self._nearest_served(served, _REACH)
        return neighbour is None

    def _reach_precision(self, search: Search) -> Steps[None]:
        precision = self.plan.precision
        if precision is None:
            budget = _BUDGET if self.n >= _SHORTEST_FOR_FULL_BUDGET else _SHORT_CODE_BUDGET
            yield from self._sharpen(search, USUAL_PRECISION, self._affordable(budget))
            return
        reachable = max(precision, 1 / self.n)
        yield from self._sharpen(search, reachable, _BUDGET_FOR_ASKED_PRECISION)
        if self.estimate and self.estimate.margin > precision * self.n:
            reached = f"±{self.estimate.margin / self.n:.2g} in {self._spent:,} trials"
            why = "its curve is too flat, or its sizes too few"
            log.warning("%s reached only %s: %s", self._where, reached, why)

    def _sharpen(self, search: Search, precision: float, budget: float) -> Steps[None]:
        estimator = Estimator(search.sampler, self.n, self._target, search.best)
        if search.passed or estimator.estimate().high > 1:
            yield from estimator.sharpen(precision * self.n, budget * self._trials)
            self._note_estimate(search)

    def _note_estimate(self, search: Search) -> None:
        found = Estimator(search.sampler, self.n, self._target, search.best).estimate()
        self._spent = search.sampler.curve.spent
        self.estimate = found if found.k >= 1 else None
        for column, k in zip(_ESTIMATE_COLUMNS, found, strict=True):
            self._columns[column] = k / self.n if self.estimate else None
        is_far = found.high - search.best > max(_UNDECIDED_RATE * self.n, _FEW_BITS)
        is_undecided = is_far or not self._settled
        self._columns["undecided"] = self._advice(found.high) if is_undecided else None

    def _forget_result(self) -> None:
        super()._forget_result()
        self.estimate = None
        for column in ("k", "rate", "rate_high", "undecided", "metrics", *_ESTIMATE_COLUMNS):
            self._columns.pop(column, None)

    def _new_search(self, most: int, reach: int) -> Search:
        sampler = Sampler(self._new_count, partial(self._nearest_served, reach=reach), most)
        return Search(sampler, self.n, self._target, self._trials)

    def _nearest_served(self, k: int, reach: int) -> Call:
        point = self._point(k)
        task = partial(tasks.nearest_served, point, reach)
        return Call(task, self._key_of("nearest served", point.key, reach))

    def _advice(self, undecided_k: int) -> str:
        """Say that a higher k might pass on more trials, and on how many."""
        more = _ADVISED_FACTOR * max(self._trials, self._default_trials)
        rate = undecided_k / self.n
        return f"rates up to {rate:.4g} may meet the target: --trials {more} would tell more"

    def _show_failure(self, counts: list[Count]) -> None:
        """Show the longest count at the lowest k that made an error."""
        failed = [count for count in counts if count.ledger.counts.errors]
        self._shown = min(failed, key=lambda count: (count.point.k, -count.ledger.counts.trials))
        seen = self._shown.ledger.counts
        outcome = f"{seen.errors} of {seen.trials} frames failed at k = {self._shown.point.k}"
        self._columns["status"] = f"no rate passes: {outcome}"


def questions(plan: Plan) -> list[Question]:
    """Return a plan's questions, in the order of its rows."""
    found: list[Question] = []
    grid = itertools.product(plan.lengths, plan.channels, plan.seed, plan.schemes)
    for n, channel, seed, scheme in grid:
        case = Case(scheme, channel, n, seed)
        if plan.command == "compare":
            found.append(BestRate(plan, case))
        found += [ErrorRate(plan, case, k) for k in plan.sizes(n)]
    return found
