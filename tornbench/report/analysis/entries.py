"""Decides which rows belong together. Every table and figure starts from the `entries` made here.

An entry is one scheme in one setting. It joins rows only if they differ in their seed and in
nothing else that was asked for. Every row is in one entry, unless it merely repeats another.
"""

import enum
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import NamedTuple, TypeVar

import attrs

from tornbench.core.identity.digests import digest
from tornbench.core.rows import COLUMNS, INTERRUPTED, OK, Row
from tornbench.core.settings.specs import spec_name

T = TypeVar("T")
K = TypeVar("K", bound=Hashable)

_SPEEDS = ("encode-throughput", "decode-throughput", "decode-time")


class Outcome(enum.Enum):
    """How a row ended. Each value is how its `status` starts."""

    MEASURED = OK
    NO_RATE = "no rate passes"
    DECLINED = "unsupported"
    CUT_OFF = INTERRUPTED
    CRASHED = "crashed"

    @classmethod
    def of(cls, row: Row) -> "Outcome":
        return next((one for one in cls if row.status.startswith(one.value)), cls.CRASHED)


class Setting(NamedTuple):
    """What schemes must share to be compared."""

    command: str
    n: int
    channel: str
    channel_version: str  # a digest, where several channels go by one spec
    target_fer: float | None
    seed: int | None  # None where seeds are joined
    first_trial: int  # at which `run` was told to start


class Entrant(NamedTuple):
    """A scheme as it was asked for. It is the same from setting to setting."""

    spec: str
    code: str  # tells apart schemes that go by one spec
    repeat: int  # counts from 0, where one scheme was measured in several ways in one setting


@attrs.frozen(eq=False)
class Entry:
    """One scheme in one setting, with a row for each seed. Only entries of `run` have a `k`."""

    setting: Setting
    k: int | None
    entrant: Entrant
    rows: tuple[Row, ...]

    @property
    def row(self) -> Row:
        """A row to speak for all in what they share. One that ended early may lack some of it."""
        return min(self.rows, key=lambda row: Outcome.of(row) is not Outcome.MEASURED)

    @property
    def contest(self) -> tuple[Setting, int | None]:
        """Entries that share this are rivals."""
        return self.setting, self.k

    def ended(self, *outcomes: Outcome) -> list[Row]:
        """Return the rows that ended in any of these ways."""
        return [row for row in self.rows if Outcome.of(row) in outcomes]


def grouped(items: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    groups: dict[K, list[T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def rows_of(found: Iterable[Entry]) -> list[Row]:
    return [row for entry in found for row in entry.rows]


def machine(row: Row) -> str | None:
    """Shipped rows are never of this machine, even if it has the same model of processor."""
    found = row._origin.machine
    return f"the machine of the shipped rows: {found}" if found and row.shipped else found


def is_speed(column: str) -> bool:
    """Say whether a column depends on the machine, where all others depend on the seed alone."""
    return column.startswith(_SPEEDS)


def entries(rows: Sequence[Row], join_seeds: bool) -> list[Entry]:
    """Return the entries of some rows, in the order in which each first appears."""
    rows = [same[0] for same in grouped(rows, _findings).values()]
    channel_version = _channel_versions(rows)
    scheme_code = _scheme_codes(rows)

    def place(row: Row) -> tuple[Setting, int | None, Entrant]:
        seed = None if join_seeds else row.seed
        channel = (row.channel, channel_version(row))
        setting = Setting(
            row.command, row.n, *channel, row.target_fer, seed, row._first_trial_asked
        )
        k = row.k if row.command == "run" else None
        return setting, k, Entrant(row.requested, scheme_code(row), repeat=0)

    found = []
    for (setting, k, entrant), group in grouped(rows, place).items():
        for repeat, seeds in enumerate(_sets_of_seeds(group)):
            found.append(Entry(setting, k, entrant._replace(repeat=repeat), tuple(seeds)))
    return found


def _findings(row: Row) -> Hashable:
    """Rows that share this repeat each other. On one machine, speeds differ only by noise."""
    origin = row._origin
    columns = tuple(getattr(row, name) for name in COLUMNS)
    metrics = tuple((name, is_speed(name) or value) for name, value in row.metrics.items())
    return columns, metrics, origin.scheme_key, origin.channel_key, machine(row)


def _sets_of_seeds(rows: Sequence[Row]) -> list[list[Row]]:
    sets: list[list[Row]] = []
    for row in rows:
        for seeds in sets:
            if _differ_only_in_seed(row, seeds):
                seeds.append(row)
                break
        else:
            sets.append([row])
    return sets


def _differ_only_in_seed(row: Row, others: Sequence[Row]) -> bool:
    def method(one: Row) -> Hashable:
        return one.fingerprint, one._origin.channel_key, one._origin.effort

    def agrees(other: Row) -> bool:
        """Say whether the metrics and inputs that both have are the same."""
        own, its = ({**one._origin.metric_keys, **one._origin.inputs} for one in (row, other))
        return all(its.get(name, key) == key for name, key in own.items())

    if method(row) != method(others[0]):
        return False
    return all(row.seed != other.seed and agrees(other) for other in others)


def _several(values: Iterable[str | None]) -> bool:
    """Say whether the values that are known differ. Old and unfinished rows lack some."""
    return len(set(filter(None, values))) > 1


def _scheme_codes(rows: Sequence[Row]) -> Callable[[Row], str]:
    """A row of 0.2.0 has no key, and its fingerprint covers the channel's code as well."""
    keyless = [row for row in rows if not row._origin.scheme_key]
    pairings = grouped(keyless, lambda row: (row.requested, spec_name(row.channel)))
    edited = {
        spec for (spec, _), group in pairings.items() if _several(row.fingerprint for row in group)
    }

    def code(row: Row) -> str:
        fingerprint = row.fingerprint if row.requested in edited else None
        return row._origin.scheme_key or fingerprint or ""

    return code


def _channel_versions(rows: Sequence[Row]) -> Callable[[Row], str]:
    """Tell channels of one spec apart: by their code, or else their key, or else their caveat."""
    edited = {
        spec_name(spec)
        for spec, group in grouped(rows, lambda row: row.channel).items()
        if _several(row._origin.channel_code for row in group)
    }

    def code(row: Row) -> str:
        return row._origin.channel_code if spec_name(row.channel) in edited else ""

    alike = grouped(rows, lambda row: (row.channel, code(row)))
    by_key = {at for at, group in alike.items() if _several(r._origin.channel_key for r in group)}
    by_caveat = {at for at, group in alike.items() if _several(row.caveat for row in group)}

    def version(row: Row) -> str:
        at = row.channel, code(row)
        if at in by_key:
            return row._origin.channel_key
        return digest(*at, row.caveat or "") if at in by_caveat else code(row)

    return version
