"""Draws rates and error rates."""

import logging
import math
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import NullFormatter

from tornbench.core.errors import UsageError
from tornbench.core.specs import spec_name
from tornbench.engine.store.rows import Row
from tornbench.report import canvas
from tornbench.report.blocks import grouped
from tornbench.report.panels import Panel, panels

log = logging.getLogger("tornbench")

_MOST_PANELS = 24
_FILLS = ("full", "none", "left", "bottom", "right", "top")
_DASHES = ("-", "-.", (0, (5, 1)), (0, (3, 1, 1, 1, 1, 1)))
_LIMITS: dict[str, tuple[str, dict[str, Any]]] = {
    "capacity": ("capacity", {"color": "black", "linewidth": 1.4}),
    "random_coding_bound": ("random-coding bound", {"color": "0.4", "linestyle": ":"}),
}
_THEORY: dict[str, Any] = {"linestyle": "--", "linewidth": 0.9, "alpha": 0.7}


def plot(rows: Sequence[Row], kind: str) -> bytes:
    found = panels(rows)
    if not found:
        raise UsageError("there is nothing to plot: no point has a result")
    if len(found) > _MOST_PANELS:
        log.warning("drawing the first %d of %d panels", _MOST_PANELS, len(found))
        found = found[:_MOST_PANELS]
    columns = 1 if len(found) == 1 else 2 if len(found) in (2, 4) else 3
    lines = math.ceil(len(found) / columns)
    with canvas.canvas(max(6.4, 4.4 * columns), 3.5 * lines + 1) as figure:
        painter = _Painter(rows)
        for number, panel in enumerate(found, 1):
            axes = figure.add_subplot(lines, columns, number)
            axes.set_title(canvas.text(panel.title))
            getattr(painter, panel.kind)(axes, panel)
        entries = sorted(painter.key.items(), key=lambda entry: "fillstyle" not in entry[1])
        names = [" " + canvas.text(name, 44) for name, _ in entries]  # "_x" would be hidden
        handles = [Line2D([], [], **style) for _, style in entries]
        if handles:
            figure.legend(handles, names, loc="outside lower center", ncols=columns + 1)
        return canvas.image(figure, kind)


class _Painter:
    def __init__(self, rows: Sequence[Row]) -> None:
        self.key: dict[str, dict[str, Any]] = {}
        self._places = canvas.palette(rows)
        versions = grouped(rows, lambda row: (row.requested, spec_name(row.channel)))
        self._edited = {k[0] for k, v in versions.items() if len({r.fingerprint for r in v}) > 1}
        self._seeds = len({row.seed for row in rows}) > 1
        every = sorted(set(map(self._series, rows)), key=self._order)
        self._variants = grouped(every, lambda series: series[0])

    def _series(self, row: Row) -> tuple[str, str]:
        name = row.label if row.command == "theory" else row.requested
        name += f" @{row.fingerprint:.6}" if row.requested in self._edited else ""
        return spec_name(row.requested), name + (f", seed {row.seed}" if self._seeds else "")

    def _order(self, series: tuple[str, str]) -> tuple[int, int, tuple[str, str]]:
        return self._places[series[0]], len(series[1]), series

    def _each_series(self, rows: Sequence[Row]) -> list[list[Row]]:
        groups = grouped(rows, self._series)
        return [groups[series] for series in sorted(groups, key=self._order)]

    def _style(self, row: Row, keyed: bool = True) -> dict[str, Any]:
        scheme, name = series = self._series(row)
        at, variant = self._places[scheme], self._variants[scheme].index(series)
        style = {
            "color": canvas.COLOURS[at],
            "marker": canvas.MARKERS[at],
            "markersize": 5,
            "fillstyle": _FILLS[variant % len(_FILLS)],
            "linestyle": _DASHES[variant % len(_DASHES)],
        }
        return self.key.setdefault(name, style) if keyed else style

    def rates(self, axes: Axes, panel: Panel) -> None:
        rows, drawn = sorted(panel.rows, key=panel.x), []

        def line(some: Sequence[Row], column: str, style: dict[str, Any]) -> bool:
            values = {panel.x(row): getattr(row, column) for row in some}
            if known := any(value is not None for value in values.values()):
                heights = [math.nan if value is None else value for value in values.values()]
                axes.plot(list(values), heights, **style)
            return known

        for group in self._each_series(rows):
            if group[0].command == "theory":
                if (curve := [row.theoretical_rate for row in group]) not in drawn and any(curve):
                    sparse = {"markevery": max(1, len(group) // 8)}
                    line(group, "theoretical_rate", self._style(group[0]) | sparse)
                drawn.append(curve)
            elif any(row.rate for row in group):
                line(group, "rate", style := self._style(group[0]))
                if line(group, "theoretical_rate", _THEORY | {"color": style["color"]}):
                    self.key["theory, at the chosen M"] = _THEORY | {"color": "0.3"}
        for column, (name, style) in _LIMITS.items():
            if line([row for row in rows if getattr(row, column) is not None], column, style):
                self.key[name] = style
        if panel.axis == "n":
            axes.set_xscale("log", base=2)
            lengths = sorted({row.n for row in rows})
            axes.set_xticks(lengths, [_power(n) for n in lengths])
            axes.minorticks_off()
        axes.set(xlabel=canvas.text(panel.axis), ylabel="rate")
        axes.set_ylim(0, min(1.02, 1.03 * axes.get_ylim()[1]))

    def bars(self, axes: Axes, panel: Panel) -> None:
        for y, row in enumerate(panel.rows):
            rate = row.theoretical_rate if row.command == "theory" else row.rate
            axes.barh(y, rate or 0, 0.6, color=self._style(row, keyed=False)["color"])
            label = "none" if rate is None else f"{rate:.3f}"
            axes.text(0.01, y, label, va="center", bbox={"color": "white", "pad": 1})
            if row.command != "theory" and row.theoretical_rate is not None:
                mark: dict[str, Any] = {"color": "0.2", "marker": "|", "markersize": 12, "ls": ""}
                axes.plot(row.theoretical_rate, y, **self.key.setdefault("theory", mark))
        for column, (name, style) in _LIMITS.items():
            if (value := getattr(panel.rows[0], column)) is not None:
                axes.axvline(value, **self.key.setdefault(name, style))
        axes.set_yticks(range(len(panel.rows)), [canvas.text(row.label, 24) for row in panel.rows])
        axes.set(xlabel="rate", xlim=(0, 1), ylim=(len(panel.rows) - 0.4, -0.6))

    def errors(self, axes: Axes, panel: Panel) -> None:
        groups = self._each_series(sorted(panel.rows, key=lambda row: row.k or 0))
        for i, group in enumerate(groups):
            style = self._style(group[0])
            axes.plot([r.rate or 0 for r in group], [r.fer or math.nan for r in group], **style)
            for row in group:
                rate, low, high = row.rate or 0, row.fer_low or 0, row.fer_high or 1
                if row.fer:
                    axes.vlines(rate, low, high, style["color"], linewidth=1)
                    continue
                # Bounds often coincide, so each scheme's arrow has its own length.
                axes.errorbar(
                    rate,
                    high,
                    (1 - 0.7 ** (i + 1)) * high,
                    uplims=True,
                    color=style["color"],
                    lw=0.6,
                )
                axes.plot(rate, high, marker="_", markersize=9, color=style["color"])
                bound = {"color": "0.3", "marker": 11, "linestyle": ""}
                self.key["no errors: upper bound"] = bound
        axes.set(xlabel="rate", ylabel="frame error rate, with 95% interval", yscale="log")
        axes.set_ylim(min(0.08, axes.get_ylim()[0]), 1.3)
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter(NullFormatter())


def _power(n: int) -> str:
    raised = str(n.bit_length() - 1).translate(str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return f"2{raised}" if n.bit_count() == 1 else str(n)
