"""Where a command's results go."""

import contextlib
import os
from pathlib import Path
from typing import Any

import attrs
import click

from tornbench.api.results import Results
from tornbench.core.errors import UsageError
from tornbench.engine.faults import RunError
from tornbench.engine.planning.values import listed
from tornbench.report import files

_SUFFIXES = {".md": "markdown", ".tex": "latex", ".csv": "csv", ".json": "json"}


@attrs.frozen
class Output:
    format: str | None = None
    output: str | None = None
    plot: str | None = None
    html: str | None = None
    paired: bool = False

    @classmethod
    def take(cls, options: dict[str, Any]) -> "Output":
        """Remove the output options from `options`, and check them before any work is done."""
        self = cls(**{key: options.pop(key) for key in attrs.fields_dict(cls) if key in options})
        inputs = [
            path for key in ("store", "study", "plugins") for path in listed(options.get(key))
        ]
        taken = set(map(os.path.realpath, inputs))
        for target in filter(None, (self.output, self.plot, self.html)):
            if os.path.realpath(target) in taken:
                raise UsageError(f"{target} is named twice, and would be overwritten")
            taken.add(os.path.realpath(files.check_writable(target)))
        if self.plot is not None:
            files.image_format(self.plot)
        return self

    @property
    def chosen_format(self) -> str:
        return self.format or _SUFFIXES.get(Path(self.output or "").suffix.lower(), "table")

    def text(self, results: Results) -> str:
        return results.table(self.chosen_format, paired=self.paired)

    def write(self, text: str) -> None:
        if not self.output or self.output == "-":
            return click.echo(text, nl=False)
        try:
            files.write(self.output, text)
        except (RunError, UsageError):
            click.echo(text, nl=False)  # so that it is not lost
            raise

    def show(self, results: Results) -> int:
        """Write everything asked for, and return the exit status."""
        crashed = any(row.crashed for row in results)
        with contextlib.ExitStack() as outputs:  # last to first, each even if another fails
            if self.plot and not (crashed and all(row.crashed for row in results)):
                outputs.callback(results.plot, self.plot)
            if self.html:
                outputs.callback(results.html, self.html)
            self.write(self.text(results))
        return int(crashed)
