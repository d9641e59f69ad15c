"""Results, and all the ways to show them."""

import logging
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Literal, SupportsIndex, overload

from tornbench.api.arguments import Names, column_names
from tornbench.core.errors import UsageError
from tornbench.core.provenance import Run
from tornbench.core.rows import Row
from tornbench.report import files
from tornbench.report.analysis.metric_names import with_metrics_apart
from tornbench.report.analysis.paired import Pair, pairs
from tornbench.report.analysis.ranking import ranked
from tornbench.report.analysis.spread import Spread, spreads
from tornbench.report.figures.layout import Layout
from tornbench.report.figures.model import Chart
from tornbench.report.figures.panels import chart
from tornbench.report.files import PathLike
from tornbench.report.tables.columns import known_columns
from tornbench.report.tables.paired import why_no_pairs
from tornbench.report.tables.parameters import parameter_columns
from tornbench.report.tables.views import View
from tornbench.report.writers import page, terminal
from tornbench.report.writers.formats import Writer

if TYPE_CHECKING:
    from matplotlib.figure import Figure

log = logging.getLogger("tornbench")


class Results(list[Row]):
    """A list of rows that can show itself as a table, a plot or a page.

    `compare`, `run`, `theory` and `load_results` return one. Printing it gives the table. A
    slice, a copy and a sum, by ``+`` or `sum`, are `Results` too, and keep their rows' order.

    Rows of one command, length, channel, seed and target are rivals. They stand together, with the
    highest `rate_estimate` first, or `rate` where there is none. Those of `run` are in order of k,
    and then the lowest error rate is first.

    Args:
        rows: Any rows, such as a selection or those of several runs. By default, none.

    Examples:
        >>> import tornbench
        >>> results = tornbench.run(
        ...     "interleaved-pilot:tracks=2", n=256, alpha=0, k=[32, 64], trials=20, jobs=0
        ... )
        >>> [row.rate for row in results]
        [0.125, 0.25]
        >>> longer = tornbench.Results(row for row in results if row.k > 32)
        >>> print(longer.table("csv", columns="k,trials,fer"), end="")
        k,trials,fer
        64,20,0.0
    """

    _View: ClassVar[type[View]] = View
    _crashes: Sequence[Row] = ()  # that a store has noted: a person is shown them, as no results

    def __init__(self, rows: Iterable[Row] = ()) -> None:
        super().__init__(ranked(with_metrics_apart(rows)))

    def _chart(self, layout: Layout) -> Chart:
        return chart(self._shown, layout)

    @property
    def _shown(self) -> list[Row]:
        return [*self, *self._crashes]

    @property
    def _runs(self) -> list[Run]:
        """The runs that made these rows, with one for each command line."""
        by_command: dict[str, Run] = {}
        for row in self:
            run = row._origin.run
            if run is not None:
                by_command[run.command] = run
        return list(by_command.values())

    @overload
    def __getitem__(self, index: SupportsIndex) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> "Results": ...
    def __getitem__(self, index: SupportsIndex | slice) -> "Row | Results":
        if not isinstance(index, slice):
            return super().__getitem__(index)
        return _in_order(super().__getitem__(index))

    def __add__(self, other: list[Row]) -> "Results":  # type: ignore[override]
        if not isinstance(other, list):
            return NotImplemented
        return _in_order([*self, *other])

    def __radd__(self, other: Literal[0]) -> "Results":
        """Let `sum` start from 0. A plain list is left to itself, so its += stays in place."""
        return self.copy() if other == 0 else NotImplemented

    def copy(self) -> "Results":
        """Make a shallow copy, as of a list.

        Returns:
            The same rows, in the same order, in a new `Results`.
        """
        return _in_order(self)

    def table(
        self,
        format: str = "table",
        *,
        paired: bool = False,
        pivot: bool = False,
        columns: Names = None,
        width: int | None = None,
        caption: str | None = None,
        label: str | None = None,
    ) -> str:
        """Return the rows as text.

        Args:
            format: "table", which is plain text and the default, or "markdown", "latex", "csv" or
                "json". LaTeX needs only the package booktabs.
            paired: Whether to add the test of `Results.paired`. In CSV and JSON it replaces the
                rows. The default is False.
            pivot: Whether to give each point a line and each scheme a column. The default is False.
            columns: The columns to show, by their names in JSON, as a list or as text with commas.
                With `pivot`, they are what the cells hold. By default, CSV and JSON have all, and
                the other formats those that suit the command.
            width: The characters that a "table" may be wide. The default is the terminal's width.
            caption: A heading for the tables, as plain text. In LaTeX it is the caption, which by
                default is each table's title. CSV and JSON have none.
            label: The label of a LaTeX table. Further ones get LABEL-2 and so on. By default, none.

        Returns:
            The text, which ends in a newline.

        Raises:
            UsageError: The format or a column is unknown, or LaTeX could not read the label.
        """
        view = self._View(paired=paired, pivot=pivot, columns=column_names(columns))
        writer = Writer(format, width or terminal.width(), caption or "", label or "")
        text = writer.rows(self if writer.is_for_programs else self._shown, view)
        if paired and self and not pairs(self):
            log.warning(why_no_pairs(self))
        return text

    def to_pandas(self, *, pivot: bool = False, columns: Names = None) -> Any:
        """Return the rows as a pandas DataFrame.

        Args:
            pivot: Whether to give each point a line and each scheme a column. The default is False.
            columns: The columns to keep, as for `table`. By default, all.

        Returns:
            A DataFrame with the columns that the CSV has. Without `pivot`, one follows for each
            parameter of the schemes and the channels, with defaults and tuned values filled in.
            It is named as its parameter is, or else scheme.NAME or channel.NAME, where another
            column has that name or both a scheme and a channel do.

        Raises:
            UsageError: pandas is not installed, or a column is unknown.
        """
        try:
            import pandas
        except ImportError:
            raise UsageError("to_pandas needs pandas: pip install pandas") from None
        names = column_names(columns)
        if pivot or not self:
            return pandas.DataFrame(self._View(pivot=pivot, columns=names).records(self).data())
        table = self._View().records(self).data()
        table |= parameter_columns(self, taken=list(table))
        chosen = known_columns(names, table) or list(table)
        return pandas.DataFrame({name: table[name] for name in chosen})

    def paired(self) -> list[Pair]:
        """Test each two schemes that `run` tried at one rate, on the trials that both ran.

        They met the same messages and tears. If neither is better, a trial that only one of them
        failed is as likely to be either's. This is McNemar's exact test of that.

        Returns:
            A record for each pair. It names the schemes `first` and `second`, and their `channel`,
            `n`, `k` and `seed`. It counts `trials`, `only_first_failed` and `only_second_failed`.
            Its `p_value` is two-sided, and not corrected for the number of pairs. If no two rows
            can be paired, the list is empty, and a warning that says why is logged.
        """
        found = pairs(self)
        if not found:
            log.warning(why_no_pairs(self))
        return found

    def spread(self) -> list[Spread]:
        """Sum up how results vary from seed to seed, and so from design to design.

        Returns:
            A record for each point that has several seeds, with its `scheme`, `channel`, `n` and
            `k`. Its `of` says what is summed up: "rate" for `compare`, and "fer" for `run`. It
            gives the number of `seeds`, and their `mean`, standard `deviation`, `least` and `most`.
        """
        return spreads(self)

    def plot(
        self,
        file: PathLike | None = None,
        *,
        x: str | None = None,
        y: str | None = None,
        panels: Names = None,
        size: str | tuple[float, float] | None = None,
        theory: bool | None = None,
        ax: Any = None,
    ) -> "Figure":
        """Draw the rates that `compare` or `theory` found, or the error rates of `run`.

        Args:
            file: Where to save it, ending in .png, .svg or .pdf. By default, it is not saved.
            x: The number along the axis: "n", "rate", or a parameter of the channel or the scheme.
                The default is the rate for `run`, and otherwise what takes most values. A measured
                column, such as "decode-throughput", gives a point for each scheme.
            y: The column to draw, which may be any that holds numbers. The default is the one that
                tables rank by.
            panels: The numbers that get a panel for each value, as in "n", or for chosen values,
                as in "n=256,1024". Any others that vary become lines, and "none" gives one panel.
                By default, all else that varies gets panels.
            size: "column" or "page" for an IEEE paper, or the width and height in inches. The
                default suits a screen.
            theory: Whether to draw each scheme's theoretical rate beside its measured one. By
                default it is drawn unless a panel has over four lines.
            ax: The matplotlib Axes to draw on, or a list with one for each panel. By default, a new
                figure is made.

        Returns:
            The matplotlib Figure.

        Raises:
            UsageError: No row has a result, or an argument is wrong.
            RunError: Writing the file failed.
        """
        from tornbench.report.figures import plots  # matplotlib is slow to import

        if ax is not None and size is not None:
            raise UsageError("give size or ax, not both: axes have a size already")
        layout = Layout(x=x, y=y, panels=panels, size=size, theory=theory)
        drawn = self._chart(layout)
        figure = plots.figure_of(drawn, layout.size) if ax is None else plots.draw_on(ax, drawn)
        return files.save(figure, file)

    def html(
        self,
        file: PathLike,
        *,
        pivot: bool = False,
        columns: Names = None,
        x: str | None = None,
        y: str | None = None,
        panels: Names = None,
        theory: bool | None = None,
        caption: str | None = None,
    ) -> None:
        """Write one self-contained page: tables, plot, method, and the command that repeats it.

        Args:
            file: Where to write it. A file that is there is replaced, unless it is a store.
            pivot: Whether to give each point a line and each scheme a column. The default is False.
            columns: The columns to show, as for `table`. By default, those that suit the command.
            x: The number along the plot's axis, with the meaning and default that `plot` gives it.
            y: The column that the plot draws, likewise.
            panels: The numbers that get panels, likewise.
            theory: Whether the plot has the theoretical rates, likewise.
            caption: The page's heading, as plain text. The default is a general one.

        Raises:
            UsageError: An argument is wrong, or the file's folder will not do.
            RunError: Writing the file failed.
        """
        tables = self._View(paired=True, pivot=pivot, columns=column_names(columns)).tables(
            self._shown
        )
        drawn = self._chart(Layout(x=x, y=y, panels=panels, theory=theory))
        files.write(file, page.page(tables, drawn, self._runs, caption or ""))

    def __str__(self) -> str:
        return self.table().rstrip()

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """What IPython shows where it has only text."""
        printer.text(str(self))

    def _repr_html_(self) -> str:
        """What a Jupyter notebook shows."""
        return page.tables(self._View().tables(self._shown))


def _in_order(rows: Iterable[Row]) -> Results:
    """Wrap rows without ranking them again, so that results[::-1] stays reversed."""
    results = Results()
    results.extend(with_metrics_apart(rows))
    return results


class Interrupted(KeyboardInterrupt):
    """Raised by `compare` and `run` on Ctrl-C. If they had a `store`, the same call resumes.

    Attributes:
        results: What is known so far. The status of a row that is not finished says so.
    """

    def __init__(self, results: Results) -> None:
        super().__init__()
        self.results = results
