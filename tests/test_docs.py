import re

import tornbench
import tornbench.benchmarking
import tornbench.coding
from helpers import ROOT
from studies import tutorial
from studies.blocks import BLOCKS

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]
BEFORE_THE_SPEEDS = 58  # characters of a line of output, after which machines differ


def blocks():
    text = "".join(page.read_text() for page in PAGES)
    return dict(re.findall(r"<!-- results ([\w-]+) -->\n(.*?)<!-- end -->", text, re.S))


def without_speeds(output):
    return [line[:BEFORE_THE_SPEEDS] for line in output.strip().splitlines() if "`" not in line]


def test_the_tutorial_prints_what_it_shows_and_makes_a_package(tmp_path):
    outputs = tutorial.follow(tmp_path)
    for name, printed in zip(tutorial.BLOCKS, outputs, strict=False):
        assert without_speeds(printed) == without_speeds(blocks()[name])
    assert (tmp_path / "rates.pdf").exists() and (tmp_path / "errors.png").exists()
    package = tmp_path / "even-pilot"
    assert "class EvenPilot(" in (package / "tornbench_even_pilot.py").read_text()
    assert '"even-pilot"' in (package / "benchmarks" / "__init__.py").read_text()


def test_the_notebook_measures_a_scheme_of_numpy_alone():
    cells = [cell for cell in tutorial.executed_notebook().cells if cell.cell_type == "code"]
    assert not any("tornbench.coding" in cell.source for cell in cells)
    *_, table, figure, _, twins = (cell.outputs[0] for cell in cells if cell.outputs)
    batched, plain = re.findall(r"-pilot +(\d+) +3000", twins.text)
    assert batched == plain != "0"
    assert len(re.findall(r"0\.\d+ ± 0\.\d+", table.text)) == 6 and "numpy-pilot" in table.text
    assert "image/png" in figure.data


def test_every_block_of_results_is_filled_and_can_be_rebuilt():
    assert sorted(blocks()) == sorted(BLOCKS) and all(blocks().values())


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            file = page.parent / target if target else page
            assert file.exists(), (page.name, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", file.read_text(), re.M)
                assert anchor in [
                    re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings
                ]


def test_every_public_name_is_documented():
    text = "".join(page.read_text() for page in PAGES)
    names = [*tornbench.__all__, *tornbench.benchmarking.__all__, *tornbench.coding.__all__]
    assert [name for name in names if not re.search(rf"[`.@]{name}\b", text)] == []
