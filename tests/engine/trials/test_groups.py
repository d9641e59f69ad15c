"""Trials in groups: what a decoder cannot see, and codes that take a group at once."""

import collections
import time

import attrs
import numpy as np
import pytest

import tornbench
from helpers import TOYS, TRACK_SCHEMES, counts, torn, toy_run
from tornbench.engine.trials.decoys import DECOY, encoding_order
from tornbench.engine.trials.trial import Simulation
from tornbench.engine.workers.heartbeat import Heartbeat

pytestmark = pytest.mark.usefixtures("warm_workers")

RECALLS = ["last", "first", "queue", "stack", "same-row", "file", "file-queue"]


def leaky(recall, folder):
    """A scheme whose decoder looks only at what its encoder left behind."""
    left = collections.deque()
    file = folder / "left"

    class Leaky(tornbench.Code):
        def __init__(self, n, k):
            self.n, self.k, self.taken = n, k, 0

        def encode(self, message):
            left.append(message.copy())
            if recall.startswith("file"):
                with open(file, "ab" if recall == "file-queue" else "wb") as out:
                    out.write(message.tobytes())
            return np.resize(message, self.n)

        def decode(self, fragments):
            if recall.startswith("file"):
                offset = self.taken * self.k * (recall == "file-queue")
                self.taken += 1
                return np.fromfile(file, np.uint8, self.k, offset=offset)
            ways = {"queue": left.popleft, "stack": left.pop, "first": lambda: left[0]}
            return ways.get(recall, lambda: left[-1])()

    class LeakyRows(Leaky):
        def encode_many(self, messages):
            left.append(messages.copy())
            return np.array([np.resize(message, self.n) for message in messages])

        def decode_many(self, received):
            return left[-1][: len(received)]

    class Scheme(tornbench.Scheme):
        name = "leaky"

        def design(self, n, k, channel, rng):
            return (LeakyRows if recall == "same-row" else Leaky)(n, k)

    return Scheme()


@pytest.mark.parametrize("recall", RECALLS)
@pytest.mark.parametrize(("n", "trials"), [(64, 1500), (2**16, 30), (2**23, 3)])
def test_what_an_encoder_leaves_behind_earns_nothing(recall, n, trials, tmp_path):
    scheme = leaky(recall, tmp_path)
    (row,) = tornbench.run(scheme, "torn-paper:p=0,loss=1", n=n, k=64, trials=trials, jobs=0)
    assert (row.status, row.undetected_errors) == ("ok", trials)


def test_no_word_is_encoded_in_its_own_place_or_last():
    for size in range(1, 257):
        order = encoding_order(size).tolist()
        assert sorted(set(order)) == [DECOY, *range(size)] and len(order) <= size + 2
        assert order[-1] == DECOY
        assert all(word not in (order[word], order[::-1][word]) for word in range(size))


@attrs.frozen
class Codebook(tornbench.Code):
    """Decodes by searching all that was ever encoded, which it keeps in a file."""

    n: int
    k: int
    path: str

    def encode(self, message):
        with open(self.path, "ab") as file:
            file.write(message.tobytes())
        return np.resize(message, self.n)

    def decode(self, fragments):
        for message in np.fromfile(self.path, np.uint8).reshape(-1, self.k):
            word = np.resize(message, self.n).tobytes()
            if len(fragments) and all(piece.tobytes() in word for piece in fragments):
                return message


@attrs.frozen
class Searching(tornbench.Scheme):
    name = "searching"
    path: str

    def design(self, n, k, channel, rng):
        return Codebook(n, k, self.path)


def test_check_fails_a_decoder_that_searches_what_was_left_on_disk(tmp_path):
    with pytest.raises(tornbench.CheckFailed, match="FAIL  remembers no message"):
        tornbench.check(Searching(str(tmp_path / "left")), n=256)


class Plain(tornbench.Code):
    """Decodes an untorn word, guesses at one in two pieces, and counts the pieces of a torn one."""

    def __init__(self, n, k, fault):
        self.n, self.k, self.fault = n, k, fault
        self.buffer = np.empty(k, np.uint8)

    def encode(self, message):
        return np.resize(message, self.n)

    def decode(self, fragments):
        for _ in range(len(fragments) * (len(fragments) > 1)):
            tornbench.count("pieces")
        if len(fragments) not in (1, 2) or fragments.bits.size != self.n:
            return None
        self.buffer[:] = np.concatenate(sorted(fragments, key=bytes))[: self.k]
        return self.buffer


class Batched(Plain):
    def encode_many(self, messages):
        words = np.tile(messages, self.n)[:, : self.n]
        return {"encodes-reversed": words[::-1], "narrow": words[:, 1:]}.get(self.fault, words)

    def decode_many(self, received):
        sizes = np.array([len(fragments) for fragments in received])
        if self.fault == "raises" and 5 in sizes:
            raise ZeroDivisionError("five")
        if self.fault == "raises-in-groups" and len(received) > 1:
            raise ZeroDivisionError("many")
        while self.fault == "hangs" and 5 in sizes:
            pass
        if self.fault == "slow-in-groups" and len(received) > 1:
            time.sleep(60)
        if self.fault == "one-number":
            return [copied(self.decode(fragments)) for fragments in received]
        tornbench.count("pieces", sizes * (sizes > 1) + (self.fault == "miscounts"))
        answers = [
            np.concatenate(sorted(fragments, key=bytes))[: self.k]
            if len(fragments) in (1, 2) and fragments.bits.size == self.n
            else None
            for fragments in received
        ]
        return {"decodes-reversed": answers[::-1], "short": answers[1:]}.get(self.fault, answers)


class Overriding(Batched):
    def decode(self, fragments):
        return None


def copied(answer):
    return None if answer is None else answer.copy()


@attrs.frozen
class Twin(tornbench.Scheme):
    name = "twin"
    kind: type = Batched
    fault: str = ""

    def design(self, n, k, channel, rng):
        return self.kind(n, k, self.fault)


def measured(row):
    return row.failures, row.undetected_errors, row._origin.outcomes, row["count"], row["bit-error"]


@pytest.mark.parametrize("fault", ["", "one-number"])
@pytest.mark.parametrize("max_errors", [None, 77])
def test_a_batched_code_gets_the_counts_of_its_plain_twin(fault, max_errors):
    settings = {"metrics": ["count:name=pieces", "bit-error"], "max_errors": max_errors}
    (plain,) = toy_run(Twin(Plain), trials=700, **settings)
    (batched,) = toy_run(Twin(Batched, fault), trials=700, **settings)
    assert measured(batched) == measured(plain)
    assert plain.failures > 0 < plain.undetected_errors and plain["count"] > 0


def test_a_batched_code_is_given_whole_groups(monkeypatch):
    sizes = []
    monkeypatch.setattr(
        Batched, "decode_many", lambda _, got: sizes.append(len(got)) or [None] * len(got)
    )
    toy_run(Twin(), trials=3000)
    assert max(sizes) == 256 and len(sizes) < 25


def test_an_inherited_batch_method_never_hides_an_overridden_plain_one():
    assert toy_run(Twin(Overriding))[0].failures == 200


@pytest.mark.parametrize("fault", ["raises", "hangs"])
def test_a_crash_in_a_group_is_pinned_to_its_first_bad_trial(fault):
    simulation = Simulation(Twin(), tornbench.get_channel("torn-paper:p=0.01"), 64, 32, 0)
    first = next(t for t in range(3000) if len(simulation.run(t).fragments) == 5)
    (row,) = toy_run(Twin(fault=fault), trials=3000, jobs=1, timeout=1)
    assert first > 30 and row.crashed and row.status.endswith(f"trial {first})")


def test_a_group_that_is_too_slow_is_run_word_by_word(caplog):
    (row,) = toy_run(Twin(fault="slow-in-groups"), jobs=1, timeout=1)
    assert row.failures == toy_run(Twin(Plain))[0].failures
    assert "goes on with one word at a time" in caplog.text


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("narrow", "must have the shape"),
        ("short", "one item for each"),
        ("raises-in-groups", "many"),
    ],
)
def test_a_faulty_batch_method_is_a_crash(fault, cause):
    (row,) = toy_run(Twin(fault=fault))
    assert row.crashed and cause in row.status


@pytest.mark.parametrize("fault", ["encodes-reversed", "decodes-reversed", "miscounts", "short"])
def test_check_holds_the_two_forms_against_each_other(fault):
    with pytest.raises(tornbench.CheckFailed, match="FAIL  treats a group as it does each word"):
        tornbench.check(Twin(fault=fault), n=64)


def test_check_names_groups_only_for_a_code_that_takes_them():
    assert "ok    treats a group" in tornbench.check(Twin(), n=64)
    assert "group" not in tornbench.check(Twin(Plain), n=64)


@pytest.mark.parametrize("spec", TRACK_SCHEMES)
@pytest.mark.parametrize(("n", "alpha", "rate"), [(256, 0.1, 0.42), (3000, 0.3, 0.31)])
def test_the_track_schemes_agree_in_groups_alone_and_in_python(spec, n, alpha, rate):
    channel = torn(alpha)
    scheme = tornbench.get_scheme(spec).tuned(n, channel)
    simulation = Simulation(scheme, channel, n, int(rate * n), 0)
    trials = simulation.play(range(100), Heartbeat())
    code = simulation.decoder
    for compiled in (code.compiled, None):
        code.compiled = compiled
        for number, trial in enumerate(trials):
            assert np.array_equal(code.encode(trial.message), trial.codeword), number
            assert np.array_equal(code.decode(trial.fragments), trial.decoded), number


@attrs.frozen
class OwnDice(tornbench.Scheme):
    name = "own-dice"
    by_hash: bool = False

    def design(self, n, k, channel, rng):
        dice = np.random.default_rng(hash("text") % 2**32 if self.by_hash else None)
        return tornbench.get_scheme("interleaved-pilot:tracks=2").design(n, k, channel, dice)


@attrs.frozen
class OwnTears(tornbench.Channel):
    name = "own-tears"

    def transmit(self, codeword, rng):
        return torn(0.05).transmit(codeword, np.random.default_rng())


@pytest.mark.parametrize(
    "measure", [tornbench.compare, lambda *a, **k: tornbench.run(*a, k=9, **k)]
)
def test_a_plugin_that_its_seed_does_not_fix_is_named(measure):
    (row,) = measure(OwnDice(), torn(0.05), n=256, jobs=0)
    assert row.crashed and "the seed does not fix the design" in row.status
    (row,) = measure("interleaved-pilot:tracks=2", OwnTears(), n=256, jobs=0)
    assert row.crashed and "the seed does not fix the channel's tears" in row.status


def test_a_design_that_differs_between_workers_is_named():
    (row,) = tornbench.run(OwnDice(True), n=256, alpha=0.05, k=9, trials=10**6, jobs=2)
    assert row.crashed and "two workers made different ones" in row.status


def test_run_repeats_a_row_of_compare_from_its_first_trial(tmp_path):
    found = tornbench.compare(TRACK_SCHEMES, n=256, alpha="0.1,0.3", target_fer=0.05, jobs=0)
    best = next(row for row in found if row.first_trial)
    point = {"n": 256, "k": best.k, "trials": best.trials, "store": tmp_path / "s.db", "jobs": 0}
    (again,) = tornbench.run(best.scheme, best.channel, first_trial=best.first_trial, **point)
    (usual,) = tornbench.run(best.scheme, best.channel, **point)
    assert (again.first_trial, again.fer) == (best.first_trial, best.fer)
    assert again._origin.outcomes != usual._origin.outcomes
    stored = tornbench.load_results(tmp_path / "s.db")
    assert {row._origin.outcomes for row in stored} == {
        again._origin.outcomes,
        usual._origin.outcomes,
    }
    assert f"from trial {best.first_trial}" in stored.table() and not stored.paired()
    assert counts([again]) != counts([usual])


def test_replay_finds_the_next_trial_that_fails(cli):
    (row,) = toy_run(channels="torn-paper:p=0.0002", trials=1000)
    first, second, *_ = np.flatnonzero(np.frombuffer(row._origin.outcomes, np.uint8))
    point = {"n": 64, "k": 32, "plugins": TOYS, "failed": True, "jobs": 0}
    found = [
        tornbench.replay("whole", row.channel, trial=t, **point) for t in (0, first, first + 1)
    ]
    assert [one.number for one in found] == [first, first, second]
    assert not found[0].trial.correct
    command = f"replay -s whole --n 64 --k 32 --failed --plugin {TOYS} -c"
    assert f"trial {first}" in cli(command, row.channel).out
    status, _, err = cli(command, "torn-paper:p=0", "--trials", 50)
    assert status == 1 and "none of the trials from 0 to 49 fails" in err


def test_replay_stops_at_a_failure_that_comes_before_a_crash():
    point = {"n": 64, "k": 32, "failed": True, "jobs": 0}
    expected = tornbench.replay(Twin(), "torn-paper:p=0.002", **point).number
    found = tornbench.replay(Twin(fault="raises-in-groups"), "torn-paper:p=0.002", **point)
    assert found.number == expected > 1


class Lookup(tornbench.Scheme):
    """Its decoder searches the words that its encoder has made, which no order can mislead."""

    name = "lookup"

    def design(self, n, k, channel, rng):
        return LookupCode(n, k)


MADE = collections.deque(maxlen=600)


class LookupCode(tornbench.Code):
    def __init__(self, n, k):
        self.n, self.k = n, k

    def encode(self, message):
        MADE.append(np.resize(message, self.n))
        return MADE[-1]

    def decode(self, fragments):
        longest = max(fragments, key=len).tobytes()
        return next((word[: self.k] for word in MADE if longest in word.tobytes()), None)


def test_a_decoder_that_searches_what_was_encoded_gets_no_number():
    (row,) = tornbench.run(Lookup(), torn(0.2), n=128, k=128, trials=50, jobs=0)
    assert row.crashed and "encoder" in row.status


def test_two_settings_of_a_metric_never_share_a_column():
    point = {"n": 128, "alpha": 0.3, "rate": 0.5, "trials": 30, "jobs": 0}
    specs = ["count:name=steps,quantile=0.1", "count:name=steps,quantile=0.9"]
    least, most = (tornbench.run("prefix-hash", metrics=spec, **point) for spec in specs)
    first, second = least + most
    assert first[specs[0]] < second[specs[1]]
    assert specs[0] not in second.metrics
