"""One self-contained HTML page."""

import base64
from collections.abc import Sequence
from importlib import resources

from tornbench.engine.store.provenance import Run
from tornbench.engine.store.rows import Row
from tornbench.report import escaping, paired
from tornbench.report.blocks import blocks, legend
from tornbench.report.panels import panels


def _render(template: str, **context: object) -> str:
    import jinja2

    folder = resources.files("tornbench.report")
    loader = jinja2.FunctionLoader(lambda name: folder.joinpath(name).read_text("utf-8"))
    environment = jinja2.Environment(
        loader=loader, autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["plain"] = escaping.plain
    return environment.get_template(template).render(context)


def tables(rows: Sequence[Row]) -> str:
    return _render("tables.html", blocks=blocks(rows), legend=legend(rows))


def page(rows: Sequence[Row], runs: Sequence[Run]) -> str:
    from tornbench.report.plots import plot

    # As an image, the SVG can run no script.
    figure = base64.b64encode(plot(rows, "svg")).decode() if panels(rows) else ""
    tests = {"tests": paired.pair_blocks(rows), "test_legend": paired.LEGEND}
    ranking = {"ranking": blocks(rows), "ranking_legend": legend(rows)}
    return _render("page.html", figure=figure, runs=runs, **tests, **ranking)
