import os
import re
import time

import attrs
import numpy as np
import pytest

import tornbench
from helpers import ALL_SCHEMES, DATA
from tornbench.core.discovery.registry import Registry

pytestmark = pytest.mark.usefixtures("warm_workers")

FAULTS = {
    "faulty:fault=lock": "reaches a worker",
    "faulty:fault=no-code": "designs a code",
    "faulty:fault=short": "encodes to n bits",
    "faulty:fault=twos": "encodes to n bits",
    "faulty:fault=unseeded": "design is fixed by its seed",
    "faulty:fault=hash": "design is fixed by its seed",
    "faulty:fault=long": "decodes to k bits or None",
    "faulty:fault=object": "remembers no message",
    "faulty:fault=class": "remembers no message",
    "faulty:fault=module": "remembers no message",
    "faulty:fault=inverts": "round trip on an untorn word",
    "faulty:fault=zeros": "round trip on an untorn word",
    "faulty:fault=order": "ignores fragment order",
    "faulty:fault=changes-message": "leaves its inputs alone",
    "faulty:fault=changes-fragments": "leaves its inputs alone",
    "faulty:fault=needs-a-fragment": "survives missing and foreign fragments",
    "faulty-channel:fault=list": "returns fragments",
    "faulty-channel:fault=unseeded": "tears are fixed by the seed",
    "faulty-channel:fault=changes": "leaves its input alone",
    "faulty-channel:fault=in-order": "hides the order",
    "faulty-channel:fault=reversed": "hides the order",
    "faulty-channel:fault=rotated": "hides the order",
    "faulty-channel:fault=first-stays": "hides the order",
    "faulty-channel:fault=capacity": "states its capacity",
    "faulty-metric:fault=needs-a-message": "measures every outcome",
    "faulty-metric:fault=random": "values are fixed by the trial",
    "faulty-metric:fault=changes": "leaves the trial alone",
    "faulty-metric:fault=empty": "summarizes",
}


def failed(spec, **options):
    with pytest.raises(tornbench.CheckFailed, match="To mend it") as failure:
        tornbench.check(spec, plugins=DATA / "faulty.py", n=256, **options)
    return [line[8:] for line in str(failure.value).splitlines() if line.startswith("  FAIL")]


@pytest.mark.parametrize("spec", FAULTS)
def test_each_fault_trips_its_own_check_alone(spec):
    assert failed(spec) == [FAULTS[spec]]


def test_views_are_caught():
    assert "shares no memory with the codeword" in failed("faulty-channel:fault=views")


@attrs.frozen
class Picky(tornbench.Code):
    n: int
    k: int
    ending: str

    def encode(self, message):
        return np.pad(message, (0, self.n - self.k))

    def decode(self, fragments):
        if len(fragments) == 3:
            if self.ending == "dies":
                os._exit(3)
            time.sleep(60)
        return fragments[0][: self.k] if len(fragments) == 1 else None


@attrs.frozen
class StopsAtThree(tornbench.Scheme):
    name = "stops-at-three"
    ending: str

    def design(self, n, k, channel, rng):
        return Picky(n, k, self.ending)


@pytest.mark.parametrize(("ending", "cause"), [("hangs", "timed out"), ("dies", "worker died")])
def test_the_input_of_a_hang_or_a_death_is_shown(ending, cause):
    with pytest.raises(tornbench.CheckFailed, match=cause) as failure:
        tornbench.check(StopsAtThree(ending), n=64, timeout=3)  # the worker must import SciPy
    report = str(failure.value)
    assert "decode was given 3 fragments, at n = 64 and k = 8" in report
    word = "".join(re.findall(r"\d+ bits  ([01]+)", report))
    assert len(word) == 64 and "1" in word[:8] and word[8:] == "0" * 56


def test_each_result_is_echoed_before_the_next_check_runs(tmp_path):
    calls = tmp_path / "calls"
    calls.touch()

    class Logged(tornbench.Metric):
        name = "logged"

        def measure(self, trial):
            with open(calls, "a") as log:
                log.write("m")

    echoed = {}
    report = tornbench.check(Logged(), n=64, echo=lambda x: echoed.update({x: calls.read_text()}))
    assert report == "\n".join(echoed)
    assert [len(log) for log in echoed.values()] == [0, 0, 4, 8, 12, 12]


def test_the_command_checks_all_that_a_file_adds(cli):
    status, out, _ = cli("check --plugin", DATA / "faulty.py")
    assert status == 0 and out.count(", at n = 1024") == 3
    assert cli("check faulty:fault=short --plugin", DATA / "faulty.py").status == 1


SHIPPED = [e.cls.name for e in Registry().entries if "(tornbench " in e.source]
SHIPPED.remove("external")  # it needs a program, and has a test of its own


@pytest.mark.parametrize("name", SHIPPED)
def test_every_shipped_plugin_passes(name, tmp_path):
    assert set(ALL_SCHEMES) < set(SHIPPED)
    (tmp_path / "lengths").write_text("20\n77\n300\n")
    spec = name + f":file={tmp_path / 'lengths'}" * name.startswith("measured")
    spec += ":name=steps" * (name == "count")
    assert "FAIL" not in tornbench.check(spec)
