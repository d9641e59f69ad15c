"""What a result was made from: files, the environment, libraries, and state in memory."""

import cProfile
import importlib
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import tornbench
from tornbench.engine.identity.packing import Packed

PLUGIN = """
import ctypes, os, pathlib, subprocess, zlib, attrs, numpy as np, tornbench
from tornbench.coding import kernel
HERE = pathlib.Path(__file__).parent
{head}

@attrs.frozen
class Rare(tornbench.Code):
    k: int
    per_mille: int
    def encode(self, message):
        return np.resize(message, 64)
    def decode(self, fragments):
        word = fragments[0]
        return None if zlib.crc32(word.tobytes()) % 1000 < self.per_mille else word[: self.k]

@attrs.frozen
class Toy(tornbench.Scheme):
    name = "toy"
    def design(self, n, k, channel, rng):
        return Rare(k, int({value}))

@attrs.frozen
class Rival(tornbench.Scheme):
    name = "rival"
    def design(self, n, k, channel, rng):
        return Rare(k, 0)

@tornbench.hookimpl
def tornbench_add_schemes():
    return [Toy, Rival]
"""
POINT = {"channels": "torn-paper:p=0", "n": 64, "k": 32, "trials": 3000}
RUN = "run --plugin toy.py -c torn-paper:p=0 --n 64 --k 32 --trials 3000 -j 1 --format json"
OVERLOAD = """
from numba.extending import overload
def limit(): ...
@overload(limit)
def _limit():
    return lambda: VALUE
"""


def writes(file, text):
    def edit(value):
        Path(file).parent.mkdir(parents=True, exist_ok=True)
        Path(file).write_text(text.replace("VALUE", str(value)))
        Path(file).chmod(0o755)

    return edit


def compiles(value):
    source = f"int limit(void) {{ return {value}; }}".encode()
    subprocess.run(["cc", "-shared", "-fPIC", "-xc", "-", "-olimit.so"], input=source, check=True)


def installs_data(value):
    writes("site-packages/lab/__init__.py", "")(value)
    writes("site-packages/lab/limit", "VALUE")(value)


C_LIBRARY = ("LIB = ctypes.CDLL(str(HERE / 'limit.so'))", "LIB.limit()", compiles)
# The plugin's first lines, the expression for its errors in 1000, and the edit that sets those.
INPUTS = {
    "data file": ("", "np.load(HERE / 'limit.npy')", lambda value: np.save("limit.npy", value)),
    "read on import": ("L = (HERE / 'limit').read_text()", "L", writes("limit", "VALUE")),
    "optional file": (
        "P = HERE / 'limit'",
        "P.read_text() if P.exists() else 0",
        lambda value: value and Path("limit").write_text(str(value)),
    ),
    "cache on disk": (
        "def f(p=HERE / 'c.npy'):\n    p.exists() or np.save(p, 0)\n    return np.load(p)",
        "f()",
        lambda value: value and np.save("c.npy", value),
    ),
    "read in a thread": (
        "from concurrent.futures import ThreadPoolExecutor",
        "ThreadPoolExecutor().submit(np.loadtxt, HERE / 'limit').result()",
        writes("limit", "VALUE"),
    ),
    "unpickled class": (
        "import pickle",
        "pickle.loads(b'cmodel\\nModel\\n)R.').limit",
        writes("model.py", "class Model: limit = VALUE"),
    ),
    "data of an installed package": (
        "import pkgutil, lab",
        "pkgutil.get_data('lab', 'limit')",
        installs_data,
    ),
    "environment": ("", "os.environ['LIMIT']", lambda value: os.environ.update(LIMIT=str(value))),
    "C library": C_LIBRARY,
    "program": (
        "",
        "subprocess.check_output(HERE / 'limit')",
        writes("limit", "#!/bin/sh\necho VALUE"),
    ),
    "installed library": ("import lab", "lab.L", writes("site-packages/lab.py", "L = VALUE")),
    "kernel's overload": (
        "from helper import limit\n@kernel\ndef compiled():\n    return limit()",
        "compiled()",
        writes("helper.py", OVERLOAD),
    ),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LIMIT", "0")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site-packages"), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")


@pytest.fixture(scope="module")
def right():
    """The failures of a toy that loses 3 words in 1000: too few for an audit to meet one."""
    scope = {"__file__": "toy.py", "__name__": "__main__"}
    exec(PLUGIN.format(head="", value=3), scope)
    (row,) = tornbench.run(scope["Toy"](), **POINT, jobs=0)
    assert 0 < row.failures < 30
    return row.failures


def stored_run(*options):
    command = [sys.executable, "-m", "tornbench", *RUN.split(), "--store", "s.db", *options]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    rows = sorted(json.loads(done.stdout), key=lambda row: row["scheme"] != "toy")
    return [row["failures"] for row in rows], done.stderr


@pytest.fixture
def imported(tmp_path, monkeypatch):
    """Write the toy as a module, and import it."""
    monkeypatch.syspath_prepend(tmp_path)

    def module(head, value):
        Path("toy_module.py").write_text(PLUGIN.format(head=head, value=value))
        importlib.invalidate_caches()
        return importlib.import_module("toy_module")

    yield module
    sys.modules.pop("toy_module", None)


@pytest.mark.parametrize("kind", INPUTS)
def test_a_changed_input_never_gets_the_old_number(kind, right):
    head, value, edit = INPUTS[kind]
    Path("toy.py").write_text(PLUGIN.format(head=head, value=value))
    edit(0)
    assert stored_run("-s", "toy")[0] == [0]
    edit(3)
    failures, said = stored_run("-s", "toy")
    assert failures == [right] and "took 0 trials" in said


def test_a_comment_reruns_nothing_and_an_edit_or_an_input_no_rival(right):
    both = ("-s", "toy", "-s", "rival")
    text = PLUGIN.format(head="", value="(HERE / 'limit').read_text()")
    Path("limit").write_text("0")
    Path("toy.py").write_text(text)
    assert stored_run(*both) == ([0, 0], "")
    Path("toy.py").write_text("# a comment\n" + text)
    assert stored_run(*both) == ([0, 0], "tornbench: took 6,000 trials from s.db\n")
    Path("limit").write_text("3")
    failures, said = stored_run(*both)
    assert failures == [right, 0] and "limit changed" in said and "took 3,000 trials" in said
    Path("toy.py").write_text(PLUGIN.format(head="", value="1000 * HERE.exists()"))
    failures, said = stored_run(*both)
    assert failures == [3000, 0] and "took 3,000 trials" in said


def test_a_profiler_changes_no_fingerprint(imported):
    module = imported("@kernel\ndef limit(): return 3", "limit()")
    before = Packed.of(module.Toy()).code
    cProfile.Profile().runcall(module.limit)
    assert Packed.of(module.Toy()).code == before


def test_a_c_library_in_a_global_reaches_a_worker(imported, right):
    head, value, edit = C_LIBRARY
    edit(3)
    assert tornbench.run(imported(head, value).Toy(), **POINT, jobs=1)[0].failures == right


def test_a_setting_made_in_a_library_reaches_a_worker(imported, right, monkeypatch):
    monkeypatch.setattr(np, "euler_gamma", 3.0)
    assert tornbench.run(imported("", "np.euler_gamma").Toy(), **POINT, jobs=1)[0].failures == right


def test_state_that_cannot_be_sent_is_used_where_it_is(imported, right, caplog):
    head = "class Live:\n    limit = 0\n    __reduce_ex__ = None\nLIVE = Live()"
    module = imported(head, "LIVE.limit")
    for limit, failures in [(0, 0), (3, right)]:
        module.LIVE.limit = limit
        (row,) = tornbench.run(module.Toy(), **POINT, jobs=1, store="s.db")
        assert row.failures == failures
    assert "toy_module.LIVE holds a Live" in caplog.text


@pytest.mark.parametrize("jobs", [0, 1])
def test_a_default_edited_after_the_import_is_refused_until_a_reload(imported, right, jobs):
    module = imported("def limit(most=0): return most", "limit()")
    file = Path(module.__file__)
    file.write_text(file.read_text().replace("most=0", "most=+3"))
    with pytest.raises(tornbench.UsageError, match="imported before an edit"):
        tornbench.run(module.Toy(), **POINT, jobs=jobs)
    assert tornbench.run(importlib.reload(module).Toy(), **POINT, jobs=jobs)[0].failures == right
