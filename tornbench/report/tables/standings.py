"""The tables of the leaderboard: a summary, and then the rate at each point."""

from collections import Counter
from collections.abc import Mapping, Sequence

import attrs

from tornbench.core.rows import Row
from tornbench.engine.suite import points
from tornbench.engine.suite.points import SuitePoint
from tornbench.report.analysis.entries import Entrant, Entry, Outcome, entries, rows_of
from tornbench.report.analysis.readings import ESTIMATE
from tornbench.report.analysis.scores import Score, scores, served_rate
from tornbench.report.tables import columns, facts, names
from tornbench.report.tables.cells import OUTCOMES, Cells
from tornbench.report.tables.model import Cell, Column, Line, Mark, Role, Table
from tornbench.report.tables.quantities import Number, Plain
from tornbench.report.tables.text import Math, Text
from tornbench.report.tables.views import View

_SHARE = ".1%"
_RATE = ".3f"
_SCHEME = Column("scheme", "scheme", Role.LABEL)
_SUMMARY = (
    _SCHEME,
    Column("measured", "rows", Role.WORDS),
    Column("serves", "points\nserved"),
    Column("wins", "wins"),
    Column("ties", "ties"),
    Column("overall", "share of best,\nall points"),
    Column("where_it_serves", "share of best,\nwhere served"),
)
_ON_SHARES = "Share of best: the mean of its rate over the best rate. Unserved counts as 0."
_ON_TIES = "Ties: points where it leads, but a rival is too close or did not finish."
_UNDETECTED = Mark("!", "Most of its errors are undetected.")
_ON_RATES = "A dash: the scheme declines the point, or no rate passes there."


@attrs.frozen
class StandingsView(View):
    """Shows the standings, unless a pivot or columns are asked for."""

    def tables(self, rows: Sequence[Row]) -> list[Table]:
        if rows and not (self.pivot or self.columns):
            return _Standings.of(rows).tables()
        return [
            attrs.evolve(table, caveats=[*table.caveats, *_sources(rows), *_measured_here(rows)])
            for table in super().tables(rows)
        ]

    def records(self, rows: Sequence[Row]) -> Table:
        table = super().records(rows)
        if self.pivot or self.columns or self.paired:
            return table
        lines = [
            Line([*line.cells, Cell(Plain(_version(row))), Cell(Plain(_machine(row)))])
            for line, row in zip(table.lines, rows, strict=True)
        ]
        added = [Column("version", "version"), Column("machine", "machine")]
        return attrs.evolve(table, columns=[*table.columns, *added], lines=lines)


@attrs.frozen
class _Standings:
    scores: Mapping[Entrant, Score]
    names: names.Names[Entrant]
    cells: Cells

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "_Standings":
        found = entries(rows, join_seeds=True)
        return cls(scores(found), names.entrant_names(found), Cells(found))

    def tables(self) -> list[Table]:
        return [
            self._summary(),
            self._rates("Rates on clean torn paper", points.CLEAN),
            self._rates("Rates with lost pieces, flipped bits or breaks", points.DAMAGED),
        ]

    def _summary(self) -> Table:
        lines = [
            _summary_line(self.names[entrant], score) for entrant, score in self.scores.items()
        ]
        rows = [row for score in self.scores.values() for row in rows_of(score.entries)]
        target = f"target error {points.TARGET_FER:.0%}"
        return Table(
            title=Text(f"Standings on {points.NAME}: {len(points.POINTS)} points, {target}"),
            columns=_SUMMARY,
            lines=lines,
            caveats=[*self.names.caveats, *_sources(rows)],
            notes=[_ON_TIES, _ON_SHARES],
        )

    def _rates(self, title: str, shown: Sequence[SuitePoint]) -> Table:
        lines = []
        at_point: dict[SuitePoint, Entry] = {}
        for entrant, score in self.scores.items():
            own = {point: e for point in shown for e in score.entries if point.holds(e.row)}
            at_point |= own
            rates = [self._rate(own.get(point)) for point in shown]
            lines.append(Line([Cell(self.names[entrant]), *rates]))
        headed = [_column_of(point, at_point.get(point)) for point in shown]
        caveats = facts.channel_caveats(list(at_point.values()))
        return Table(Text(title), [_SCHEME, *headed], lines, caveats=caveats, notes=[_ON_RATES])

    def _rate(self, entry: Entry | None) -> Cell:
        if entry is None or entry.ended(Outcome.DECLINED, Outcome.NO_RATE):
            return Cell()
        cell = self.cells.over_seeds(entry, columns.measure(ESTIMATE, entry.rows), ranks=True)
        rate = served_rate(entry)
        if not rate:
            return cell
        marks = [_UNDETECTED] if entry.row.undetected_errors > entry.row.failures else []
        return attrs.evolve(cell, content=Number(rate, _RATE), marks=[*cell.marks, *marks])


def _summary_line(name: Text, score: Score) -> Line:
    rows = rows_of(score.entries)
    serving = score.where_it_serves
    cells = [
        Cell(name, rows=rows),
        Cell(Text("shipped" if rows[0].shipped else "new")),
        Cell(Plain(len(score.shares))),
        Cell(Plain(score.wins)),
        Cell(Plain(score.ties)),
        Cell(Number(score.overall, _SHARE)),
        Cell(None if serving is None else Number(serving, _SHARE)),
    ]
    return Line(cells, remark=_unfinished(rows))


def _unfinished(rows: Sequence[Row]) -> str:
    """Say at how many points a scheme crashed or was cut off, and how its first crash went."""
    endings = Counter(map(Outcome.of, rows))
    said = [
        f"{OUTCOMES[outcome]} at {endings[outcome]} of {len(rows)} points"
        for outcome in (Outcome.CUT_OFF, Outcome.CRASHED)
        if endings[outcome]
    ]
    crashes = [f"at n = {row.n} on {row.channel} it {row.status}" for row in rows if row.crashed]
    return "; ".join([*said, *crashes[:1]])


def _column_of(point: SuitePoint, entry: Entry | None) -> Column:
    labels = entry.row._origin.channel_labels if entry else {}
    _, *settings = names.spec_phrases(point.channel, labels)
    heading = [Text(Math(f"n = {point.n}")), *settings]
    return Column(f"{point.channel} {point.n}", [_tight(line) for line in heading])


def _tight(text: Text) -> Text:
    """Drop the spaces in formulas, so that seven columns fit a terminal."""
    return Text(*(Math(p.replace(" ", "")) if isinstance(p, Math) else p for p in text.parts))


def _version(row: Row) -> str | None:
    run = row._origin.run
    return run.versions.get("tornbench") if run else None


def _machine(row: Row) -> str | None:
    return row._origin.machine


def _sources(rows: Sequence[Row]) -> list[Text]:
    return list(dict.fromkeys(_source(row) for row in rows if row.shipped))


def _measured_here(rows: Sequence[Row]) -> list[Text]:
    """Name the schemes that are not shipped, if they stand among some that are."""
    new = dict.fromkeys(row.requested for row in rows if not row.shipped)
    is_mixed = new and any(row.shipped for row in rows)
    return [Text(f"Measured here: {', '.join(new)}. The rest are shipped.")] if is_mixed else []


def _source(row: Row) -> Text:
    return Text(f"Shipped: by tornbench {_version(row)} on seed {row.seed}, on {_machine(row)}.")
