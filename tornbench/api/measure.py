"""`compare` and `run`: the two ways to measure schemes by trials."""

from typing import Any

from tornbench.api.arguments import Some
from tornbench.api.results import Results
from tornbench.api.running import measured
from tornbench.core.interfaces.channel import Channel
from tornbench.core.interfaces.metric import Metric
from tornbench.core.interfaces.scheme import Scheme
from tornbench.engine.measuring.session import Resources
from tornbench.engine.planning.plan import make_plan
from tornbench.engine.planning.settings import Settings
from tornbench.report.files import PathLike


def compare(
    schemes: Some[Scheme] = None,
    channels: Some[Channel] = None,
    *,
    n: Some[int] = None,
    alpha: Some[float] = None,
    target_fer: float | None = None,
    trials: int | None = None,
    precision: float | None = None,
    metrics: Some[Metric] = None,
    plugins: Some[PathLike] = None,
    all_schemes: bool = False,
    seed: Some[int] = None,
    study: PathLike | None = None,
    store: PathLike | None = None,
    jobs: int | None = None,
    timeout: float | None = None,
    scheduler: str | None = None,
    client: Any = None,
    progress: bool | None = None,
) -> Results:
    """Find each scheme's highest rate at a target frame error rate.

    A search proposes a message size k, and trials that it has not seen must confirm it. So a rate
    that misses the target is reported at most 5% of the time. That is a row's `rate`.
    Its `rate_estimate` is where the error rate crosses the target, with a 95% interval.

    Schemes, channels and metrics are given as instances, or as specs: text such as
    ``"greedy-revelation:tracks=8"``. They, `n`, `alpha` and `seed` each take one value or many.
    Text may hold a list, ``"4,8,16"``, or a range that includes its end, ``"0.1:0.5:0.1"``, and so
    may a parameter in a spec. An argument left as None takes its value from `study`, if that has
    one, and otherwise the default given here.

    Args:
        schemes: The schemes to measure. By default, those that ``tornbench list`` marks with a
            star, and any that `plugins` add.
        channels: The channels to measure them on. By default, only those of `alpha`.
        n: Block lengths in bits, from 2 to 2^24. The default is 4096.
        alpha: Each value adds a torn-paper channel with that mean number of cuts in log n bits.
            The default is 0.1 and 0.5 if there are no `channels`, and otherwise none.
        target_fer: The share of words that may be lost or wrongly decoded. The default is 0.01.
            On DNA beyond n = 2^16, whose frames are slow, it is 0.1 unless `trials` is given.
        trials: The trials that confirm a rate. With more, a rate nearer the best can be confirmed.
            The default is 50 / target_fer, or 10 / target_fer beyond n = 2^16, and no fewer than
            at a target of 0.025, or of 0.1 for those slow frames.
        precision: The half-width to narrow each `rate_estimate` to, such as 0.002. By default the
            aim is 0.005 within a modest budget, and rivals that are close get more trials.
        metrics: What to measure besides the default metrics. By default, nothing more.
        plugins: Python files or module names to load plugins from. By default, only the installed
            plugins are known.
        all_schemes: Whether to add every registered scheme to `schemes`. The default is False.
        seed: Each seed fixes a scheme's design and every count. The default is 0.
        study: A TOML file of settings, whose keys are the names of these arguments. By default,
            none is read.
        store: An SQLite file that keeps the trials, and is made if need be. The same call then
            resumes from it. By default, nothing is kept.
        jobs: The number of worker processes, which changes no count. The default is one for each
            core. With 0, all runs in this process, where a debugger can reach it.
        timeout: The seconds after which a trial counts as hung, and its point as crashed. The
            default is 600. It does not apply with ``jobs=0``.
        scheduler: The address of a Dask scheduler to run on, which must be trusted. By default,
            trials run on this machine.
        client: A Dask client to run on, in place of `scheduler`. There is none by default.
        progress: Whether to show a progress bar. By default, on a terminal or in a notebook.

    Returns:
        A row for each scheme, channel, length and seed, with the highest rate first among rivals.
        If a scheme declines a point, crashes, or passes at no rate, its row's `status` says so, and
        nothing is raised.

    Raises:
        UsageError: An argument or the study is wrong, or they ask for over 10,000 rows.
        RunError: The run cannot go on, as when the disk is full or the cluster is lost. Its
            `results` hold what is known so far.
        Interrupted: Ctrl-C was pressed. Its `results` hold what is known so far.

    Examples:
        >>> import tornbench
        >>> (row,) = tornbench.compare(
        ...     "interleaved-pilot:tracks=2", n=128, alpha=0.05, target_fer=0.2, trials=100, jobs=0
        ... )
        >>> row.status, row.rate == row.k / 128, row.fer < 0.2
        ('ok', True, True)
    """
    settings = Settings(
        schemes=schemes,
        channels=channels,
        metrics=metrics,
        plugins=plugins,
        n=n,
        alpha=alpha,
        seed=seed,
        target_fer=target_fer,
        trials=trials,
        precision=precision,
        timeout=timeout,
    )
    plan = make_plan("compare", settings, study, all_schemes)
    resources = Resources(jobs, store, scheduler, client)
    return measured([plan], plan.command_line(), resources, progress, Results)


def run(
    schemes: Some[Scheme] = None,
    channels: Some[Channel] = None,
    *,
    n: Some[int] = None,
    alpha: Some[float] = None,
    rate: Some[float] = None,
    k: Some[int] = None,
    trials: int | None = None,
    max_errors: int | None = None,
    first_trial: int | None = None,
    metrics: Some[Metric] = None,
    plugins: Some[PathLike] = None,
    all_schemes: bool = False,
    seed: Some[int] = None,
    study: PathLike | None = None,
    store: PathLike | None = None,
    jobs: int | None = None,
    timeout: float | None = None,
    scheduler: str | None = None,
    client: Any = None,
    progress: bool | None = None,
) -> Results:
    """Measure each scheme's frame error rate at given rates.

    All schemes meet the same tears, so `Results.paired` can compare them trial by trial.

    Specs, lists and ranges are written as for `compare`, and `rate` and `k` take them too. An
    argument left as None takes its value from `study`, if that has one, and otherwise the default
    given here.

    Args:
        schemes: The schemes to measure. By default, those that ``tornbench list`` marks with a
            star, and any that `plugins` add.
        channels: The channels to measure them on. By default, only those of `alpha`.
        n: Block lengths in bits, from 2 to 2^24. The default is 4096.
        alpha: Each value adds a torn-paper channel with that mean number of cuts in log n bits.
            The default is 0.1 and 0.5 if there are no `channels`, and otherwise none.
        rate: Rates to try, over 0 and at most 1. Each stands for the k nearest to rate·n. There is
            no default: give `rate`, `k` or both.
        k: Message sizes to try, in bits, besides those of `rate`.
        trials: The trials at each point. The default is 1000.
        max_errors: The number of errors at which a point stops early. By default, it runs all its
            trials.
        first_trial: The number of the trial to start at. The default is 0. To repeat a row of
            `compare`, give its `scheme`, `channel`, `n`, `k`, `seed`, `trials` and `first_trial`.
        metrics: What to measure besides the default metrics. By default, nothing more.
        plugins: Python files or module names to load plugins from. By default, only the installed
            plugins are known.
        all_schemes: Whether to add every registered scheme to `schemes`. The default is False.
        seed: Each seed fixes a scheme's design and every count. The default is 0.
        study: A TOML file of settings, whose keys are the names of these arguments. By default,
            none is read.
        store: An SQLite file that keeps the trials, and is made if need be. The same call then
            resumes from it, and one with more `trials` extends it. By default, nothing is kept.
        jobs: The number of worker processes, which changes no count. The default is one for each
            core. With 0, all runs in this process, where a debugger can reach it.
        timeout: The seconds after which a trial counts as hung, and its point as crashed. The
            default is 600. It does not apply with ``jobs=0``.
        scheduler: The address of a Dask scheduler to run on, which must be trusted. By default,
            trials run on this machine.
        client: A Dask client to run on, in place of `scheduler`. There is none by default.
        progress: Whether to show a progress bar. By default, on a terminal or in a notebook.

    Returns:
        A row for each scheme, channel, length, message size and seed. If a scheme declines a point
        or crashes, its row's `status` says so, and nothing is raised.

    Raises:
        UsageError: An argument or the study is wrong, or they ask for over 10,000 rows.
        RunError: The run cannot go on, as when the disk is full or the cluster is lost. Its
            `results` hold what is known so far.
        Interrupted: Ctrl-C was pressed. Its `results` hold what is known so far.

    Examples:
        >>> import tornbench
        >>> (row,) = tornbench.run(
        ...     "interleaved-pilot:tracks=2", n=256, alpha=0, rate=0.25, trials=50, jobs=0
        ... )
        >>> row.k, row.trials, row.failures
        (64, 50, 0)
    """
    settings = Settings(
        schemes=schemes,
        channels=channels,
        metrics=metrics,
        plugins=plugins,
        n=n,
        alpha=alpha,
        rate=rate,
        k=k,
        seed=seed,
        trials=trials,
        max_errors=max_errors,
        first_trial=first_trial,
        timeout=timeout,
    )
    plan = make_plan("run", settings, study, all_schemes)
    resources = Resources(jobs, store, scheduler, client)
    return measured([plan], plan.command_line(), resources, progress, Results)
