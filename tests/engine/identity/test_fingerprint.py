"""A fingerprint follows the code that a plugin uses, and nothing else."""

import importlib
import json
import shutil
import subprocess
import sys
import textwrap

import pytest

import tornbench
from helpers import ROOT
from tornbench.core.discovery.registry import Registry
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
    ("import aid; peek = lambda m: m.LIMIT", "return peek(aid)"),
    ("import aids.inner; peek = lambda m: m.LIMIT", "return peek(aids.inner)"),
    ("peek = lambda m: m.LIMIT", "import aid; return peek(aid)"),
    ("", "import aid; return aid.limit()"),
    ("", "from aids import inner; return inner.limit()"),
    ("", "from aids.inner import limit; return limit()"),
    ("", "return importlib.import_module('aid').limit()"),
]

# Helpers in which `limit` does not name the code that it runs. Each holds "= 1" once.
INDIRECT_HELPERS = {
    "singledispatch": """
        @functools.singledispatch
        def limit(x): return 0
        @limit.register
        def _(x: int): y = 1; return y
        @limit.register
        def _(x: str): return 0
    """,
    "cached singledispatch": """
        @functools.singledispatch
        def plain(x): return 0
        plain.register(int, lambda x, y = 1: y)
        limit = functools.cache(plain)
    """,
    "singledispatchmethod": """
        class Limit:
            @functools.singledispatchmethod
            def __call__(self, x): return 0
            @__call__.register
            def _(self, x: int): y = 1; return y
            @__call__.register
            def _(self, x: str): return 0
        limit = Limit()
    """,
    "function attribute": """
        def limit(x): return limit.most
        limit.most = 1
    """,
    "class as decorator": """
        class Scale:
            def __init__(self, function, by):
                functools.update_wrapper(self, function)
                self.by = by
            def __call__(self, x): return self.by * self.__wrapped__(x)
        limit = Scale(lambda x: x, by = 1)
    """,
    "name worked out": """
        def limit_a(): y = 1; return y
        def limit(x): return globals()["limit_" + "ab"[x > 9]]()
    """,
    "read-only table": """
        TABLE = types.MappingProxyType(dict(most = 1))
        def limit(x): return TABLE["most"]
    """,
    "property setter": """
        class Box:
            @property
            def x(self): return self.y
            @x.setter
            def x(self, value): self.y = 1
        def limit(x): box = Box(); box.x = x; return box.x
    """,
}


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
    assert fingerprint(plugin.replace("int = 0", "int = 1")) != first
    assert fingerprint(plugin, table="2") != first


def test_a_missing_data_file_is_named(fingerprint):
    with pytest.raises(tornbench.UsageError, match=r"mine: data file .*absent.txt"):
        fingerprint(PLUGIN.format(top="", inside="").replace("table.txt", "absent.txt"))


@pytest.mark.parametrize("way", INDIRECT_HELPERS)
def test_an_edit_to_code_that_no_function_names_is_seen(fingerprint, way):
    plugin = PLUGIN.format(top="import aid", inside="return aid.limit(3)")
    helper = "import functools, types\n" + textwrap.dedent(INDIRECT_HELPERS[way])
    first = fingerprint(plugin, helper)
    assert fingerprint(plugin, helper + "\n# a comment") == first
    assert fingerprint(plugin, helper.replace("= 1", "= 2")) != first


def test_a_builtin_from_another_module_is_seen(fingerprint):
    real = PLUGIN.format(top="from math import sqrt", inside="return sqrt(2)")
    assert fingerprint(real) != fingerprint(real.replace("from math", "from cmath"))


def test_a_handler_registered_for_another_type_is_seen(fingerprint):
    plugin = PLUGIN.format(top="import aid", inside="return aid.limit(3)")
    helper = "import functools\n" + textwrap.dedent(INDIRECT_HELPERS["singledispatch"])
    assert fingerprint(plugin, helper) != fingerprint(plugin, helper.replace("int", "float"))


def test_a_plugin_that_calls_the_harness_keeps_its_fingerprint_through_a_run(fingerprint):
    plugin = PLUGIN.format(top="", inside="return getattr(tornbench, 'ru' + 'n')")
    first = fingerprint(plugin)
    tornbench.run("greedy-revelation:tracks=2", n=64, alpha=0.1, rate=0.2, trials=2, jobs=0)
    assert fingerprint(plugin) == first


class HarnessCopy:
    """A copy of tornbench that a test may edit."""

    SCRIPT = (
        "import json, tornbench; from tornbench.engine.identity.packing import Packed; "
        "from tornbench.engine.trials.batch import trial_digest; "
        "names = ['prefix-hash', 'indexed-blocks']; "
        "codes = {name: Packed.of(tornbench.get_scheme(name)).code for name in names}; "
        "print(json.dumps(codes | {'trial': trial_digest()}))"
    )

    def __init__(self, folder):
        self.folder = folder
        self.package = folder / "tornbench"
        shutil.copytree(ROOT / "tornbench", self.package, ignore=lambda *_: ["__pycache__"])

    def file(self, name):
        (found,) = self.package.rglob(name)
        return found

    def edit(self, name, old, new):
        text = self.file(name).read_text()
        assert old in text
        self.file(name).write_text(text.replace(old, new))

    def move(self, name, module):
        old_path = self.file(name).relative_to(self.folder)
        old_module = ".".join(old_path.with_suffix("").parts)
        self.file(name).rename(self.folder / f"{module.replace('.', '/')}.py")
        for file in self.package.rglob("*.py"):
            file.write_text(file.read_text().replace(old_module, module))

    def codes(self):
        output = subprocess.check_output([sys.executable, "-Bc", self.SCRIPT], cwd=self.folder)
        return json.loads(output)

    def changed_since(self, before):
        return {name for name, code in self.codes().items() if code != before[name]}


def test_an_edit_to_the_toolkit_counts_and_a_comment_or_a_report_does_not(tmp_path):
    copy = HarnessCopy(tmp_path)
    before = copy.codes()
    for file in copy.package.rglob("*.py"):
        file.write_text("# a comment\n" + file.read_text().replace('"""Return', '"""Give'))
    copy.edit("latex.py", "toprule", "hline")
    assert copy.changed_since(before) == set()
    copy.edit("constrained.py", "100 * BLOCK", "101 * BLOCK")
    assert "indexed-blocks" in copy.changed_since(before)


@pytest.mark.parametrize("home", ["tornbench.core.moved", "tornbench.report.moved"])
def test_an_edit_to_a_moved_module_is_seen(tmp_path, home):
    copy = HarnessCopy(tmp_path)
    copy.move("fragments.py", home)
    before = copy.codes()
    copy.edit("moved.py", "(count + 1)", "(count + 0)")
    assert copy.changed_since(before) == {"trial", "prefix-hash", "indexed-blocks"}


def test_an_edit_is_seen_even_in_the_interface_which_is_not_followed(tmp_path):
    copy = HarnessCopy(tmp_path)
    copy.move("fragments.py", "tornbench.api.moved")
    before = copy.codes()
    copy.edit("moved.py", "(count + 1)", "(count + 0)")
    assert "trial" in copy.changed_since(before)
