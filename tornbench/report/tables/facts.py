"""Where an entry stands: its length, channel, target and rate.

Each entry has a list of facts, and a title holds those that are in the list of every entry under
it. So a title cannot be false of any.
"""

import contextlib
import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from tornbench.core.rows import Row
from tornbench.core.settings.specs import spec_name, spec_settings
from tornbench.report.analysis.entries import Entry, grouped
from tornbench.report.tables import names
from tornbench.report.tables.quantities import Range
from tornbench.report.tables.text import Math, Text

RATE_FORM = ".3f"


def own_numbers(entry: Entry) -> dict[str, float]:
    """Return the numbers that belong to no plugin."""
    found: dict[str, float] = {"n": entry.setting.n}
    if entry.setting.target_fer is not None:
        found["target_fer"] = entry.setting.target_fer
    if entry.k is not None:
        found["rate"] = entry.k / entry.setting.n
    return found


def channel_numbers(entry: Entry) -> dict[str, float]:
    found = _with_spec(entry.row._origin.numbers, entry.setting.channel)
    taken = own_numbers(entry)
    return {key: value for key, value in found.items() if key not in taken}


def numbers(entry: Entry) -> dict[str, float]:
    """Return all the numbers of an entry's contest."""
    return own_numbers(entry) | channel_numbers(entry)


def scheme_numbers(row: Row) -> dict[str, float]:
    return _with_spec(row._origin.settings, row.requested)


def _with_spec(known: Mapping[str, float], spec: str) -> dict[str, float]:
    """A row of 0.1.0 may hold only the numbers that are in its specs."""
    found = dict(known)
    for key, text in spec_settings(spec).items() if not known else ():
        with contextlib.suppress(ValueError):
            if math.isfinite(float(text)):
                found[key] = float(text)
    return found


def varying(found: Sequence[Entry]) -> dict[str, int]:
    """Count the values of each number that has several. A channel's must, on that one channel."""
    counts = value_counts(map(own_numbers, found))
    for group in grouped(found, lambda entry: spec_name(entry.setting.channel)).values():
        for key, count in value_counts(map(channel_numbers, group)).items():
            counts[key] = max(counts.get(key, 0), count)
    keys = sorted(counts, key=lambda key: (key != "n", key in ("rate", "target_fer")))
    return {key: counts[key] for key in keys if counts[key] > 1}


def value_counts(records: Iterable[Mapping[str, float]]) -> dict[str, int]:
    pairs = dict.fromkeys(pair for record in records for pair in record.items())
    return {key: len(values) for key, values in grouped(pairs, lambda pair: pair[0]).items()}


def heading(key: str, found: Sequence[Entry]) -> Text:
    """Return what heads a number's column or axis: its plugins' label, if they agree on one."""
    if key == "target_fer":
        return Text("target error")
    labels = [entry.row._origin.channel_labels for entry in found if key in numbers(entry)]
    labels = labels or [names.scheme_labels(e.row) for e in found if key in scheme_numbers(e.row)]
    symbols = {names.symbol(key, some) for some in labels}
    return symbols.pop() if len(symbols) == 1 else names.symbol(key, {})


def value_text(entry: Entry, key: str) -> str:
    value = numbers(entry)[key]
    if key in channel_numbers(entry) or key == "n":
        return names.value_text(value)
    return f"{100 * value:.10g}%" if key == "target_fer" else format(value, RATE_FORM)


def number_phrase(entry: Entry, key: str) -> Text:
    if key == "target_fer":
        return Text(f"target error {value_text(entry, key)}")
    labels = entry.row._origin.channel_labels if key in channel_numbers(entry) else {}
    return names.phrase(key, value_text(entry, key), labels)


def channel_phrases(
    entry: Entry, hidden: Collection[str] = (), shown: Collection[str] = ()
) -> list[Text]:
    """Return the channel's name and settings, less the `hidden` numbers.

    A number that is at its default must be `shown`. One that is named by a single letter always
    is, as a symbol such as t defines its channel.
    """
    setting = entry.setting
    hidden = [key for key in hidden if key in channel_numbers(entry)]
    name, *settings = names.spec_phrases(setting.channel, entry.row._origin.channel_labels, hidden)
    if setting.channel_version:
        name = Text(name, f" @{setting.channel_version[: names.DIGEST_SHOWN]}")
    in_spec = spec_settings(setting.channel)
    left_out = [key for key in channel_numbers(entry) if key not in in_spec and key not in hidden]
    defaults = [number_phrase(entry, key) for key in left_out if key in shown or len(key) == 1]
    return [name, *settings, *defaults]


def phrases(entry: Entry, hidden: Collection[str] = (), shown: Collection[str] = ()) -> list[Text]:
    """Return an entry's facts. `hidden` and `shown` are as for `channel_phrases`."""
    length, *others = own_numbers(entry)
    before = [number_phrase(entry, key) for key in [length] if key not in hidden]
    after = [number_phrase(entry, key) for key in others if key not in hidden]
    if entry.setting.first_trial:
        after.append(Text(f"from trial {entry.setting.first_trial}"))
    return [*before, *channel_phrases(entry, hidden, shown), *after]


def common(lists: Sequence[Sequence[Text]]) -> list[Text]:
    """Return the phrases that are in every list."""
    return [phrase for phrase in lists[0] if all(phrase in others for others in lists)]


def shared(
    found: Sequence[Entry], hidden: Collection[str] = (), shown: Collection[str] = ()
) -> list[Text]:
    """Return the facts that hold for all of some entries."""
    one_of_each = {entry.contest: entry for entry in found}.values()
    return common([phrases(entry, hidden, shown) for entry in one_of_each])


def rates_phrase(found: Sequence[Entry]) -> Text:
    """Say what entries of `run` share in place of a rate, as rounding to whole bits moves it."""
    if len(sizes := {entry.k for entry in found}) == 1:
        return Text(Math(f"k = {sizes.pop()}"))
    rates = [numbers(entry)["rate"] for entry in found]
    return Text(f"rate {Range(min(rates), max(rates), RATE_FORM)}")


def setting_title(found: Sequence[Entry], with_seed: bool) -> Text:
    """Return the title of entries that share a setting. Their rates have a column."""
    seed = found[0].setting.seed
    said_of_seed = f"seed {seed}" if with_seed and seed is not None else ""
    return Text.joined([*shared(found, hidden=["rate"] if found[0].k else []), said_of_seed])


def channel_caveats(found: Sequence[Entry]) -> list[Text]:
    """Return the channels' caveats. One that does not hold for all entries says where it does."""
    places = {entry.setting for entry in found}
    caveats = []
    for caveat, group in grouped(found, lambda entry: entry.row.caveat).items():
        if caveat and {entry.setting for entry in group} == places:
            caveats.append(Text(caveat))
        elif caveat:
            where = dict.fromkeys(Text.joined(channel_phrases(entry)) for entry in group)
            caveats.append(Text(Text.joined(where, "; "), f": {caveat}"))
    return caveats


def order_of_contests(entry: Entry, keys: Sequence[str]) -> tuple[Any, ...]:
    """A sort key: by channel, and then by each of the numbers that vary."""
    channel = str(Text.joined(channel_phrases(entry, keys)))
    known = numbers(entry)
    return channel, *(known.get(key, -math.inf) for key in keys), entry.k or 0


def order_of_schemes(entry: Entry) -> tuple[Any, ...]:
    """A sort key: by the scheme's declared colour, which keeps families together."""
    row = entry.row
    palette = math.inf if row._origin.palette is None else row._origin.palette
    settings = sorted(scheme_numbers(row).items())
    return palette, spec_name(row.requested), settings, len(row.requested), entry.entrant
