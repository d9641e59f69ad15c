"""Results, and all the ways to show them."""

from collections.abc import Iterable

from tornbench.engine.store.provenance import Run
from tornbench.engine.store.rows import Row
from tornbench.report import files, page
from tornbench.report.blocks import ranked
from tornbench.report.files import PathLike
from tornbench.report.formats import render
from tornbench.report.paired import Pair, pairs


class Results(list[Row]):
    """A list of rows, ranked within each n and channel. Printing it gives the table.

    `Results(rows)` makes one from any rows, such as a selection or those of several runs.
    """

    def __init__(self, rows: Iterable[Row] = ()) -> None:
        super().__init__(ranked(rows))

    @property
    def _runs(self) -> list[Run]:
        runs = {row._origin.run.command: row._origin.run for row in self if row._origin.run}
        return list(runs.values())

    def table(self, format: str = "table", *, paired: bool = False) -> str:
        """Return the rows as "table", "markdown", "latex", "csv" or "json"."""
        return render(self, format, paired)

    def paired(self) -> list[Pair]:
        """Test each two schemes that `run` tried at one rate, on the trials that both ran."""
        return pairs(self)

    def plot(self, file: PathLike) -> None:
        """Draw every plot that the rows support, as PNG, SVG or PDF."""
        from tornbench.report.plots import plot

        files.write(file, plot(self, files.image_format(file)))

    def html(self, file: PathLike) -> None:
        """Write one self-contained page."""
        files.write(file, page.page(self, self._runs))

    def __str__(self) -> str:
        return self.table().rstrip()

    def _repr_html_(self) -> str:
        return page.tables(self)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a run. `results` holds what is known so far."""

    def __init__(self, results: Results) -> None:
        super().__init__()
        self.results = results
