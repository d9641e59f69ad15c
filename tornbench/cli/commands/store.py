"""The commands `report`, `merge` and `replay`."""

from typing import Any

import click

import tornbench
from tornbench.cli import options
from tornbench.cli.output import split_options
from tornbench.report.tables.advice import log_advice


@click.command()
@click.argument("file", metavar="STORE", required=False)
@click.option("--store", hidden=True)  # another way to give STORE, as `compare` and `run` take it
@click.option("--all-versions", "--all", is_flag=True, help="Also show rows of code since edited.")
@options.paired
@options.report
def report(file: str | None, store: str | None, all_versions: bool, **given: Any) -> int:
    """Show the results in a store, with no rerun."""
    if (file is None) == (store is None):
        raise tornbench.UsageError("report needs one store, as in: tornbench report results.db")
    output, arguments = split_options(given | {"store": store or file})
    results = tornbench.load_results(arguments["store"], all_versions=all_versions)
    log_advice(results)
    return output.show(results)


@click.command()
@click.argument("sources", metavar="STORE...", nargs=-1, required=True)
@click.option("-o", "--store", metavar="FILE", required=True, help="The store to add to or create.")
def merge(sources: tuple[str, ...], store: str) -> None:
    """Combine stores. No trial counts twice."""
    tornbench.merge(sources, store)
    rows = tornbench.load_results(store, all_versions=True)
    click.echo(f"{store} holds {len(rows)} rows", err=True)


@click.command()
@click.option("-s", "--scheme", metavar="SPEC", required=True, help="The row's scheme.")
@options.one("-c", "--channel", metavar="SPEC", help="The row's channel.")
@options.one("--alpha", metavar="A", help="Short for -c torn-paper:alpha=A.")
@options.one("--n", metavar="N", help="The block length. [default: 4096]")
@options.one("--k", metavar="K", help="Message bits.")
@options.one("--rate", metavar="R", help="The rate, in place of --k.")
@options.seed
@options.one("--trial", metavar="T", help="The trial's number. [default: 0]")
@click.option("--failed", is_flag=True, help="Take the first trial that fails, from --trial on.")
@options.one("--trials", metavar="N", help="The most that --failed tries. [default: 100000]")
@options.plugin
@options.metric
@options.one("-j", "--jobs", metavar="N", help="0 runs it in this process, for a debugger.")
@options.timeout
@options.plot
def replay(**given: Any) -> None:
    """Run one trial again, and say what happened."""
    output, arguments = split_options(given)
    replayed = tornbench.replay(**options.only_given(arguments))
    try:
        click.echo(replayed)
    finally:  # even if the text cannot be written, as to a closed pipe
        if output.plot:
            replayed.plot(output.plot)


COMMANDS = [report, merge, replay]
