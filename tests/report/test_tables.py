import itertools
import json
import random
import re
from decimal import Decimal
from types import SimpleNamespace

import attrs
import pytest

import tornbench
from helpers import as_measured, made_up
from tornbench.engine.measuring.crossing import Crossing
from tornbench.engine.measuring.rivals import _stands_in_the_way
from tornbench.report.tables.quantities import PlusMinus


@pytest.fixture(scope="module")
def rows():
    """Rows with no estimate. The best rate is clear at α = 0.1, and in doubt at α = 0.5."""
    theory = as_measured(tornbench.theory(["interleaved-pilot", "local-alignment"], bound=False))
    rates = {
        (0.1, "i"): (0.5, 0.52),
        (0.1, "l"): (0.6, 0.62),
        (0.5, "i"): (0.2, 0.25),
        (0.5, "l"): (0.24, 0.3),
    }
    return tornbench.Results(
        attrs.evolve(row, rate=low, rate_high=high, label=f"{row.label} M=2 dense")
        for row in theory
        for low, high in [rates[row.alpha, row.label[0]]]
    )


def test_brackets_show_and_rows_in_doubt_are_marked(rows):
    lines = [line for line in rows.table().splitlines() if "dense" in line]
    assert ["*" in line for line in lines] == [False, False, True, True]
    assert re.search(r"0.600 +0.620", lines[0])


def test_a_pivot_has_a_line_a_point_and_a_column_a_scheme(rows):
    table = [
        line.split("|")[1:-1]
        for line in rows.table("markdown", pivot=True).splitlines()
        if "|" in line
    ]
    assert [[cell.strip() for cell in line] for line in table[:1] + table[2:]] == [
        ["α", "interleaved-pilot", "local-alignment", "capacity"],
        ["0.1", "0.500", "**0.600**", "0.905"],
        ["0.5", "0.200\\*", "0.240\\*", "0.607"],
    ]
    wide = json.loads(rows.table("json", pivot=True, columns="rate_high"))
    assert [(row["alpha"], row["local-alignment"]) for row in wide] == [(0.1, 0.62), (0.5, 0.3)]


def test_columns_can_be_picked(rows):
    assert rows.table("csv", columns="n,rate").splitlines()[:2] == ["n,rate", "4096,0.6"]
    assert "trials" not in rows.table(columns=["rate", "theory"]).split("\n\n")[0]
    with pytest.raises(tornbench.UsageError, match="did you mean 'rate'"):
        rows.table(columns="rat")


@pytest.mark.parametrize("width", [60, 80, 100, 160])
def test_tables_and_the_list_fit_the_terminal(cli, monkeypatch, width):
    monkeypatch.setenv("COLUMNS", str(width))
    everyone = as_measured(tornbench.theory(alpha=[0.1, 0.5], all_schemes=True, bound=False))
    for text in (everyone.table(), everyone.table(pivot=True), cli("list").out):
        assert max(map(len, text.splitlines())) <= width
    assert everyone.table(pivot=True).count("0.500") == 2 * len({row.requested for row in everyone})


def test_slices_are_results_and_pandas_gets_the_columns_of_the_csv(rows):
    assert type(rows[::-1]) is tornbench.Results and list(rows[::-1]) == list(rows)[::-1]
    frame = rows.to_pandas()
    headings = rows.table("csv").splitlines()[0].split(",")
    assert list(frame)[: len(headings)] == headings and frame.rate.max() == 0.6


@pytest.mark.parametrize(
    ("channel", "said"),
    [
        ("bounded-torn-paper", "zero-error formula 0.812"),
        ("breaks", "No random-coding bound on breaks: it averages over random cuts"),
        ("torn-paper", "any slack ξ falls to 0"),
    ],
)
def test_formulas_are_called_what_they_are(channel, said):
    assert said in " ".join(tornbench.theory("successive-revelation", channel).table().split())


def test_a_line_names_the_symbol_that_defines_its_channel_even_at_its_default():
    rows = tornbench.theory("successive-revelation", ["breaks", "torn-paper"], bound=False)
    assert "| breaks, t = 4 " in rows.table("markdown", pivot=True)


def table(*rows, format="table", **options):
    return tornbench.Results(rows).table(format, **{"width": 80} | options)


def bold(*rows, **options):
    return re.findall(r"\| +\*\*(.*?)\*\*", table(*rows, format="markdown", **options))


def test_the_estimate_ranks_and_the_confirmed_rate_stands_beside_it():
    cautious = made_up("cautious", (326, 321, 330), rate=0.29)
    lucky = made_up("lucky", (310, 306, 314), rate=0.305)
    assert [row.label for row in tornbench.Results([lucky, cautious])] == ["cautious", "lucky"]
    assert re.search(r"cautious +0.326 ± 0.005 +0.290 +0.38%", table(lucky, cautious))
    assert bold(lucky, cautious) == bold(lucky, cautious, pivot=True) == ["0.326 ± 0.005"]
    assert "[0.290]" in table(lucky, cautious, pivot=True)
    assert bold(lucky, cautious, pivot=True, columns="rate") == ["0.290"]
    (record,) = json.loads(table(lucky, cautious, format="json", pivot=True))
    assert (record["cautious"], record["cautious: rate_estimate"]) == (0.29, 0.326)


def test_a_row_with_no_estimate_shows_among_those_with_one():
    old = made_up("old", None, rate=0.3, rate_high=0.34)
    assert re.search(r"old +≥ 0.300\* +0.300", table(old, made_up("new", (326, 321, 330))))
    assert bold(old, made_up("new", (360, 355, 365))) == ["0.360 ± 0.005"]


def test_a_printed_margin_reaches_both_ends_and_is_no_wider_than_it_must_be():
    rng = random.Random(0)
    for _ in range(2000):
        value = rng.random()
        low, high = (value + sign * 10 ** rng.uniform(-5, -0.5) for sign in (-1, 1))
        centre, *margins = map(Decimal, re.findall(r"[\d.]+", str(PlusMinus(value, low, high, 3))))
        assert abs(centre - Decimal(value)) <= Decimal("0.0005")
        slack = [margins[0] - Decimal(high - value), margins[-1] - Decimal(value - low)]
        assert 0 <= min(slack) < Decimal("0.001")


def test_tables_and_the_engine_agree_on_which_neighbours_are_ordered():
    """In tens of bits, so that no two are a tie to the engine. Ends that touch are among them."""
    spans = [(low, high) for low in range(100, 140, 10) for high in range(low + 10, 150, 10)]
    for pair in itertools.product(spans, repeat=2):
        estimates = [Crossing((low + high) / 2, low, high) for low, high in pair]
        one, other = (SimpleNamespace(estimate=estimate, n=1000) for estimate in estimates)
        is_close = _stands_in_the_way(one, other) or _stands_in_the_way(other, one)
        rows = [made_up(name, estimate) for name, estimate in zip("ab", estimates, strict=True)]
        assert ("*" in table(*rows), len(bold(*rows))) == (is_close, not is_close)


@pytest.mark.parametrize(
    ("ending", "is_beaten"),
    [
        ({"status": "crashed: ValueError"}, False),
        ({"status": "interrupted"}, False),
        ({"status": "no rate passes", "undecided": "try more", "rate_high": 0.9}, False),
        ({"status": "no rate passes"}, True),
        ({"status": "unsupported: no"}, True),
    ],
)
@pytest.mark.parametrize("pivot", [False, True])
def test_only_a_rival_that_finished_can_be_beaten(ending, is_beaten, pivot):
    rows = [made_up("a"), made_up("b", (300, 290, 310)), made_up("c", None, **ending)]
    assert bool(bold(*rows, pivot=pivot)) == is_beaten


def test_the_default_table_has_three_short_notes_and_no_advice():
    advice = "rates up to 0.9 may meet the target: --trials 25000 would tell more"
    rows = [made_up("a", undecided=advice, theoretical_rate=0.578), made_up("b", (502, 498, 506))]
    *_, grid, notes = table(*rows).split("\n\n")
    assert len(notes.splitlines()) == 3 and "0.578" in grid and "0.38%" in grid and "*?" in grid
    for format in ("table", "markdown", "latex"):
        assert "trials 25000" not in table(*rows, format=format)


def test_advice_goes_to_standard_error(cli, monkeypatch):
    rows = tornbench.Results([made_up(undecided="--trials 25000 would tell more")])
    monkeypatch.setattr(tornbench, "load_results", lambda *_, **__: rows)
    status, out, err = cli("report s.db")
    assert status == 0 and "25000" in err and "25000" not in out


def test_seeds_with_no_errors_give_the_bound_of_all_their_trials():
    clean = {"command": "run", "k": 170, "rate": 0.17, "trials": 20, "failures": 0, "fer": 0.0}
    clean |= {"fer_low": 0.0, "fer_high": 0.168, "target_fer": None}
    rows = [made_up("a", None, seed=seed, **clean) for seed in range(3)]
    assert f"< {1 - 0.025 ** (1 / 60):.1%}" in table(*rows, pivot=True)
    assert not re.search(r" 0%", table(*rows))


@pytest.mark.parametrize("pivot", [False, True])
def test_a_plugins_own_labels_are_used_everywhere(pivot):
    origin = {"scheme_labels": {"tracks": "T={}"}, "channel_labels": {"cuts": "{} cuts"}}
    rows = [
        made_up("a:tracks=4", label="a T=4", channel="knife:cuts=3", origin=origin),
        made_up("b:tracks=2", label="b tracks=2", channel="knife:cuts=3", origin=origin),
    ]
    rows[1] = attrs.evolve(rows[1], origin=attrs.evolve(rows[1]._origin, scheme_labels={}))
    text = table(*rows, pivot=pivot)
    assert "a, T=4" in text and "b, tracks 2" in text and "knife, 3 cuts" in text
    assert "a, $T{=}4$" in table(*rows, format="latex", pivot=pivot)
    ticks = tornbench.Results(rows).plot().axes[0].get_yticklabels()
    assert ticks[0].get_text().startswith("a, T=4")


def test_a_row_of_an_old_store_keeps_its_labels_and_a_pivot_its_old_column_names():
    old = made_up("a:block=40,guess=false", label="a L=40 guess=false", origin={"scheme_key": ""})
    assert "a, L=40, no guess" in table(old) and "a, L=40, no guess" in table(old, pivot=True)
    assert json.loads(table(old, format="json", pivot=True))[0]["a, block 40, no guess"] == old.rate


def test_a_pivot_gives_capacity_to_the_same_places_on_every_line(rows):
    lines = [attrs.evolve(rows[0], n=n, capacity=0.60653) for n in (2**10, 2**16)]
    assert tornbench.Results(lines).table("markdown", pivot=True).count(" 0.6065 ") == 2
