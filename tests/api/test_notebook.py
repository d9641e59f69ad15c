"""One notebook, which is run once in a real kernel."""

import base64
import re

import nbclient
import nbformat
import pytest

MINE = """
import dataclasses, attrs, numpy as np, tornbench
from helper import keeps
from limits import LIMIT

SPARE = 0

class Code(tornbench.Code):
    def __init__(self, n, k, works):
        self.n, self.k, self.works = n, k, works
    def encode(self, message):
        return np.resize(message, self.n)
    def decode(self, fragments):
        return fragments[0][: self.k] if self.works and keeps() and LIMIT else None

@attrs.frozen
class Slotted(tornbench.Scheme):
    name = "slotted"
    size: int = 2
    def design(self, n, k, channel, rng):
        return Code(n, k, np.equal(self.size, 1))

@dataclasses.dataclass(frozen=True)
class Data(tornbench.Scheme):
    name = "data"
    size: int = 2
    def design(self, n, k, channel, rng):
        return Code(n, k, np.equal(self.size, 1))
"""
HELPER = """
import numpy as np
def keeps():
    return np.equal(1, 1)
"""
SET_UP = """
%load_ext autoreload
%autoreload 2
import os, pathlib, sys, time, attrs, mine, tornbench
from mine import Slotted

def edit(name, old, new):
    file = pathlib.Path(name)
    later = file.stat().st_mtime + 2
    file.write_text(file.read_text().replace(old, new))
    os.utime(file, (later, later))

def run(schemes, jobs=0, progress=False, **more):
    point = dict(n=64, alpha=0, k=8, trials=5) | more
    return tornbench.run(schemes, jobs=jobs, progress=progress, **point)

def failures(*schemes, jobs=0):
    return sorted((row.label, row.failures) for row in run(schemes, jobs, store="trials.db"))

early = [Slotted(), mine.Data()]

class Child(Slotted):
    name = "child"
"""
CELLS = {
    "set-up": SET_UP,
    "edit before any run": "edit('mine.py', 'size, 1', 'size, 2')",
    "first run": "failures(*early, jobs=1)",
    "quick run": "results = run(early, k=[8, 16], progress=None)",
    "settings": "from matplotlib import rcParams; before = dict(dict.items(rcParams))",
    "plot": "results.plot()",
    "untouched": "before == dict(dict.items(rcParams)), 'matplotlib.pyplot' in sys.modules",
    "inline plot": "%matplotlib inline\nimport matplotlib.pyplot\nresults.plot()",
    "sum": "results + results[:1]",
    "progress": """
class Slow(mine.Code):
    def decode(self, fragments):
        time.sleep(0.02)
class Patient(tornbench.Scheme):
    name = "patient"
    def design(self, n, k, channel, rng):
        return Slow(n, k, True)
run(Patient(), trials=120, progress=None);
""",
    "loop": "for _ in range(3): run(early, progress=True)",
    "crash": """
@attrs.frozen
class Faulty(tornbench.Scheme):
    name = "faulty"
    divisor: int = 1
    def design(self, n, k, channel, rng):
        return mine.Code(n, k, n // self.divisor)
(crashed,) = run(Faulty(divisor=0), jobs=1)
""",
    "replay": """
class Traced(mine.Code):
    def trace(self, fragments):
        return tornbench.Trace([tornbench.Stage("<only>", 1, 64, 8, True)])
class Tracing(tornbench.Scheme):
    name = "tracing"
    def design(self, n, k, channel, rng):
        return Traced(n, k, True)
tornbench.replay(Tracing(), n=64, alpha=0, k=8, jobs=0)
""",
    "edit methods": "edit('mine.py', 'size, 2', 'size, 3')",
    "methods": "failures(*early)",
    "edit defaults": "edit('mine.py', 'int = 2', 'int = 3')",
    "defaults": "failures(Slotted(), mine.Data(), early[0], Child(), jobs=1)",
    "edit helper": "edit('helper.py', '(1, 1)', '(1, 0)')",
    "helper": "failures(Slotted())",
    "break helper": "edit('helper.py', '(1, 0)', '(1, 1')",
    "mend helper": "edit('helper.py', '(1, 1', '(1, 1)')",
    "mended": "failures(Slotted())",
    "edit constant": "mine.SPARE = 1; edit('limits.py', '1', '0')",
    "reset": "pass",
    "constant": "failures(Slotted())",
    "set constant": "mine.LIMIT = 1",
    "set": "failures(Slotted())",
    "add field": "edit('mine.py', 'int = 3', 'int = 3; more: int = 0')",
    "outgrown": "run(early[0])",
    "grown": "run(Slotted(more=1))[0].label",
    "not reloaded": "edit('mine.py', 'size, 3', 'size, 4'); run(Slotted(), jobs=1)",
}


@pytest.fixture(scope="module")
def shown(tmp_path_factory):
    """The outputs of each cell, and of one more that follows the crash's advice."""
    folder = tmp_path_factory.mktemp("notebook")
    (folder / "mine.py").write_text(MINE)
    (folder / "helper.py").write_text(HELPER)
    (folder / "limits.py").write_text("LIMIT = 1")
    book = nbformat.v4.new_notebook()
    client = nbclient.NotebookClient(book, timeout=120, allow_errors=True)
    outputs = {}

    def execute(name, code):
        book.cells.append(nbformat.v4.new_code_cell(code))
        outputs[name] = client.execute_cell(book.cells[-1], len(book.cells) - 1).outputs

    with client.setup_kernel(cwd=str(folder)):
        for name, code in CELLS.items():
            execute(name, code)
            if advice := re.search("To repeat it: (.*)", text(outputs[name])):
                execute("advice", advice[1])
    return outputs


def text(outputs):
    parts = [
        output.get("text") or output.get("evalue") or output.data["text/plain"]
        for output in outputs
    ]
    return "".join(parts)


@pytest.mark.parametrize("cell", ["plot", "inline plot"])
def test_a_plot_shows_once(shown, cell):
    (output,) = shown[cell]
    assert base64.b64decode(output.data["image/png"]).startswith(b"\x89PNG")


def test_a_plot_leaves_matplotlib_as_it_was(shown):
    assert text(shown["untouched"]) == "(True, False)"


def test_a_long_run_shows_progress(shown):
    (bar,) = shown["progress"]
    assert "120 trials" in text([bar])


def test_the_runs_of_a_cell_share_one_progress_bar(shown):
    (bar,) = shown["loop"]
    assert "<progress" in bar.data["text/html"] and "100% 2 rows, 10 trials" in text([bar])


def test_a_crash_quotes_its_cell_and_its_advice_repeats_it(shown):
    line = "return mine.Code(n, k, n // self.divisor)"
    assert line in text(shown["crash"])
    assert "To repeat it: tornbench.replay(Faulty(divisor=0), " in text(shown["crash"])
    assert "ZeroDivisionError" in text(shown["advice"]) and line in text(shown["advice"])


def test_a_replay_shows_its_story_and_picture(shown):
    (output,) = shown["replay"]
    assert "decoded correctly" in text([output]) and "<img" in output.data["text/html"]
    assert "&lt;only&gt;" in output.data["text/html"]


def test_a_sum_of_results_shows_as_a_table(shown):
    (output,) = shown["sum"]
    assert "<table" in output.data["text/html"] and "Row(" not in text([output])


@pytest.mark.parametrize(
    ("cell", "failures"),
    [
        ("first run", [("data", 0), ("slotted", 0)]),
        ("methods", [("data", 5), ("slotted", 5)]),
        ("defaults", [("child", 0), ("data", 0), ("slotted", 0), ("slotted size=2", 5)]),
        ("helper", [("slotted", 5)]),
        ("mended", [("slotted", 0)]),
        ("constant", [("slotted", 5)]),
        ("set", [("slotted", 0)]),
    ],
)
def test_an_edit_is_measured_with_no_stale_trial(shown, cell, failures):
    *notes, result = text(shown[cell]).splitlines()
    assert result == str(failures)
    assert all("set aside: its code" in note or "took " in note for note in notes)


def test_globals_that_an_edit_resets_are_named(shown):
    assert text(shown["reset"]) == "mine was imported again, which changed LIMIT, SPARE\n"


def test_an_instance_from_before_a_new_parameter_is_refused(shown):
    assert "make it again" in text(shown["outgrown"])
    assert text(shown["grown"]) == "'slotted more=1'"


def test_an_edit_that_autoreload_has_not_seen_is_refused(shown):
    assert "mine was imported before an edit" in text(shown["not reloaded"])
