"""A plugin may be an attrs class, a dataclass or a plain class."""

import dataclasses
import functools

import attrs
import numpy as np
import pytest

import tornbench
from tornbench.core.settings.specs import build, label_of, spec_of, swept
from tornbench.engine.identity.packing import values_digest

POINT = {"n": 64, "k": 64, "alpha": 0, "trials": 200}


@attrs.frozen
class Lossy(tornbench.Code):
    """Fails on about one message in `period`."""

    period: int

    def encode(self, message):
        return message

    def decode(self, fragments):
        return fragments.bits if fragments.bits.sum() % self.period else None


class Base(tornbench.Scheme):
    name = "mine"

    def design(self, n, k, channel, rng):
        return Lossy(self.tracks)


@attrs.frozen
class WithAttrs(Base):
    tracks: int = tornbench.parameter(4, "tracks", low=2, label="M={}")


@dataclasses.dataclass(frozen=True)
class Declared(Base):
    tracks: int = tornbench.parameter(4, "tracks", low=2, label="M={}")


@dataclasses.dataclass
class Data(Base):
    tracks: int = 4
    notes: list = dataclasses.field(default_factory=list)


class Plain(Base):
    def __init__(self, tracks=4):
        self.tracks = tracks
        self.period = 2 * tracks

    @functools.cached_property
    def table(self):
        return np.arange(self.tracks)


class Private(Base):
    __slots__ = ("_tracks",)
    tracks = property(lambda self: self._tracks)

    def __init__(self, tracks: int = 4):
        self._tracks = tracks


class Renaming(Base):
    def __init__(self, m=4):
        self.tracks = m


class Keywords(Base):
    def __init__(self, **settings):
        vars(self).update(settings)


REBUILDABLE = [WithAttrs, Declared, Data, Plain, Private]


@pytest.mark.parametrize("cls", REBUILDABLE)
def test_a_spec_names_rebuilds_and_sweeps_any_class(cls):
    assert spec_of(cls()) == "mine"
    assert spec_of(cls(8)) == "mine:tracks=8"
    assert build(cls, "mine:tracks=8").tracks == 8
    assert swept(cls, "mine:tracks=2,8") == ["mine:tracks=2", "mine:tracks=8"]
    assert values_digest(cls(8)) == values_digest(cls(8)) != values_digest(cls(2))


@pytest.mark.usefixtures("warm_workers")
def test_instances_of_every_class_get_their_own_rows_and_the_same_counts():
    classes = [*REBUILDABLE, Renaming, lambda tracks: Keywords(tracks=tracks)]
    tracks = range(2, 2 + 2 * len(classes))
    schemes = [classes[index // 2](count) for index, count in enumerate(tracks)]
    rows = tornbench.run(schemes, jobs=1, **POINT)
    expected = tornbench.run([WithAttrs(count) for count in tracks], jobs=0, **POINT)
    failures = {row.scheme: row.failures for row in expected}
    assert len(failures) == len(tracks) and len(set(failures.values())) > 8
    assert {row.scheme: row.failures for row in rows} == failures
    assert "seeds" not in rows.table(pivot=True)


def test_a_dataclass_checks_and_labels_its_parameters():
    assert label_of(Declared(), Declared()) == "mine M=4"
    with pytest.raises(tornbench.UsageError, match="tracks must be at least 2, not 1"):
        Declared(1)


def test_an_attribute_set_over_the_class_default_is_named():
    class Bare(Base):
        tracks = 4

    changed = Bare()
    changed.tracks = 8
    assert (spec_of(Bare()), spec_of(changed)) == ("mine", "mine:tracks=8")


def test_plain_channels_and_metrics_are_told_apart():
    class Cuts(tornbench.Channel):
        name = "cuts"

        def __init__(self, count):
            self.count = count

        def transmit(self, codeword, rng):
            return tornbench.Fragments.cut(codeword, np.arange(1, self.count + 1), rng)

    @dataclasses.dataclass
    class Scaled(tornbench.Metric):
        name = "scaled"
        factor: float = 1.0

        def measure(self, trial):
            return self.factor * len(trial.fragments)

    metrics = [Scaled(2), Scaled(3)]
    rows = tornbench.run(Plain(), [Cuts(1), Cuts(2)], metrics=metrics, n=64, k=64, trials=3, jobs=0)
    assert [row.channel for row in rows] == ["cuts:count=1", "cuts:count=2"]
    assert [row["scaled:factor=2"] for row in rows] == [4, 6]
    assert [row["scaled:factor=3"] for row in rows] == [6, 9]


@pytest.mark.parametrize("declare", [attrs.frozen, dataclasses.dataclass])
def test_fields_that_read_alike_are_not_averaged_as_seeds(declare, caplog, tmp_path):
    @declare
    class Matrix(Base):
        checks: np.ndarray
        tracks = property(lambda self: int(self.checks.sum()))

    long_arrays = [np.pad([tracks], 2000) for tracks in (2, 8)]  # printed without their middles
    store = tmp_path / "results.db"
    rows = tornbench.run(list(map(Matrix, long_arrays)), jobs=0, store=store, **POINT)
    assert "2 different plugins are called" in caplog.text
    for results in (rows, tornbench.load_results(store)):
        assert len({row.requested for row in results}) == 2
        assert not results.spread() and "seeds" not in results.table(pivot=True)


class Hidden(Base):
    def __init__(self, tracks):
        self.layout = {"tracks": tracks}


class Extended(WithAttrs):
    def __init__(self, extra):
        super().__init__()
        object.__setattr__(self, "extra", extra)


class Undecorated(Base):
    tracks: int = tornbench.parameter(4)


@dataclasses.dataclass
class Forgetful(Base):
    tracks: int = tornbench.parameter(4)

    def __post_init__(self):
        pass


@pytest.mark.parametrize(
    ("schemes", "advice"),
    [
        ([Hidden(2), Hidden(8)], "kept in an attribute of the same name"),
        ([Extended(1)], "keeps extra outside the fields"),
        ([Undecorated()], "needs @attrs.frozen"),
        ([Forgetful()], r"call super\(\).__post_init__"),
    ],
)
def test_what_cannot_be_told_apart_is_refused_with_advice(schemes, advice):
    with pytest.raises(tornbench.UsageError, match=advice):
        tornbench.run(schemes, jobs=0, **POINT)


@pytest.mark.parametrize("text", ["10000", "1e4", "1E+4", "10000.0", "10^4", "0.1e5"])
def test_a_whole_number_may_be_written_in_any_form(text):
    for cls in (WithAttrs, Declared, Data, Private):
        tracks = build(cls, f"mine:tracks={text}").tracks
        assert tracks == 10_000 and type(tracks) is int
    assert type(WithAttrs(1e4).tracks) is int
    assert build(WithAttrs, "mine:tracks=1e23").tracks == 10**23


class Required(Base):
    def __init__(self, tracks):
        self.tracks = tracks


@pytest.mark.parametrize("cls", [Plain, Required])
def test_a_whole_number_needs_no_annotation(cls):
    meanings = {"1e4": 10_000, "10^4": 10_000, "2.5E3": 2500, "1.0": 1.0, "1e-1": 0.1, "1e99": 1e99}
    for text, meant in meanings.items():
        assert repr(build(cls, f"mine:tracks={text}").tracks) == repr(meant)


@pytest.mark.parametrize("text", ["2.5", "1e-1", "inf", "nan", "1e999999999"])
def test_other_numbers_are_not_whole(text):
    with pytest.raises(tornbench.UsageError, match="must be a whole number"):
        build(WithAttrs, f"mine:tracks={text}")


def test_a_hook_with_an_argument_is_named(cli, tmp_path):
    plugin = tmp_path / "hook.py"
    plugin.write_text(
        "import tornbench\n@tornbench.hookimpl\ndef tornbench_add_schemes(config): return []\n"
    )
    message = " ".join(cli("list --plugin", plugin).err.split())
    assert "tornbench_add_schemes(config) has the wrong signature. It takes no argument" in message
