"""Workers run the caller's code, or refuse."""

import importlib
import sys
from pathlib import Path

import pytest

import tornbench
from helpers import TOYS, toy_run


@pytest.fixture
def toys(tmp_path, monkeypatch):
    text = Path(TOYS).read_text().replace("or scheme.guess:", "and not GIVE_UP:")
    (tmp_path / "my_toys.py").write_text(text + "\nGIVE_UP = False\n")
    monkeypatch.syspath_prepend(tmp_path)
    yield importlib.import_module("my_toys")
    del sys.modules["my_toys"]


def test_a_global_set_by_the_caller_reaches_the_workers(toys):
    toys.GIVE_UP = True
    assert [toy_run(toys.Whole(), plugins=None, jobs=j)[0].failures for j in (0, 1)] == [200, 200]


def test_a_file_edited_since_its_import_is_refused(toys):
    file = Path(toys.__file__)
    file.write_text(file.read_text().replace("len(fragments) == 1", "len(fragments) == 1 + 1"))
    with pytest.raises(tornbench.UsageError, match=r"my_toys was imported before an edit"):
        toy_run(toys.Whole(), plugins=None, jobs=1)


def test_two_plugins_never_share_a_helper_by_its_name(cli, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    for name in "ab":
        Path(name).mkdir()
        Path(name, "twin_helper.py").write_text(f"NAME = {name!r}")
        text = Path(TOYS).read_text().replace('"whole"', "twin_helper.NAME")
        Path(name, "p.py").write_text("import twin_helper\n" + text)
    status, _, err = cli("run --plugin a/p.py --plugin b/p.py -s a -s b --n 64 --rate 0.5")
    del sys.modules["twin_helper"]
    assert status == 2 and "a/twin_helper.py" in err and "b/twin_helper.py" in err
