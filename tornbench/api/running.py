"""Carries out plans with a progress bar, for every function that measures."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import attrs
import click

from tornbench.api.progress import progress_bar
from tornbench.api.results import Interrupted, Results
from tornbench.core.rows import Row
from tornbench.engine.faults import RunError
from tornbench.engine.measuring.session import Resources, carry_out
from tornbench.engine.planning.plan import Plan
from tornbench.report.tables.advice import log_advice

R = TypeVar("R", bound=Results)

_QUIET_SECONDS = 2.0  # in a notebook, a run that ends sooner leaves no progress bar


def measured(
    plans: Sequence[Plan],
    command: str,
    resources: Resources,
    progress: bool | None,
    results_of: Callable[[list[Row]], R],
) -> R:
    """Return the results of the plans' rows. If the run is cut short, its error holds them."""
    plans = [attrs.evolve(plan, from_command_line=in_our_command()) for plan in plans]
    rows_asked = sum(plan.rows for plan in plans)
    with progress_bar(rows_asked, progress, _QUIET_SECONDS) as show:

        def report(rows_done: float, trials: int) -> None:
            doing = f"{trials:,} trials" if trials else "compiling and tuning"
            show(rows_done, f"{rows_asked} row{'s' if rows_asked > 1 else ''}, {doing}")

        rows, stopped_by = carry_out(plans, command, resources, report)
    results = results_of(rows)
    log_advice([row for row in results if not row.shipped])
    if stopped_by is None:
        return results
    if isinstance(stopped_by, RunError):
        stopped_by.results = results
        raise stopped_by
    raise Interrupted(results)


def in_our_command() -> bool:
    """Say whether the caller is the `tornbench` command, and not a program of the user's."""
    context = click.get_current_context(silent=True)
    return context is not None and context.find_root().info_name == "tornbench"
