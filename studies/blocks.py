"""The blocks of results in the docs. Each measures what it shows, and returns it as Markdown."""

import contextlib
import io
import os
from collections.abc import Callable, Collection
from functools import partial
from pathlib import Path

import tornbench
from benchmarks import ratios, timing
from studies import (
    diagrams,
    dna_codes,
    dna_files,
    dna_published,
    intervals,
    real_reads,
    tuning,
    tutorial,
)
from studies.rates import Place, Rates
from tornbench import Results
from tornbench.engine.suite import shipped

HERE = Path(__file__).parent
STORES = HERE / "stores"
DOCS = HERE.parent / "docs"

_RATES = Rates(STORES / "rates.db")
_DNA_FILES = STORES / "dna-files.jsonl"
_DNA_CODES = STORES / "dna-codes.db"
_TERMINAL_WIDTH = 80
_CHOSEN = (
    "prefix-hash",
    "turbo-tiling",
    "greedy-revelation",
    "successive-revelation",
    "local-alignment",
)


def standings() -> str:
    """Write the shipped rows too."""
    shipped.write(_RATES.suite)
    return f"```text\n{tornbench.leaderboard().table(width=_TERMINAL_WIDTH)}```\n"


def standings_figure() -> str:
    return _figure(tornbench.leaderboard(), "standings", "Rate against decoding time")


def contest(study: str, caption: str | None = None, drawn: Collection[str] = ()) -> str:
    """Show a study whose table bolds a winner, and so must have every scheme that could win.

    If its figure would be crowded with them all, `drawn` names those to draw.
    """
    rows = _RATES.study(study)
    if missing := _RATES.missing_leaders(rows):
        raise RuntimeError(f"the study {study} leaves out a leader of the suite: {missing[0]}")
    if caption is None:
        return _pivot(rows)
    in_figure = Results(row for row in rows if not drawn or row.requested in drawn)
    return f"{_pivot(rows)}\n{_figure(in_figure, study, caption)}"


def family(study: str, caption: str) -> str:
    """Show a study of one family of schemes. Others may beat them all, so nothing is bold."""
    rows = _RATES.study(study)
    title, _, table = _pivot(rows).partition("\n")
    return f"{title}\n{table.replace('**', '')}\n{_figure(rows, study, caption)}"


def _pivot(rows: Results) -> str:
    """Leave out the notes, which each page gives once."""
    tables, _, _ = rows.table("markdown", pivot=True).rstrip().rpartition("\n\n")
    return tables + "\n"


def _figure(rows: Results, name: str, caption: str) -> str:
    rows.plot(DOCS / "img" / f"{name}.png")
    return f"![{caption}](img/{name}.png)\n"


def headline() -> str:
    return f"```text\n{_RATES.default_compare(alpha=0.5).table(width=_TERMINAL_WIDTH)}```\n"


def highlights() -> str:
    rates = {Place.of(row): row.rate_estimate for row in [*_RATES.suite, *_RATES.study("length")]}
    heavy = "torn-paper:alpha=0.5"
    turbo = rates[Place("turbo-tiling", heavy, 4096)]
    longest = rates[Place("successive-revelation", heavy, 2**20)]
    greedy = rates[Place("greedy-revelation", heavy, 2**20)]
    earlier = rates[Place("local-alignment", heavy, 2**20)]
    noisy = rates[Place("turbo-tiling", "torn-paper:alpha=0.2,flip=0.03", 1024)]
    file = dna_files.densest(dna_files.CHALLENGE_BYTES, _DNA_FILES)[0]
    densest = dna_codes.densest(_DNA_CODES)
    ours = densest["assembled-pilot"]
    rival = densest["debruijn-fountain"]
    return f"""\
A *rate* here is the message bits per codeword bit at which 1% of codewords fail to decode.

- At α = 0.5, capacity is 0.607. With 2^20 bits in a codeword, successive revelation
  [has the rate {longest:.3f}](docs/results.md#as-words-grow-longer). The best earlier scheme,
  local alignment, has {earlier:.3f}. Our variant, greedy-revelation, has {greedy:.3f}.
  A code of finite length can pass capacity, which is only a limit as n grows.
- At the same α and only 4096 bits, our own scheme turbo-tiling
  [has the rate {turbo:.3f}](docs/leaderboard.md).
- With 3% of the bits flipped too, at α = 0.2 and 1024 bits, its rate is still {noisy:.3f}.

A letter of DNA, or *base*, holds 2 bits at most. These figures are on our implementation of a
published model of DNA decay.

- Our code for DNA [stores a file of 10 MB](docs/dna.md#how-dense) at {file.density / 100:.2f} bits
  a base. Smaller files are a little denser.
- The best code in that model's paper is called DBGPS, and stores 1.10 bits a base there. We built
  it anew and tuned it, which lifts it to {rival:.2f}. [Like for like](docs/dna-results.md), ours
  stores {ours:.2f}. Both are for files of 50 to 60 kB, of which one in ten may be lost, and each
  code has the strand length that suits it best.
"""


def on_real_reads() -> str | None:
    folder = os.environ.get("TORNBENCH_REAL_POOL")
    if not folder:
        return None
    design = Path(folder) / "design.txt.gz"
    reads = sorted(Path(folder).glob("*-case.txt.gz"))
    return _kept("real-reads", lambda: real_reads.table(design, reads))


def tuned() -> str:
    tuning.measure(STORES / "tuning")
    return tuning.table(STORES / "tuning")


def speed() -> str:
    parts = [_kept(f"speed-{name}", partial(_printed, part)) for name, part in ratios.PARTS.items()]
    return timing.HEADINGS + "".join(parts)


def _printed(part: Callable[[], None]) -> str:
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        part()
    return printed.getvalue()


def _kept(name: str, measure: Callable[[], str]) -> str:
    """Return the text of a measurement that has no store of its own. It is made only once."""
    file = STORES / f"{name}.txt"
    if not file.exists():
        file.write_text(measure(), "utf-8")
    return file.read_text("utf-8")


def theory() -> str:
    schemes = ["interleaved-pilot", "local-alignment", "successive-revelation:tracks=8,32"]
    rows = tornbench.theory(schemes, alpha="0:2:0.25", bound=False)
    return _figure(rows, "theory", "Capacity and the theoretical rates against alpha")


def replay() -> str:
    tornbench.replay("turbo-tiling", n=1024, alpha=0.5, rate=0.58).plot(DOCS / "img" / "replay.png")
    return "![Beliefs about the codeword, sharpening turn by turn](img/replay.png)\n"


# In the order in which they are measured. A block that returns None is left as it is.
BLOCKS: dict[str, Callable[[], str | None]] = {
    "standings": standings,
    "standings-figure": standings_figure,
    "headline": headline,
    "tuning": tuned,
    "known-curves": partial(_kept, "known-curves", intervals.on_known_curves),
    "real-intervals": partial(intervals.on_real_schemes, STORES / "intervals.db"),
    "real-reads": on_real_reads,
    "choosing": partial(contest, "choosing", "Rate against alpha", _CHOSEN),
    "loss": partial(contest, "loss", "Rate against loss"),
    "flips": partial(contest, "flips", "Rate against flips"),
    "damage": partial(contest, "damage"),
    "breaks": partial(contest, "breaks", "Rate against the number of breaks"),
    "tearing": partial(family, "tearing", "Rate against alpha, for the track schemes"),
    "length": partial(family, "length", "Rate against n"),
    "dna-files": partial(dna_files.table, _DNA_FILES),
    **{name: partial(dna_codes.table, name, _DNA_CODES) for name in dna_codes.TABLES},
    "dna-published": partial(dna_published.table, STORES / "dna-published.db"),
    "highlights": highlights,
    "theory": theory,
    "replay": replay,
    "torn-word": diagrams.torn_word,
    "tracks": diagrams.tracks,
    "three-schemes": diagrams.three_schemes,
    **{name: partial(tutorial.printed, name) for name in tutorial.BLOCKS},
    "notebook": tutorial.refresh_notebook,
    "speed": speed,
}
