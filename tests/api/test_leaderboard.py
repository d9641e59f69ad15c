"""The standard suite, its shipped rows, and a new scheme among them."""

import csv
import io
import json
import statistics
from pathlib import Path

import attrs
import pytest

import tornbench
from studies.rates import suite_schemes
from tornbench.core.identity.digests import digest
from tornbench.engine.suite import points, shipped

SHIPPED = shipped.read()
COUNTS = ("scheme", "k", "first_trial", "trials", "failures", "undetected_errors", "rate_high")

# It serves only the point of four breaks, at once and far under the best.
MINE = """
import attrs, numpy as np
from tornbench import Code, Scheme, Unsupported, hookimpl

@attrs.frozen
class Unary(Code):
    n: int
    k: int

    def encode(self, message):
        return (np.arange(self.n) < message @ 2 ** np.arange(self.k)).astype(np.uint8)

    def decode(self, fragments):
        return (int(fragments.bits.sum()) >> np.arange(self.k) & 1).astype(np.uint8)

@attrs.frozen
class Mine(Scheme):
    name = "mine"
    crashes: bool = False

    def tuned(self, n, channel):
        if channel.name != "breaks":
            raise Unsupported("only breaks")
        return self

    def design(self, n, k, channel, rng):
        assert not self.crashes
        if 2**k > n:
            raise Unsupported("too many bits")
        return Unary(n, k)

@hookimpl
def tornbench_add_schemes():
    return [Mine]
"""


def summary(rows):
    """The lines of the first table, by scheme."""
    lines = rows.table("markdown").split("\n\n")[1].splitlines()[2:]
    cells = [[cell.strip() for cell in line.strip("|").split("|")] for line in lines]
    return {line[0]: line[1:] for line in cells}


def test_the_points_never_change():
    fixed = repr(
        (points.NAME, points.TARGET_FER, points.SEED, points.TRIALS, [*map(tuple, points.POINTS)])
    )
    assert digest(fixed)[:12] == "fd79dd4db9e1"


def test_every_scheme_is_shipped_at_every_point_with_its_origin():
    assert len(SHIPPED) == len(suite_schemes()) * len(points.POINTS)
    for point in points.POINTS:
        there = [row for row in SHIPPED if point.holds(row)]
        assert sorted(row.requested for row in there) == sorted(suite_schemes())
        assert tornbench.get_channel(there[0].channel) == tornbench.get_channel(point.channel)
    assert len({row._origin.run.machine for row in SHIPPED}) == 1
    assert all(row.shipped and row.seed == points.SEED and not row.crashed for row in SHIPPED)


def cheapest(is_wanted):
    served = [row for row in SHIPPED if row.rate and is_wanted(row)]
    return min(served, key=lambda row: row._origin.spent * (row["decode-time"] + row.n / 4096))


def cheap_cells():
    """One of each scheme, and one on each kind of point."""
    for scheme in suite_schemes():
        yield cheapest(lambda row, scheme=scheme: row.requested == scheme)
    for word in ("loss", "flip", "breaks"):
        yield cheapest(lambda row, word=word: word in row.channel and row.rate > 0.2)
    yield cheapest(lambda row: row.n >= 4096 and row.rate > 0.2)


@pytest.mark.parametrize("kept", [*cheap_cells()], ids="{0.requested} {0.n} {0.channel}".format)
def test_a_shipped_cell_is_what_the_code_measures_today(kept):
    """If this fails after a change that is meant to move a number, measure the rows again."""
    (fresh,) = tornbench.compare(kept.requested, kept.channel, n=kept.n, jobs=0)
    assert [fresh[column] for column in COUNTS] == [kept[column] for column in COUNTS]
    if fresh._origin.spent == kept._origin.spent:  # no rival was close enough for more trials
        assert fresh.rate_estimate == pytest.approx(kept.rate_estimate)


def test_the_summary_follows_from_the_rows(cli):
    rows = [row for row in json.loads(cli("leaderboard --format json").out) if row["rate"]]
    assert all(row["shipped"] and row["version"] and row["machine"] for row in rows)
    table = summary(tornbench.leaderboard())
    for scheme, (_, served, wins, _, overall, where_served) in table.items():
        shares = []
        won = 0
        for own in (row for row in rows if row["requested"] == scheme):
            rivals = [r for r in rows if (r["n"], r["channel"]) == (own["n"], own["channel"])]
            shares.append(own["rate_estimate"] / max(row["rate_estimate"] for row in rivals))
            won += all(
                r is own or r["rate_estimate_high"] <= own["rate_estimate_low"] for r in rivals
            )
        assert (int(served), int(wins)) == (len(shares), won)
        assert (overall, where_served) == (
            f"{sum(shares) / 12:.1%}",
            f"{statistics.mean(shares):.1%}",
        )
    overall = [float(cells[4].rstrip("%")) for cells in table.values()]
    assert len(table) == len(suite_schemes()) and overall == sorted(overall, reverse=True)


def test_every_format_and_the_figure(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    plain = cli("leaderboard --plot f.svg --html f.html").out
    assert max(map(len, plain.splitlines())) <= 80 and plain.count("\nscheme ") == 3
    assert (
        "decoding time" in Path("f.svg").read_text() and "Standings" in Path("f.html").read_text()
    )
    assert cli("leaderboard --format latex").out.count("\\caption") >= 3
    assert len(list(csv.DictReader(io.StringIO(cli("leaderboard --format csv").out)))) == len(
        SHIPPED
    )
    assert "±" in cli("leaderboard --pivot").out


def test_only_a_newcomer_is_measured_and_its_speed_stands_apart(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(MINE)
    rows = tornbench.leaderboard(plugins="mine.py", store="mine.db", jobs=0)
    new = [row for row in rows if not row.shipped]
    assert [row.requested for row in new] == ["mine"] * 12 and len(rows) == len(SHIPPED) + 12
    assert {row.requested for row in tornbench.load_results("mine.db")} == {"mine"}
    assert [row.k for row in new if row.rate] == [10]
    assert list(summary(rows))[-1] == "mine" and summary(rows)["mine"][:3] == ["new", "1", "0"]
    assert "the machine of the shipped rows" in rows.table(
        pivot=True, columns="decode-time", width=300
    ).replace("\n", " ")
    assert "Measured here: mine. The rest are shipped." in rows.table("markdown", pivot=True)
    last = rows._chart(tornbench.report.figures.layout.Layout()).panels[-1]
    assert {one.name for one in last.series if one.points[0].x is None} == {"mine"}
    (key,) = rows.plot().legends
    markers = [handle.get_marker() for handle in key.legend_handles]
    assert key.texts[markers.index("")].get_text().strip() == "mine" and markers.count("") == 1


def test_a_crash_is_shown_and_gives_no_one_the_win(cli):
    Path("mine.py").write_text(MINE)
    status, out, _ = cli("leaderboard -s mine:crashes=true --plugin mine.py -j 0 --plot f.svg")
    assert status == 1 and "crashed at 1 of 12 points" in out
    notes = " ".join(Path("f.svg").read_text().split())
    assert "serves no point" in notes and "A level line" not in notes


def test_a_rate_whose_errors_mostly_go_undetected_is_marked():
    marked = tornbench.leaderboard().table("markdown").count("!") - 1  # one is in the notes
    assert marked == sum(row.undetected_errors > row.failures for row in SHIPPED if row.rate) > 0


def test_a_new_class_may_not_take_a_shipped_name(cli):
    class Impostor(type(tornbench.get_scheme("nested-vt"))):
        name = "prefix-hash"

    with pytest.raises(tornbench.UsageError, match="shipped scheme: rename Impostor"):
        tornbench.leaderboard(Impostor())
    Path("same.py").write_text(MINE.replace('"mine"', '"prefix-hash"'))
    status, _, err = cli("leaderboard --plugin same.py")
    assert status == 2 and "rename one" in err


def test_a_store_with_nothing_to_measure_is_refused(cli):
    status, _, err = cli("leaderboard --store mine.db")
    assert status == 2 and "name one with -s" in err


def test_remeasuring_leaves_no_shipped_row(monkeypatch):
    few = [attrs.evolve(row, k=1) for row in SHIPPED if row.requested == "break-resilient"]
    monkeypatch.setattr(shipped, "read", lambda: few)
    monkeypatch.setattr(points, "POINTS", points.POINTS[-1:])
    (row,) = tornbench.leaderboard(remeasure=True, jobs=0)
    assert not row.shipped and row.k > 1 and "--remeasure" in row._origin.run.command


def test_a_plugin_with_no_scheme_is_refused(cli):
    Path("empty.py").write_text(
        "from tornbench import hookimpl\n@hookimpl\ndef tornbench_add_schemes(): return []"
    )
    status, _, err = cli("leaderboard --plugin empty.py")
    assert status == 2 and "empty.py adds nothing" in err
