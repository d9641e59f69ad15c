"""`replay`: one trial, run again so that it can be looked into."""

from functools import partial
from typing import TYPE_CHECKING, Any

from tornbench.api.arguments import Some
from tornbench.api.running import in_our_command
from tornbench.core.errors import UsageError
from tornbench.core.interfaces.channel import Channel
from tornbench.core.interfaces.metric import Metric, Trial
from tornbench.core.interfaces.scheme import Scheme, Trace
from tornbench.engine.faults import Crash, Declined, RunError
from tornbench.engine.measuring.session import Resources
from tornbench.engine.planning.plan import Plan, make_plan, message_size
from tornbench.engine.planning.settings import Settings, checked_trial
from tornbench.engine.planning.values import checked_integer
from tornbench.engine.trials.replay import ReplayedTrial, run_again
from tornbench.engine.workers.pool import local_pool
from tornbench.report import files
from tornbench.report.figures.trace import picture, story
from tornbench.report.files import PathLike
from tornbench.report.writers import page

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TRIALS_TO_SEARCH = 100_000  # for one that fails, by default


class Replay:
    """One trial, as `replay` ran it again. Printing it says what happened, stage by stage.

    A notebook shows that too, with the picture of `plot`.

    Args:
        replayed: What the worker handed back. Only `replay` makes one.

    Attributes:
        number: The trial's number.
        trial: The message, its codeword, the fragments, and what was decoded from them.
        trace: The decoder's own account of its stages, or None if its code offers none.

    Examples:
        >>> import tornbench
        >>> replayed = tornbench.replay("interleaved-pilot:tracks=2", n=256, alpha=0, k=64, jobs=0)
        >>> replayed.trial.correct, replayed.trace.stages[-1].solved
        (True, True)
        >>> "decoded correctly" in str(replayed)
        True
    """

    def __init__(self, replayed: ReplayedTrial) -> None:
        self._replayed = replayed
        self.number: int = replayed.number
        self.trial: Trial = replayed.trial
        self.trace: Trace | None = replayed.trace

    def plot(self, file: PathLike | None = None) -> "Figure":
        """Draw the codeword filling in, with one line of the picture for each stage.

        Args:
            file: Where to save it, ending in .png, .svg or .pdf. By default, it is not saved.

        Returns:
            The matplotlib Figure.

        Raises:
            UsageError: The code offers no trace, or the file's name or folder will not do.
            RunError: Writing the file failed.
        """
        return files.save(picture(self._replayed), file)

    def __str__(self) -> str:
        return story(self._replayed)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """What IPython shows where it has only text."""
        printer.text(str(self))

    def _repr_html_(self) -> str:
        """What a Jupyter notebook shows."""
        return page.trial(self._replayed)


def replay(
    scheme: Scheme | str,
    channel: Channel | str | None = None,
    *,
    n: int | None = None,
    alpha: float | None = None,
    k: int | None = None,
    rate: float | None = None,
    seed: int = 0,
    trial: int = 0,
    failed: bool = False,
    trials: int | None = None,
    metrics: Some[Metric] = None,
    plugins: Some[PathLike] = None,
    jobs: int | None = None,
    timeout: float | None = None,
) -> Replay:
    """Run one trial of a point again, and keep all that it made.

    Given a row's `scheme`, `channel`, `n`, `k` and `seed`, this is the very trial that the row
    counted, with the same design, message and tears.

    Args:
        scheme: One scheme, as an instance or a spec.
        channel: One channel, as an instance or a spec. There is no default: give it or `alpha`.
        n: The block length in bits. The default is 4096.
        alpha: In place of `channel`, a torn-paper channel with this mean number of cuts in
            log n bits.
        k: The message size in bits. There is no default: give it or `rate`.
        rate: In place of `k`, the rate. It stands for the k nearest to rate·n.
        seed: The seed of the run. The default is 0.
        trial: The trial's number. A row's trials count from its `first_trial`. The default is 0.
        failed: Whether to take the first trial that fails, from `trial` on. The default is False.
        trials: The most trials that `failed` tries. The default is 100,000.
        metrics: Metrics to call on the trial besides the default ones, to repeat a crash in one of
            them. By default, no more.
        plugins: Python files or module names to load plugins from. By default, only the installed
            plugins are known.
        jobs: With 0, the trial runs in this process, where a debugger can reach it. By default,
            and with any other number, it runs in one worker process.
        timeout: The seconds after which the trial counts as hung. The default is 600. It does not
            apply with ``jobs=0``.

    Returns:
        The trial and the decoder's trace, whether or not decoding succeeded.

    Raises:
        UsageError: An argument is wrong, they name several points, or the scheme declines this one.
        RunError: The trial crashed or hung, and the message holds any traceback; or `failed` found
            no trial that fails.

    Examples:
        >>> import tornbench
        >>> replayed = tornbench.replay(
        ...     "interleaved-pilot:tracks=2", n=256, alpha=0.1, rate=0.25, trial=3, jobs=0
        ... )
        >>> replayed.trial.message.size, int(replayed.trial.fragments.lengths.sum())
        (64, 256)
    """
    if (k is None) == (rate is None):
        raise UsageError("replay needs either k or a rate")
    if trials is not None and not failed:
        raise UsageError("replay takes a number of trials only with --failed, to search among them")
    settings = Settings(
        schemes=scheme,
        channels=channel,
        metrics=metrics,
        plugins=plugins,
        n=n,
        alpha=alpha,
        rate=rate,
        seed=seed,
        trials=trials,
        timeout=timeout,
    )
    plan = make_plan("replay", settings)
    if len(settings.schemes or ()) != 1 or plan.rows != 1:
        raise UsageError("replay needs one point: one scheme, one channel or alpha, and one n")
    trial = checked_trial(trial, "trial")
    among = range(trial, trial + (plan.trials or _TRIALS_TO_SEARCH))
    (n,) = plan.lengths
    k = message_size(plan.rate[0], n) if k is None else checked_integer(k, "k", 1, n)
    resources = Resources(jobs, store=None, scheduler=None, client=None)
    if not in_our_command():
        resources = resources.suited_to([part.packed for part in plan.parts])
    workers = 0 if resources.jobs == 0 else 1
    return Replay(_run_trial(plan, k, among if failed else trial, workers))


def _run_trial(plan: Plan, k: int, which: int | range, workers: int) -> ReplayedTrial:
    (scheme,) = plan.schemes
    (channel,) = plan.channels
    (n,) = plan.lengths
    (seed,) = plan.seed
    plugins = [part.packed for part in (scheme, channel, *plan.metrics.values())]
    with local_pool(workers, plan.timeout) as pool:
        result: ReplayedTrial | Declined | Crash | None = pool.call(
            partial(run_again, plugins, n, k, seed, which)
        )
    if result is None:
        assert isinstance(which, range)
        raise RunError(
            f"none of the trials from {which.start} to {which[-1]} fails: "
            f"go on from trial {which.stop}, or give more trials"
        )
    if isinstance(result, Declined):
        raise UsageError(f"{scheme.spec} cannot serve this point: {result.reason}")
    if isinstance(result, Crash):
        what = "setting up" if result.trial is None else f"trial {result.trial}"
        raise RunError(f"{what} crashed: {result.cause}\n{result.traceback}".rstrip())
    return result
