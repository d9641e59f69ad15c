"""A store never answers for code other than the caller's."""

import json
from pathlib import Path

import pytest

from helpers import TOYS

pytestmark = pytest.mark.usefixtures("warm_workers")

POINT = "-c torn-paper:p=0.01 --n 64 --plugin toy.py -s whole -j 1 --format json"
RUN = f"run {POINT} --rate 0.5 --trials 200"
EXISTS = "int(__import__('ctypes').pythonapi.access({!r}.encode(), 0) == 0)"
HIDDEN = {  # edits that make the toy ask C whether a file exists, which Python does not see
    "outcome": ("len(fragments) == 1 or", f"len(fragments) == {EXISTS} or"),
    "codeword": ("resize(message, self.n)", f"resize(message, self.n) & {EXISTS}"),
    "value of pieces": ("len(trial.fragments) / 3", EXISTS),
}


def write(*edit):
    Path("toy.py").write_text(Path(TOYS).read_text().replace(*edit))


def answer(ended):
    assert ended.status == 0, ended.err
    return [(row["k"], row["fer"], row.get("pieces")) for row in json.loads(ended.out)]


@pytest.mark.parametrize("what", HIDDEN)
def test_a_change_that_no_fingerprint_sees_is_found_by_running_trials_again(cli, what, tmp_path):
    old, new = HIDDEN[what]
    write(old, new.format(str(setting := tmp_path / "setting")))
    setting.write_text("1")
    first = answer(cli(f"{RUN} --store s.db"))
    setting.unlink()
    second = cli(f"{RUN} --store s.db")
    assert answer(second) == answer(cli(RUN)) != first
    assert "set aside" in second.err and f"another {what}" in second.err
    assert answer(cli("report s.db --format json")) == answer(second)
    assert cli(f"{RUN} --store s.db") == (0, second.out, "tornbench: took 200 trials from s.db\n")


def test_a_search_never_mixes_trials_from_before_and_after_a_change(cli, tmp_path):
    old, search = "len(fragments) == 1 or", f"compare {POINT} --target-fer 0.6 --trials 300"
    write(old, f"len(fragments) == 1 and self.k <= int(open({str(tmp_path / 'k')!r}).read()) or")
    for most in (20, 45):
        Path("k").write_text(str(most))
        stored = answer(cli(f"{search} --store s.db"))
        assert stored == answer(cli(search))
        assert most - 20 < stored[0][0] <= most  # no size here is easy, so it may stop short


def test_report_shows_the_version_run_last_and_can_show_all(cli):
    write("", "")
    first = answer(cli(f"{RUN} --store s.db"))
    write("len(fragments) == 1 or", "len(fragments) == 0 or")
    edited = cli(f"{RUN} --store s.db")
    assert "set aside" in edited.err and answer(edited)[0][1] == 1
    shown = cli("report s.db --format json")
    assert answer(shown) == answer(edited) and "--all-versions" in shown.err
    assert cli("report s.db --all-versions").out.count("whole @") == 2
    write("", "")
    cli(f"{RUN} --store s.db")
    assert answer(cli("report s.db --format json")) == first


@pytest.mark.parametrize("trials", [200, 50])
def test_report_drops_an_edited_metrics_old_values(cli, trials):
    write("", "")
    cli(f"{RUN} --store s.db")
    write("len(trial.fragments) / 3", "7")
    assert answer(cli(f"{RUN} --store s.db --trials {trials}"))[0][2] == 7
    assert answer(cli("report s.db --format json"))[0][2] == 7
