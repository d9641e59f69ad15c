"""A fingerprint follows the code that a plugin uses, and nothing else."""

import importlib
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import tornbench
from helpers import ROOT
from tornbench.core.registry import Registry
from tornbench.engine.identity.packing import Packed

PLUGIN = '''
"""About the file."""
import importlib, pathlib, attrs, tornbench
{top}

@attrs.frozen
class MyCode(tornbench.Code):
    """About the code."""
    most: int = 0
    def encode(self, message): return message  # a comment
    def decode(self, fragments):
        """About decoding."""
        {inside}

@attrs.frozen
class Mine(tornbench.Scheme):
    name = "mine"
    def design(self, n, k, channel, rng): return MyCode()
    def data_files(self): return [pathlib.Path(__file__).with_name("table.txt")]

def unused(): return 1

@tornbench.hookimpl
def tornbench_add_schemes(): return [Mine]
'''
HELPER = "LIMIT = 1\nIDLE = 5\ndef limit(): return LIMIT\n"
WAYS = [
    ("import aid", "return aid.limit()"),
    ("import aid as a", "return a.LIMIT"),
    ("from aid import *", "return limit()"),
    ("from aid import LIMIT as L", "return [L for _ in fragments]"),
    ("import aids.inner", "return aids.inner.limit()"),
    ("from aids import inner", "return inner.limit()"),
    ("aid = importlib.import_module('aid')", "return aid.limit()"),
    ("import aid; TABLE = {'a': aid.limit}", "return TABLE['a']()"),
    ("import aid", "return getattr(aid, 'lim' + 'it')()"),
    ("", "import aid; return aid.limit()"),
    ("", "from aids import inner; return inner.limit()"),
    ("", "from aids.inner import limit; return limit()"),
    ("", "return importlib.import_module('aid').limit()"),
]


@pytest.fixture
def fingerprint(tmp_path, monkeypatch):
    """Load a plugin from a new folder, as a new process would."""

    def of(plugin, helper=HELPER, table="1"):
        folder = tmp_path / str(len(list(tmp_path.iterdir())))
        (folder / "aids").mkdir(parents=True)
        files = {"p.py": plugin, "aid.py": helper, "aids/inner.py": helper, "table.txt": table}
        for name, text in (files | {"aids/__init__.py": ""}).items():
            (folder / name).write_text(text)
        importlib.invalidate_caches()
        with monkeypatch.context() as patch:
            patch.setattr(sys, "path", list(sys.path))
            try:
                return Packed.of(Registry([folder / "p.py"]).get("scheme", "mine")).code
            finally:
                for name in ("aid", "aids", "aids.inner"):
                    sys.modules.pop(name, None)

    return of


@pytest.mark.parametrize(("top", "inside"), WAYS)
def test_an_edited_helper_is_seen_however_it_is_imported(fingerprint, top, inside):
    plugin = PLUGIN.format(top=top, inside=inside)
    same = fingerprint(plugin, "# a comment\n" + HELPER)
    assert fingerprint(plugin) == same != fingerprint(plugin, HELPER.replace("= 1", "= 2"))


def test_only_edits_that_can_matter_count(fingerprint):
    plugin = PLUGIN.format(top="import aid", inside="return aid.limit()")
    first = fingerprint(plugin)
    for old, new in [("About", "On"), ("# a comment", "\n\n"), ("return 1", "return 2")]:
        assert fingerprint(plugin.replace(old, new)) == first, old
    assert fingerprint(plugin, HELPER.replace("5", "6")) == first
    assert fingerprint(plugin.replace("int = 0", "int = 1")) != first
    assert fingerprint(plugin, table="2") != first


def test_a_missing_data_file_is_named(fingerprint):
    with pytest.raises(tornbench.UsageError, match=r"mine: data file .*absent.txt"):
        fingerprint(PLUGIN.format(top="", inside="").replace("table.txt", "absent.txt"))


def test_an_edit_to_the_toolkit_touches_only_the_schemes_that_use_it(tmp_path):
    shutil.copytree(ROOT / "tornbench", tmp_path / "tornbench", ignore=lambda *_: ["__pycache__"])
    script = (
        "import json, tornbench; from tornbench.engine.identity.packing import Packed; "
        "from tornbench.engine.trials.batch import trial_digest; "
        "schemes = map(tornbench.get_scheme, ['prefix-hash', 'indexed-blocks']); "
        "codes = [Packed.of(scheme).code for scheme in schemes]; "
        "print(json.dumps([trial_digest(), *codes]))"
    )

    def codes():
        return json.loads(subprocess.check_output([sys.executable, "-Bc", script], cwd=tmp_path))

    before = codes()
    for file in (tmp_path / "tornbench" / "coding").glob("*.py"):
        file.write_text("# a comment\n" + file.read_text().replace('"""Return', '"""Give'))
    assert codes() == before
    file = Path(tmp_path, "tornbench", "coding", "constrained.py")
    file.write_text(file.read_text().replace("6200", "6300"))
    assert [a == b for a, b in zip(codes(), before, strict=True)] == [True, True, False]
