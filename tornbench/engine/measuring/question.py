"""What all questions share. A question is the work that fills in one row of results.

Its `steps` describe the channel, tune the scheme, and then measure in the way of its subclass. It
does none of that itself, but yields requests for the driver to answer. It can give its `row` at any
moment, which is how an interrupted run shows and saves what it knows.
"""

import functools
import logging
import time
from abc import ABC, abstractmethod
from functools import partial

import attrs

from tornbench.core.errors import Unsupported
from tornbench.core.identity.digests import digest, harness_digest
from tornbench.core.provenance import Run
from tornbench.core.rows import CRASHED, INTERRUPTED, OK, Origin, Row
from tornbench.core.settings.fields import fields
from tornbench.core.statistics import Estimate
from tornbench.engine.faults import Crash, Crashed
from tornbench.engine.measuring import tasks
from tornbench.engine.measuring.advice import Repeat
from tornbench.engine.measuring.requests import Call, Count, Steps
from tornbench.engine.planning.plan import Part, Plan
from tornbench.engine.planning.sample_sizes import default_trials
from tornbench.engine.trials import memory
from tornbench.engine.trials.batch import PackedPoint, trial_digest
from tornbench.engine.trials.ledger import Ledger

log = logging.getLogger("tornbench")

_FINGERPRINT_DIGITS = 12
_FALLBACK_RATE = 0.25  # `replay` needs some k, even to repeat a crash that came before any count
_LONG_MESSAGE = 128  # bits
_HAS_MEMORY = (
    "the decoder finds messages from too few bits to tell them by, so it must see what the encoder "
    "leaves behind. Keep nothing from encode in a class, a module or a file"
)


@attrs.frozen
class Case:
    """One combination of a plan's schemes, channels, lengths and seeds."""

    scheme: Part
    channel: Part
    n: int
    seed: int


@functools.lru_cache(1)  # as the questions of a sweep over k follow one another
def origin_of(scheme: Part, channel: Part) -> Origin:
    """Return what a report needs to know of two plugins, which it may not have at hand."""
    return Origin(
        palette=scheme.palette,
        numbers=channel.numbers,
        settings=scheme.numbers,
        classes=(type(scheme.plugin), type(channel.plugin)),
        scheme_parameters=scheme.parameters,
        channel_parameters=channel.parameters,
        scheme_key=scheme.packed.key,
        channel_key=channel.packed.key,
        channel_code=channel.packed.code,
        scheme_labels=_labels(scheme),
        channel_labels=_labels(channel),
    )


def _labels(part: Part) -> dict[str, str]:
    labels = {field.alias: field.metadata.get("label") for field in fields(type(part.plugin))}
    return {name: str(label) for name, label in labels.items() if label}


class Question(ABC):
    """Gathers the columns of one row.

    Attributes:
        code: A digest of all the code that decides a trial, whatever the plugins' parameters.
        version: Keeps its trials apart from stored ones of that code, that had other inputs.
        fingerprint: A digest of both.
        inputs: A digest of each input that the code has been seen to use. Its questions share it.
        plugins: All whose code its tasks may run.
    """

    def __init__(self, plan: Plan, case: Case) -> None:
        self.plan = plan
        self.scheme = case.scheme
        self.channel = case.channel
        self.n = case.n
        self.seed = case.seed
        self.code = digest(trial_digest(), self.scheme.packed.code, self.channel.packed.code)
        self._asked_at = time.time()
        self._of_plugins = origin_of(self.scheme, self.channel)
        self.inputs: dict[str, str | None] = {}
        parts = (self.scheme, self.channel, *plan.metrics.values())
        self.plugins = [part.packed for part in parts]
        self.restart(version="")

    def restart(self, version: str) -> None:
        """Forget all counts. Another `version` keeps new trials apart from the stored ones."""
        self.version = version
        self.fingerprint = digest(self.code, version)[:_FINGERPRINT_DIGITS]
        self._tuned = self.scheme.packed
        self._parameters = self.scheme.parameters  # and later, those of the tuned scheme
        self._is_tuned = False
        self._spent = 0  # the trials behind an estimate
        self._latest: Count | None = None
        self._shown: Count | None = None  # the one whose counts are in the row
        self._columns: tasks.Columns = {
            "command": self.plan.command,
            "scheme": self.scheme.spec,
            "requested": self.scheme.spec,
            "label": self.scheme.label,
            "channel": self.channel.spec,
            "n": self.n,
            "seed": self.seed,
            "target_fer": self.plan.target_fer,
            "fingerprint": self.fingerprint,
            "status": INTERRUPTED,  # until the steps end
        }

    @property
    def share_done(self) -> float:
        """Roughly how much of the work is done. A search's probes have no metrics, and add none."""
        if self._latest is None or not self._latest.metrics:
            return 0.0
        ledger = self._latest.ledger
        share_of_trials = ledger.counts.trials / len(ledger.trials)
        share_of_errors = ledger.counts.errors / ledger.max_errors
        return max(share_of_trials, share_of_errors)

    def steps(self) -> Steps[None]:
        """Yield each request that it takes to fill in the row."""
        try:
            if not self._is_tuned:
                yield from self._describe_channel()
                yield from self._tune()
            yield from self._measure()
        except Unsupported as reason:
            self._forget_result()
            self._columns["status"] = f"unsupported: {reason}"
        except Crashed as error:
            self._record_crash(error.crash)

    def _key_of(self, *call: object) -> str:
        return digest(*call, self.n, self.plan.target_fer, self.version, harness_digest())

    def _describe_channel(self) -> Steps[None]:
        channel = self.channel.packed
        task = partial(tasks.channel_columns, channel, self.n, self.plan.target_fer)
        self._columns |= yield Call(task, self._key_of("channel", channel.key))

    def _tune(self) -> Steps[None]:
        """Questions that differ only in their seed or k share one tuning."""
        channel = self.channel.packed
        task = partial(tasks.tune, self.scheme.packed, channel, self.n, self.plan.target_fer)
        key = self._key_of("tuning", self.scheme.packed.key, channel.key)
        from_store = partial(tasks.Tuning.restored, self.scheme.packed)
        tuning: tasks.Tuning = yield Call(task, key, tasks.Tuning.stored, from_store)
        self._tuned = tuning.scheme
        self._is_tuned = True
        self._parameters = tuning.parameters
        self._columns |= tuning.columns

    @abstractmethod
    def _measure(self) -> Steps[None]:
        """Count trials of the tuned scheme, and set the row's status, as `_conclude` does."""

    @property
    def _trials(self) -> int:
        """How many trials a row is to rest on. A plan with no target always names a number."""
        return self.plan.trials or self._default_trials

    @property
    def _default_trials(self) -> int:
        return default_trials(self.n, self.plan.target_fer or 1, self._has_slow_frames)

    @property
    def _has_slow_frames(self) -> bool:
        return (self.channel, self.n) in self.plan.slow_frames

    @property
    def _where(self) -> str:
        """Names the row in a message."""
        return f"{self._columns['label']} on {self.channel.spec}, n = {self.n}"

    def _point(self, k: int) -> PackedPoint:
        return PackedPoint(self._tuned, self.channel.packed, self.n, k, self.seed, self.version)

    def _new_count(
        self, k: int, trials: range, max_errors: int | None, with_metrics: bool
    ) -> Count:
        parts = list(self.plan.metrics.values()) if with_metrics else []
        metrics = [part.packed for part in parts]
        kept = [part.packed.key for part in parts if part.plugin.keeps_values]
        ledger = Ledger(trials, max_errors, [metric.key for metric in metrics], kept)
        self._latest = Count(self._point(k), ledger, metrics)
        return self._latest

    def _conclude(self, count: Count) -> Steps[None]:
        """Make a finished count the row's result."""
        yield from self._rule_out_a_memory(count)
        task = partial(
            tasks.conclude,
            count.point,
            requested=self.scheme.packed,
            capacity=self._columns["capacity"],
            metrics=count.metrics,
            tallies=count.ledger.tallies(),
        )
        trials = (count.point.key, count.ledger.trials.start, count.ledger.counts)
        key = self._key_of("conclusion", self.scheme.packed.key, count.ledger.metrics, *trials)
        call = Call(task, key, tasks.Conclusion.stored, tasks.Conclusion.restored)
        conclusion: tasks.Conclusion = yield call
        self._shown = count
        self._parameters = conclusion.parameters
        self._columns |= conclusion.columns
        self._columns |= {
            "k": count.point.k,
            "rate": count.point.k / self.n,
            "status": OK,
            "metrics": dict(zip(self.plan.metrics, conclusion.estimates, strict=True)),
        }

    def _rule_out_a_memory(self, count: Count) -> Steps[None]:
        """Raise Crashed if the decoder owes its successes to what its encoder left behind."""
        counts = count.ledger.counts
        if counts.errors == counts.trials or self.scheme.packed.is_shipped:
            return
        size = min(count.point.k, _LONG_MESSAGE).bit_length()  # like sizes share one test
        key = self._key_of("memory", self.scheme.packed.key, size)
        try:
            has_memory = yield Call(partial(memory.has_memory, count.point), key)
        except Crashed:  # on an input that no trial has
            return
        if has_memory:
            raise Crashed(Crash(_HAS_MEMORY))

    def _forget_result(self) -> None:
        """Take out of the row what a crash or a refusal has made void."""
        self._shown = None

    def _record_crash(self, crash: Crash) -> None:
        """Mark the row as crashed, and log the traceback with how to repeat it."""
        k = self._latest.point.k if self._latest else max(1, int(_FALLBACK_RATE * self.n))
        if crash.trial is None:
            where = f"seed {self.seed}"
        else:
            where = f"k {k}, seed {self.seed}, trial {crash.trial}"
        status = f"{CRASHED}: {crash.cause} ({where})"
        self._forget_result()
        self._columns |= {"status": status, "traceback": crash.traceback or None}

        lines = [f"{self._where}, {status}"]
        if crash.traceback:
            lines.append(crash.traceback)
        lines.append(f"To repeat it: {self._how_to_repeat(k, crash.trial or 0)}")
        log.error("\n".join(lines))

    def _how_to_repeat(self, k: int, trial: int) -> str:
        repeat = Repeat(
            plan=self.plan,
            scheme=self.scheme,
            tuned_spec=self._columns["scheme"],
            tuned_parameters=self._parameters,
            channel=self.channel,
            n=self.n,
            k=k,
            seed=self.seed,
            trial=trial,
        )
        return repeat.command_line() if self.plan.from_command_line else repeat.python_call()

    def row(self, run: Run | None = None) -> Row:
        """Return what is known so far.

        Args:
            run: Is given for a row that goes to the caller, which then carries this run and, for
                the paired test, each trial's outcome. A store keeps both apart from its rows.
        """
        origin = self._origin(run)
        if self._shown is None or not self._shown.ledger.counts.trials:
            return Row(**self._columns, origin=origin)
        ledger = self._shown.ledger
        machines = sorted(ledger.machines, key=str) if ledger.machines != {None} else ()
        origin = attrs.evolve(origin, point=self._shown.point.key, machines=tuple(machines))
        if run and self.plan.command == "run":
            # Ctrl-C can come after a ledger has taken some outcomes, and before it counts them.
            outcomes = bytes(ledger.outcomes[: ledger.counts.trials])
            origin = attrs.evolve(origin, outcomes=outcomes)
        return Row(**self._columns | _count_columns(ledger), origin=origin)

    def _origin(self, run: Run | None) -> Origin:
        return attrs.evolve(
            self._of_plugins,
            question=self._key(),
            styles=self.plan.styles,
            scheme_parameters=self._parameters,
            spent=self._spent,
            metric_keys={name: metric.packed.key for name, metric in self.plan.metrics.items()},
            asked=self._asked_at,
            effort=self._trials,
            inputs=dict(self.inputs),
            run=run,
        )

    def _key(self) -> str:
        """Name the question in a store. More trials or other metrics answer the same question."""
        plugins = (self.scheme.packed.key, self.channel.packed.key)
        goal = self.plan.target_fer or self._columns["k"]
        trials = (self.seed, self.plan.first_trial)
        return digest(*plugins, self.n, *trials, goal, self.plan.command, self.fingerprint)


def _count_columns(ledger: Ledger) -> tasks.Columns:
    counts = ledger.counts
    fer = Estimate.proportion(counts.errors, counts.trials)
    return {
        "first_trial": ledger.trials.start,
        "trials": counts.trials,
        "failures": counts.failures,
        "undetected_errors": counts.undetected,
        "fer": fer.value,
        "fer_low": fer.low,
        "fer_high": fer.high,
    }
