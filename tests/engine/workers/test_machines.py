"""Ordinary machines, and plugins with ordinary bad habits."""

import json
import multiprocessing
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from helpers import TOYS, started, toy_run

POINT = "run -c torn-paper:p=0.01 --n 64 --rate 0.5 --trials 200 -j 1 --timeout 9"
HABITS = """
import multiprocessing, sys
def square(x): return x * x
TABLE = []

@attrs.frozen
class Habit(Whole):
    name = "habit"
    how: str = ""
    def __attrs_post_init__(self):
        if self.how == "print": print("loading"); os.system("echo tables")
        if self.how == "exit": sys.exit()
    def design(self, n, k, channel, rng):
        if self.how == "pool":
            with multiprocessing.Pool(1) as pool: assert pool.map(square, [3]) == [9]
        if self.how == "grow": TABLE.append(np.ones(350_000_000, np.uint8))
        return WholeCode(self, n, k)

@tornbench.hookimpl
def tornbench_add_schemes(): return [Habit]
"""


def test_a_plugin_may_print_grow_or_use_a_pool_but_not_exit(cli):
    Path("habits.py").write_text(Path(TOYS).read_text() + HABITS)
    specs = [f"-shabit:how={how},pause=0.003" for how in ("grow", "print", "pool")]
    status, out, err = cli(f"{POINT} --plugin habits.py --format json", *specs)
    assert status == 0 and "loading" in err and "tables" in err
    assert [row["failures"] for row in json.loads(out)] == [toy_run()[0].failures] * 3
    status, out, err = cli(f"{POINT} --plugin habits.py -s habit:how=exit")
    assert (status, out) == (2, "") and "SystemExit" in err


def test_a_run_ends_with_neither_psutil_nor_pgrep_and_outlives_a_closed_pipe(tmp_path):
    (tmp_path / "psutil.py").write_text("raise ImportError")
    slim = os.environ | {"PATH": str(tmp_path), "PYTHONPATH": str(tmp_path)}
    line = [*POINT.split(), "--plugin", TOYS, "-s", "whole", "--html", tmp_path / "page.html"]
    with started(*line, env=slim) as process:
        process.stdout.close()
        assert process.wait(60) == 1 and process.stderr.read() == ""
    assert "</html>" in (tmp_path / "page.html").read_text()


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_run_inside_a_multiprocessing_pool():
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply(toy_run, (), {"jobs": 1})[0].failures == toy_run()[0].failures


@pytest.mark.parametrize("module", ["click", "numpy", "tornbench_schemes"])
def test_ctrl_c_during_start_up_prints_nothing(module):
    script = (
        "import os, sys, time; from tornbench.__main__ import script; "
        f"stop = lambda event, args: event == 'import' and args[0].startswith({module!r}) "
        f"and (os.kill(os.getpid(), {int(signal.SIGINT)}), time.sleep(5)); "
        "sys.addaudithook(stop); sys.exit(script())"
    )
    ended = subprocess.run([sys.executable, "-c", script, "list"], capture_output=True)
    assert (ended.returncode, ended.stdout, ended.stderr.strip()) == (130, b"", b"")
