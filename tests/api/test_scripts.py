"""Plugins defined in the script that calls tornbench."""

import json
import subprocess
import sys

import pytest

SCRIPT = """
import attrs, numpy as np, tornbench
from tornbench.coding import kernel

LIMIT = {limit}

@kernel
def few(count):
    return count <= LIMIT

class Code(tornbench.Code):
    def __init__(self, n, k):
        self.n, self.k = n, k
    def encode(self, message):
        return np.resize(message, self.n)
    def decode(self, fragments):
        with open("ran", "a") as file:
            file.write(".")
        whole = few(len(fragments)) and fragments.bits.size == self.n
        return fragments.bits[: self.k] if whole else None

@attrs.frozen
class Mine(tornbench.Scheme):
    name = "mine"
    size: int = tornbench.parameter(1, "unused")
    def design(self, n, k, channel, rng):
        return Code(n, k)

class Coin(tornbench.Channel):
    name = "coin"
    def transmit(self, codeword, rng):
        return tornbench.Fragments.cut(codeword, [9] if rng.random() < 0.5 else [], rng)

@attrs.frozen
class Count(tornbench.Metric):
    name = "count"
    def measure(self, trial):
        return len(trial.fragments)

{before}
results = tornbench.run(Mine(), Coin(), metrics=Count(), n=64, rate=0.5, jobs=2, store="s.db")
print(results.table("json"))
"""


def test_they_reach_workers_and_are_known_by_their_own_code_alone(tmp_path):
    def run(limit, before=""):
        (tmp_path / "ran").unlink(missing_ok=True)
        (tmp_path / "script.py").write_text(SCRIPT.format(limit=limit, before=before))
        out = subprocess.check_output([sys.executable, "script.py"], cwd=tmp_path)
        return json.loads(out)[0], (tmp_path / "ran").stat().st_size >= 1000

    first, ran = run(1)
    assert ran and first["count"] == pytest.approx(1 + first["fer"]) and 0.4 < first["fer"] < 0.6
    checks = "for one in Mine(), Coin(), Count(): tornbench.check(one)\nopen('ran', 'w').close()"
    assert run(1, checks) == (first, False)
    edited, ran = run(0)
    assert ran and edited["fer"] == 1
