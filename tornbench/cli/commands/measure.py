"""The commands `compare`, `run`, `leaderboard` and `theory`."""

import logging
from collections.abc import Callable
from typing import Any

import attrs
import click

import tornbench
from tornbench.api.arguments import column_names
from tornbench.cli import options, status
from tornbench.cli.output import split_options
from tornbench.core.discovery.registry import Registry
from tornbench.report.tables.columns import known_columns

log = logging.getLogger("tornbench")

# The plot of `theory`. Its painter evaluates the formulas between these steps too.
_DEFAULT_TOP_ALPHA = 2
_ALPHA_STEPS = 8


@click.command()
@options.points
@options.target
@options.one("--trials", metavar="N", help="Trials that confirm a rate. [default: by n and target]")
@options.one(
    "--precision", metavar="R", help="The ± to narrow each rate to. [default: about 0.005]"
)
@options.running
@options.report
def compare(**given: Any) -> int:
    """Find each scheme's highest rate at a target error rate."""
    return _measure_and_show(tornbench.compare, given)


@click.command()
@options.points
@options.many("--rate", metavar="LIST", help="Rates k/n to try, such as 0.3,0.4 or 0.1:0.5:0.1.")
@options.many("--k", metavar="LIST", help="Message sizes to try, in bits.")
@options.one("--trials", metavar="N", help="Trials at each point. [default: 1000]")
@options.one("--max-errors", metavar="N", help="Stop a point at this many errors.")
@options.one(
    "--first-trial", metavar="T", help="Start at this trial, as a row of compare did. [default: 0]"
)
@options.paired
@options.running
@options.report
def run(**given: Any) -> int:
    """Measure error rates at given rates."""
    return _measure_and_show(tornbench.run, given)


@click.command()
@options.many(
    "-s",
    "--scheme",
    "schemes",
    metavar="SPEC",
    help="A scheme to measure and rank. Repeatable. [default: those that --plugin adds]",
)
@options.plugin
@click.option("--remeasure", is_flag=True, help="Measure the shipped schemes here too.")
@options.resources
@options.report
def leaderboard(**given: Any) -> int:
    """Rank schemes on the standard suite.

    The shipped schemes' rows come with tornbench, so only a new scheme is measured. --pivot adds
    the 95% intervals, and --plot draws rate against decoding time.
    """
    return _measure_and_show(tornbench.leaderboard, given)


@click.command()
@options.points
@options.target
@options.table
@options.view
@options.figure
def theory(**given: Any) -> int:
    """Show capacity and each scheme's theoretical rate.

    --plot draws them over alpha, from 0 to 2 or to the largest --alpha.
    """
    output, arguments = split_options(given)
    results = tornbench.theory(**arguments)
    plots_over_alpha = output.plot and not arguments["channels"] and output.x in (None, "alpha")
    curves = _curves_over_alpha(results, arguments) if plots_over_alpha else results
    exit_status = attrs.evolve(output, plot=None).show(results)
    if output.plot:
        output.draw(curves)
    return exit_status


def _measure_and_show(measure: Callable[..., tornbench.Results], given: dict[str, Any]) -> int:
    """Call a function that measures. If it is cut short, print what is known, and write no file."""
    output, arguments = split_options(given)
    columns = column_names([text for text in (output.columns, output.y) if text])
    if columns and not arguments.get("study"):  # a study may add metrics, and so columns
        _check_columns(columns, arguments["plugins"] or [], arguments.get("metrics") or [])
    try:
        results = measure(**arguments)
    except tornbench.Interrupted as interruption:
        click.echo(output.table(interruption.results), nl=False)
        if arguments["store"]:
            log.warning("interrupted: run the same command to resume")
        else:
            log.warning("interrupted: --store would keep trials")
        return status.INTERRUPTED
    except tornbench.RunError as error:
        if error.results and any(row.trials for row in error.results):
            click.echo(output.table(error.results), nl=False)
        raise
    return output.show(results)


def _check_columns(columns: list[str], plugins: list[str], metric_specs: list[str]) -> None:
    """Find a misspelt column before the run, and not after it."""
    metric_names = [entry.cls.name for entry in Registry(plugins).of_kind("metric")]
    metric_columns = []
    for metric in metric_names + metric_specs:
        metric_columns += [metric, f"{metric}_low", f"{metric}_high"]
    # A column that is named by a spec, as NAME:key=value, is not known until the plan is made.
    plain_names = [name for name in columns if ":" not in name]
    known_columns(plain_names, metric_columns)


def _curves_over_alpha(results: tornbench.Results, arguments: dict[str, Any]) -> tornbench.Results:
    """Evaluate the schemes of `results` again, at its longest n and at even steps of α from 0."""
    n = max(row.n for row in results)
    largest_asked = max(row.alpha or 0 for row in results) if arguments["alpha"] else 0
    # The chance of a cut is α / log n, so α cannot exceed log n.
    largest_possible = n.bit_length() - 1
    top = min(largest_asked or _DEFAULT_TOP_ALPHA, largest_possible)
    alphas = [top * step / _ALPHA_STEPS for step in range(_ALPHA_STEPS + 1)]
    return tornbench.theory(
        arguments["schemes"],
        n=n,
        alpha=alphas,
        plugins=arguments["plugins"],
        all_schemes=arguments["all_schemes"],
        bound=False,
    )


COMMANDS = [compare, run, leaderboard, theory]
