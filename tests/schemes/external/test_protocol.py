"""What a program is told, what it can ask, and what its author is told."""

import dataclasses
import json
import math
import re
import shlex
import sys
from pathlib import Path

import numpy as np
import pytest

import tornbench
from helpers import ROOT, design, lines, plausible, torn
from tornbench_schemes.external.program import ProgramError

# Sends the message as it is. Each hook is Python that a test may put before an answer.
UNCODED = """
import os, re, sys
def log(name, text):
    with open(name, "a") as file:
        print(text, file=file)
def ask(question):
    print("ask", question, flush=True)
    reply = sys.stdin.readline().strip()
    log("replies", reply)
    return reply
log("starts", os.getpid())
{start}
for line in sys.stdin:
    verb, *words = line.split()
    log("requests", line.strip())
    if verb == "design":
        n, k = int(words[0]), int(words[1])
        answer = "ok"
        {design}
    elif verb == "encode":
        answer = words[0].ljust(n, "0")
        {encode}
    else:
        answer = words[0][:k] if len(words) == 1 else "fail"
        {decode}
    print(answer, flush=True)
"""
OLD_REQUEST = r"design \d+ \d+ \d+ (nan|[\d.e-]+)|encode [01]+|decode (([01]+ )*[01]+)?"
QUICK = {"n": 32, "alpha": 0, "trials": 60, "jobs": 0}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def program(**hooks):
    unset = dict.fromkeys(("start", "design", "encode", "decode"), "pass")
    Path("p.py").write_text(UNCODED.format(**unset | hooks))
    return f"external:command={sys.executable} -S p.py"


def replies(channel, *questions, n=64):
    """Return what the encoder is told, once the decoder is seen to be told the same."""
    channel = tornbench.get_channel(channel) if isinstance(channel, str) else channel
    design(program(design=f"[ask(question) for question in {questions}]"), n, 8, channel)
    told = lines(Path("replies"))
    assert told[: len(questions)] == told[len(questions) :]
    return told[: len(questions)]


def test_a_strict_program_that_asks_nothing_gets_only_the_three_requests_of_0_2_0():
    strict = f"if not re.fullmatch({OLD_REQUEST!r}, line[:-1]) or sys.argv[1:]: sys.exit(9)"
    spec = program(design=strict, encode=strict, decode=strict)
    channels = ["torn-paper:alpha=0,flip=0.001,loss=0.03", "breaks:t=0"]
    rows = tornbench.compare(spec, channels, n=32, target_fer=0.3, trials=60, jobs=0)
    assert [(row.status, row.k) for row in rows] == [("ok", 32)] * 2
    alphas = {line.split()[4] for line in lines(Path("requests")) if line.startswith("design")}
    assert alphas == {"0.0", "nan"}


@pytest.mark.parametrize(
    ("channel", "expected"),
    [
        ("torn-paper:p=0.01,flip=0.02,loss=0.1", {"channel flip": 0.02, "channel loss": 0.1}),
        ("torn-paper:alpha=0.5", {"channel p": None, "channel t": None, "channel min_length": 0}),
        ("torn-paper:alpha=0.5", {"capacity": math.exp(-0.5), "torn_paper_alpha": 0.5}),
        ("breaks:t=3,lost=7", {"channel t": 3, "most_breaks": [3, 7], "strand_length": None}),
        ("bounded-torn-paper:min_length=9", {"guaranteed_length": 9, "channel strategy": "random"}),
        ("dna-decay:strand=32", {"strand_length": 32}),
    ],
)
def test_a_program_can_ask_about_the_channel(channel, expected):
    assert list(map(json.loads, replies(channel, *expected))) == list(expected.values())


@dataclasses.dataclass(frozen=True)
class Untorn(tornbench.Channel):
    name = "untorn"

    note: str = "é\nok"
    sizes: object = dataclasses.field(default_factory=lambda: np.arange(2))

    def transmit(self, codeword, rng):
        return [codeword]


def test_the_whole_of_any_channel_comes_on_one_line():
    (reply,) = replies(Untorn(), "channel")
    assert json.loads(reply) == {"name": "untorn", "parameters": {"note": "é\nok", "sizes": [0, 1]}}


def test_a_program_can_sample_the_channel():
    tears = replies("torn-paper:p=0.1,flip=0.2", *["tear " + "0" * 64] * 50)
    assert {len(tear.replace(" ", "")) for tear in tears} == {64} and len(set(tears)) == 50
    assert plausible("".join(tears).count("1"), 50 * 64, 0.2)
    assert plausible("".join(tears).count(" "), 50 * 63, 0.1)


def test_a_program_learns_the_target_and_its_row_can_be_run_again_with_it():
    spec = program(design="if k > 100 * float(ask('target')): answer = 'unsupported too bold'")
    (best,) = tornbench.compare(spec, target_fer=0.25, **QUICK)
    assert best.k == 25 and set(lines(Path("replies"))) == {"0.25"}
    assert tornbench.run(best.scheme, k=25, **QUICK)[0].status == "ok"
    assert [row.status for row in tornbench.run(spec, k=[1, 2], **QUICK)] == [
        "ok",
        "unsupported: too bold",
    ]


def test_neither_a_start_nor_a_design_is_timed(monkeypatch):
    def clock():  # the program's own: an hour for each start and design, a second for other lines
        hours = len(lines(Path("starts"))) + len(lines(Path("designs")))
        return 3600 * hours + len(lines(Path("requests")))

    monkeypatch.setattr("tornbench.engine.trials.steps.perf_counter", clock)
    spec = program(
        design="log('designs', k); answer = 'unsupported odd' if k % 2 else 'ok'",
        decode="if k > 20: answer = 'fail'",
    )
    rows = tornbench.compare(spec, target_fer=0.25, seed=[0, 1], **QUICK | {"trials": 30})
    speeds = [row[f"{role}-throughput"] for row in rows for role in ("encode", "decode")]
    assert speeds == pytest.approx([20 / 1e6] * 4)


def test_both_processes_have_designed_before_the_first_trial():
    code = design(program(), 16, 4, torn(0))
    code.decode([code.encode(np.ones(4, np.uint8))])
    verbs = [line.split()[0] for line in lines(Path("requests"))]
    assert verbs == ["design", "design", "encode", "decode"]


@pytest.mark.parametrize(
    ("hooks", "advice"),
    [
        ({"encode": "answer = f'{os.getpid():0{n}b}'"}, "from the SEED of design"),
        ({"decode": "answer = 'fail'"}, "declares failure .* must answer with the message"),
        ({"decode": "words[0]"}, "answer `fail` if they are off"),
        ({"decode": "continue"}, "timed out .* not yet answered decode.* flushes .* or `fail`"),
    ],
)
def test_check_advises_in_the_words_of_the_protocol(hooks, advice):
    with pytest.raises(tornbench.CheckFailed) as failure:
        tornbench.check(program(**hooks), n=32, timeout=1)
    lines_of_advice = [line for line in str(failure.value).splitlines() if "  ok  " not in line]
    report = " ".join(" ".join(lines_of_advice).split())
    assert re.search(advice, report)
    assert not re.search(r"eturns? None|array|rng|np\.|tornbench_schemes", report)


def test_a_design_that_its_seed_does_not_fix_is_seen():
    spec = program(start="count = 0", design="count += 1", encode="answer = f'{count:0{n}b}'")
    channel = torn(0)
    first = design(spec, 16, 4, channel)
    word = first.encode(np.ones(4, np.uint8))
    second = design(spec, 16, 4, channel)
    assert not np.array_equal(second.encode(np.ones(4, np.uint8)), word)


def test_a_search_for_the_one_k_that_is_served_starts_the_program_twice():
    spec = program(design="if n != 5 * k: answer = 'unsupported n must be 5k'")
    (row,) = tornbench.compare(spec, target_fer=0.25, **QUICK | {"n": 100})
    assert row.k == 20 and len(lines(Path("starts"))) == 2


def test_a_program_may_exit_once_it_has_declined():
    spec = program(design="if k > 8: print('unsupported too long', flush=True); sys.exit()")
    rows = tornbench.run(spec, k=[10, 9, 8], **QUICK)
    assert {row.k: row.status for row in rows} == {
        8: "ok",
        9: "unsupported: too long",
        10: "unsupported: too long",
    }


@pytest.mark.parametrize(
    ("hook", "code", "said", "advice"),
    [
        ("start", "print('Welcome!', flush=True)", "'Welcome!'", "to standard error"),
        ("design", "print('k is', k)", "'k is 8'", "to standard error"),
        ("encode", "print('working', flush=True)", "'working'", "to standard error"),
        ("decode", "answer += '\\ndone'", "'done'", "to standard error"),
        ("decode", "answer = ''", "'', not 8 bits or fail", "to standard error"),
        ("encode", "answer = ' '.join(answer)", "not 32 bits", "nothing between them"),
        ("encode", "answer = answer[:30]", "30 bits, not 32", "Pad a short codeword"),
        ("design", "ask('flip')", "'ask flip'", "channel NAME"),
        ("design", "ask('tear 01')", "'ask tear 01'", "N = 32 bits"),
        ("decode", "sys.exit('no table')", "status 1 during decode", "ended with:\nno table"),
        ("encode", "os.kill(os.getpid(), 15)", "by SIGTERM during encode", "input ends"),
    ],
)
def test_a_fault_is_explained_to_the_programs_author(cli, hook, code, said, advice):
    status, _, err = cli("run --n 32 --alpha 0 --k 8 --trials 5 -j 0 -s", program(**{hook: code}))
    assert status == 1 and said in err and advice in err
    assert not re.search("Traceback|File \"|ProgramE|b'", err)


def test_an_edited_program_is_started_anew_while_an_old_code_lives():
    old = design(program(), 4, 4, torn(0))
    new = design(program(encode="answer = answer[::-1]"), 4, 4, torn(0))
    message = np.array([1, 0, 0, 0], np.uint8)
    assert old.encode(message).tolist() == [1, 0, 0, 0]
    assert new.encode(message).tolist() == [0, 0, 0, 1]


def test_a_fault_is_not_buried_under_what_the_program_makes_of_being_ended():
    spec = program(design="print('Welcome!', flush=True); sys.stdin.read(); sys.exit('no input')")
    (row,) = tornbench.run(spec, k=8, **QUICK)
    assert "'Welcome!'" in row.status and "no input" not in row.traceback


def test_a_late_answer_is_not_taken_for_that_to_the_next_request(monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    code = design(program(encode="import time; time.sleep(0.1)"), 4, 4, torn(0))
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("tornbench_schemes.external.program.Program._receive_line", interrupted)
        code.encode(np.ones(4, np.uint8))
    assert code.encode(np.zeros(4, np.uint8)).tolist() == [0, 0, 0, 0]


ECHO = """
import os, sys
print("ok", flush=bool(sys.stdin.readline()))
os.read(0, len("encode "))
while chunk := os.read(0, 999):
    os.write(1, chunk * int(sys.argv[1]))
"""


def test_a_program_may_answer_a_long_request_while_it_reads_it():
    Path("echo.py").write_text(ECHO)
    message = np.random.default_rng(0).integers(0, 2, 2**19, np.uint8)
    once, twice = (
        design(f"external:command={sys.executable} -S echo.py {times}", 2**19, 2**19, torn(0))
        for times in (1, 2)
    )
    assert np.array_equal(once.encode(message), message)
    with pytest.raises(ProgramError, match="too long a line"):
        twice.encode(message)


def test_the_example_in_the_docs_runs_as_they_say(cli):
    text = (ROOT / "docs" / "external.md").read_text()
    Path("repeat.py").write_text(re.search(r"```python\n(.*?)```", text, re.S)[1])
    command = re.search(r"^tornbench (run .*repeat.py.*)", text, re.M)[1]
    words = shlex.split(command.replace("python", sys.executable))
    rows = json.loads(cli("", *words, "-j0", "--trials=200", "--format=json").out)
    assert [row["status"] for row in rows] == ["ok"] * 3 + ["unsupported: it needs 250 bits"]
    wrong_bit = sum(math.comb(5, m) * 0.02**m * 0.98 ** (5 - m) for m in (3, 4, 5))
    assert plausible(rows[2]["undetected_errors"], 200, 1 - (1 - wrong_bit) ** 18)
