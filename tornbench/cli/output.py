"""Where a command's results go: a table, and perhaps a plot and a page."""

import contextlib
import os
import sys
import unicodedata
from pathlib import Path
from typing import Any

import attrs
import click

from tornbench.api.results import Results
from tornbench.cli import overwriting, status
from tornbench.core.errors import UsageError
from tornbench.engine.faults import RunError
from tornbench.report import files
from tornbench.report.figures.layout import Layout
from tornbench.report.writers import latex, terminal

_FORMAT_OF_SUFFIX = {".md": "markdown", ".tex": "latex", ".csv": "csv", ".json": "json"}
_STDOUT = "-"  # as the name of a file
_SYSTEMS_THAT_IGNORE_CASE = ("win32", "darwin")  # in the names of files, as a rule


@attrs.frozen
class Output:
    """The options that say how to show results. Each field is the option of the same name."""

    format: str | None = None
    output: str | None = None
    plot: str | None = None
    html: str | None = None
    paired: bool = False
    pivot: bool = False
    columns: str | None = None
    caption: str | None = None
    label: str | None = None
    x: str | None = None
    y: str | None = None
    panels: list[str] | None = None
    size: str | None = None
    theory: bool | None = None

    def check(self, store: str | None) -> None:
        """Refuse a bad file or layout now, and not once a long run is over."""
        taken = [store] if store else []
        for target in (self.output, self.plot, self.html):
            if not target:
                continue
            if any(_are_one_file(target, other) for other in taken):
                raise UsageError(f"{target} is named twice, and would be overwritten")
            files.check_writable(target)
            taken.append(target)
        overwriting.guard(filter(None, (self.output, self.plot, self.html)))
        # These three are called only for what they refuse.
        if self.plot is not None:
            files.image_format(self.plot)
        Layout(panels=self.panels, size=self.size)
        latex.checked_label(self.label or "")

    @property
    def chosen_format(self) -> str:
        """The format that was asked for, or else the one that the file's suffix implies."""
        if self.format:
            return self.format
        suffix = Path(self.output or "").suffix.lower()
        return _FORMAT_OF_SUFFIX.get(suffix, "table")

    @property
    def width(self) -> int:
        """The width of a table. In a file, it does not depend on the terminal."""
        return terminal.width() if self.output in (None, _STDOUT) else terminal.WIDTH

    def show(self, results: Results) -> int:
        """Write everything that was asked for, and return the exit status."""
        crashes = sum(row.crashed for row in results)
        only_crashes = crashes > 0 and crashes == len(results)
        # The table goes first, then the page, then the plot. Each is tried even if another fails.
        with contextlib.ExitStack() as afterwards:
            if self.plot and not only_crashes:
                afterwards.callback(self.draw, results)
            if self.html:
                afterwards.callback(self._write_page, results, self.html)
            self.write(self.table(results))
        return status.FAILURE if crashes else status.SUCCESS

    def table(self, results: Results) -> str:
        """Return the table. If it cannot be made as asked, a plain one goes to standard error."""
        try:
            return self._table(results, self.chosen_format, self.columns)
        except UsageError:  # a misspelt column must not cost a long run its results
            click.echo(self._table(results, "table", columns=None), nl=False, err=True)
            raise

    def write(self, text: str) -> None:
        """Write text to the output file, or else to standard output."""
        if not self.output or self.output == _STDOUT:
            click.echo(text, nl=False)
            return
        try:
            files.write(self.output, text)
        except (RunError, UsageError):
            click.echo(text, nl=False)  # so that it is not lost
            raise

    def draw(self, results: Results) -> None:
        """Write the plot."""
        results.plot(self.plot, size=self.size, **self._of_plot)

    @property
    def _of_plot(self) -> dict[str, Any]:
        """The options that a plot and a page share."""
        return {"x": self.x, "y": self.y, "panels": self.panels, "theory": self.theory}

    def _table(self, results: Results, format: str, columns: str | None) -> str:
        return results.table(
            format,
            columns=columns,
            paired=self.paired,
            pivot=self.pivot,
            width=self.width,
            caption=self.caption,
            label=self.label,
        )

    def _write_page(self, results: Results, file: str) -> None:
        results.html(
            file, pivot=self.pivot, columns=self.columns, caption=self.caption, **self._of_plot
        )


def _are_one_file(first: str, second: str) -> bool:
    """Say whether two paths lead to one file, which need not exist yet."""
    if sys.platform in _SYSTEMS_THAT_IGNORE_CASE:
        return _folded(first) == _folded(second)
    try:
        return os.path.samefile(first, second)
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)


def _folded(path: str) -> str:
    """Drop the case of a path, and the difference between the two ways to encode an é."""
    return unicodedata.normalize("NFC", os.path.realpath(path)).lower()


def split_options(given: dict[str, Any]) -> tuple[Output, dict[str, Any]]:
    """Return a command's checked Output, and its other options, which say what to do."""
    output_names = attrs.fields_dict(Output)
    output = Output(**{name: value for name, value in given.items() if name in output_names})
    arguments = {name: value for name, value in given.items() if name not in output_names}
    output.check(arguments.get("store"))
    return output, arguments
