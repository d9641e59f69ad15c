"""How runs, batches and rows are written in a store: as JSON and plain numbers, never as code.

Each table has a class here, whose fields are its columns in order. `of` makes a record to be
written, and `read` gives back what it holds. A store may come from anyone, so `read` checks or
converts every value. On a malformed record it raises one of MALFORMED.
"""

import functools
import json
import typing
import zlib
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import attrs

from tornbench.core.identity.digests import digest
from tornbench.core.provenance import Run
from tornbench.core.rows import COLUMNS, Origin, Parameters, Row, Style, Value
from tornbench.core.statistics import Estimate
from tornbench.engine.trials.batch import CORRECT, DECLARED, VALUE_TYPE, WRONG, Batch

MALFORMED = (ValueError, TypeError, KeyError, AttributeError)
INPUTS, ANSWER, TIMING = "inputs", "answer", "timing"  # the kinds of `Note`
_OUTCOMES = bytes([CORRECT, DECLARED, WRONG])


class RunRecord(NamedTuple):
    """A run's command, machine and versions, as JSON `text`. Its `id` is a digest of that."""

    id: str
    text: str
    checksum: int

    @classmethod
    def of(cls, run: Run | None) -> "RunRecord":
        text = json.dumps(attrs.asdict(run)) if run else ""
        return cls(*_with_checksum(digest(text), text))

    def read(self) -> Run:
        fields = _parse(self.text)
        versions = {name: str(version) for name, version in fields["versions"].items()}
        return Run(str(fields["command"]), str(fields["started"]), str(fields["machine"]), versions)


class BatchRecord(NamedTuple):
    """The trials from `start` to just before `stop` of the point whose key is `point`.

    Attributes:
        metrics: A JSON object that says, for each metric's key, whether it has any values.
        data: The outcomes, and then the values of each metric that has any, in that order.
    """

    point: str
    start: int
    stop: int
    metrics: str
    data: bytes
    checksum: int

    @classmethod
    def of(cls, point: str, batch: Batch) -> "BatchRecord":
        keys = sorted(batch.values)
        metrics = json.dumps({key: bool(batch.values[key]) for key in keys})
        data = batch.outcomes + b"".join(batch.values[key] for key in keys)
        return cls(*_with_checksum(point, batch.start, batch.stop, metrics, data))

    def read(self) -> Batch:
        trials = self.stop - self.start
        outcomes = self.data[:trials]
        values = {}
        offset = trials
        for key, has_values in json.loads(self.metrics).items():
            size = trials * VALUE_TYPE.itemsize if has_values else 0
            values[key] = self.data[offset : offset + size]
            offset += size
        unknown_outcomes = outcomes.translate(None, delete=_OUTCOMES)
        if trials < 1 or offset != len(self.data) or unknown_outcomes:
            raise ValueError("a batch is malformed")
        return Batch(self.start, outcomes, values)


class ResultRecord(NamedTuple):
    """The row that answers a `question`, as JSON `text`, and the id of the `run` that gave it."""

    question: str
    run: str
    text: str
    checksum: int

    @classmethod
    def of(cls, row: Row, run_id: str) -> "ResultRecord":
        return cls(*_with_checksum(row._origin.question, run_id, json.dumps(_row_fields(row))))

    def read(self, run: Run | None = None) -> Row:
        fields = _parse(self.text)
        origin = _read_origin(self.question, fields, run)
        metrics = fields.pop("metrics")
        estimates = {name: Estimate(**_typed(Estimate, metric)) for name, metric in metrics.items()}
        return Row(**_typed(Row, fields), metrics=estimates, origin=origin)


class Note(NamedTuple):
    """A fact about the trials, of one of three kinds.

    ======  =====================  ====================  =======================================
    kind    subject                name                  content
    ======  =====================  ====================  =======================================
    INPUTS  a fingerprint          the run that saw them  a digest of each input, by its name
    ANSWER  the key of a request   a fingerprint         its answer, such as the tuned parameters
    TIMING  the key of a point     a batch's trials      its machine and its seconds
    ======  =====================  ====================  =======================================
    """

    kind: str
    subject: str
    name: str
    content: Any


class NoteRecord(NamedTuple):
    """A `Note`, with its content as JSON `text`."""

    kind: str
    subject: str
    name: str
    text: str
    checksum: int

    @classmethod
    def of(cls, note: Note) -> "NoteRecord":
        return cls(*_with_checksum(note.kind, note.subject, note.name, json.dumps(note.content)))

    def read(self) -> dict[str, Any]:
        return dict(_parse(self.text))


Record = RunRecord | BatchRecord | ResultRecord | NoteRecord
TABLES: Mapping[type[Any], str] = {
    RunRecord: "runs",
    BatchRecord: "batches",
    ResultRecord: "results",
    NoteRecord: "notes",
}


def is_intact(record: Record) -> bool:
    """Say whether a record's checksum is that of its other fields."""
    *fields, checksum = record
    return checksum == _checksum(fields)


def _with_checksum(*fields: Any) -> tuple[Any, ...]:
    return (*fields, _checksum(fields))


def _checksum(fields: Sequence[Any]) -> int:
    crc = 0
    for field in fields:
        data = field if isinstance(field, bytes) else f"{field}\0".encode()
        crc = zlib.crc32(data, crc)
    return crc


def _row_fields(row: Row) -> dict[str, Any]:
    """Return a row's columns, and then what a report needs besides."""
    origin = row._origin
    metrics = {}
    for name, style in origin.styles.items():
        estimate = row.metrics.get(name, Estimate(None))
        metrics[name] = attrs.asdict(style, recurse=False) | attrs.asdict(estimate, recurse=False)
    columns = {name: getattr(row, name) for name in COLUMNS}
    return columns | {
        "point": origin.point,
        "palette": origin.palette,
        "settings": origin.settings,
        "ceiling": origin.ceiling,
        "metric_keys": origin.metric_keys,
        "asked": origin.asked,
        "effort": origin.effort,
        "spent": origin.spent,
        "numbers": origin.numbers,
        "scheme_parameters": origin.scheme_parameters,
        "channel_parameters": origin.channel_parameters,
        "scheme_key": origin.scheme_key,
        "channel_key": origin.channel_key,
        "channel_code": origin.channel_code,
        "scheme_labels": origin.scheme_labels,
        "channel_labels": origin.channel_labels,
        "machines": origin.machines,
        "inputs": origin.inputs,
        "metrics": metrics,
    }


def _read_origin(question: str, fields: dict[str, Any], run: Run | None) -> Origin:
    """What is read with a default here may be missing from a record of an earlier tornbench."""
    styles = {name: Style(**_typed(Style, metric)) for name, metric in fields["metrics"].items()}
    palette = fields["palette"]
    ceiling = fields.get("ceiling")
    return Origin(
        question=question,
        run=run,
        point=str(fields["point"]),
        styles=styles,
        palette=None if palette is None else int(palette),
        numbers=_floats(fields.get("numbers", {})),
        settings=_floats(fields.get("settings", {})),
        ceiling=None if ceiling is None else float(ceiling),
        metric_keys=_texts(fields.get("metric_keys", {})),
        asked=float(fields.get("asked", 0)),
        effort=int(fields.get("effort", 0)),
        spent=int(fields.get("spent", 0)),
        scheme_parameters=_parameters(fields.get("scheme_parameters", {})),
        channel_parameters=_parameters(fields.get("channel_parameters", {})),
        scheme_key=str(fields.get("scheme_key", "")),
        channel_key=str(fields.get("channel_key", "")),
        channel_code=str(fields.get("channel_code", "")),
        scheme_labels=_texts(fields.get("scheme_labels", {})),
        channel_labels=_texts(fields.get("channel_labels", {})),
        machines=tuple(one and str(one) for one in fields.get("machines", ())),
        inputs=_texts(fields.get("inputs", {})),
    )


def _parameters(values: dict[str, Any]) -> Parameters:
    if not all(isinstance(value, Value) for value in values.values()):
        raise ValueError("a parameter has the wrong type")
    return values


def _floats(numbers: dict[str, Any]) -> dict[str, float]:
    return {name: float(value) for name, value in numbers.items()}


def _texts(values: dict[str, Any]) -> dict[str, str]:
    return {name: str(value) for name, value in values.items()}


def _refuse(name: str) -> None:
    raise ValueError(f"{name} is not a number")


_parse = json.JSONDecoder(parse_constant=_refuse).decode  # NaN and Infinity are no part of JSON


def _typed(cls: type, fields: dict[str, Any]) -> dict[str, Any]:
    """Return those `fields` that an attrs class has. Each must be of its annotated type."""
    types = _types_of_fields(cls)
    values = {name: value for name, value in fields.items() if name in types}
    for name, value in values.items():
        if type(value) not in types[name]:
            raise ValueError(f"{name} has the wrong type")
    return values


@functools.cache
def _types_of_fields(cls: Any) -> dict[str, tuple[Any, ...]]:
    """Return the members of each union, or else the only type."""
    return {field.name: typing.get_args(field.type) or (field.type,) for field in attrs.fields(cls)}
