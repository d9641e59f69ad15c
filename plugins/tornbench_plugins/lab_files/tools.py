"""Recognises the output of sequencing tools. All of them count bases."""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Sequence

import attrs

from tornbench import UsageError, read_sequences
from tornbench_plugins.lab_files.cells import length_bin
from tornbench_plugins.lab_files.length_tables import count_table
from tornbench_plugins.lab_files.lengths import AUTO, Lengths, Lines, Options

Reader = Callable[[Lines, Options], Lengths]

_SAM = (
    r"@(HD|SQ|RG|PG|CO)\t([A-Za-z]{2}:|$)|[^\t]+\t\d+\t[^\t]+\t\d+\t\d+\t([^\t]+\t){2}\d+\t-?\d+\t"
)
_SECONDARY = 0x900


def recognise(head: Sequence[str]) -> tuple[str, Reader] | None:
    """Return the name and the reader of the format that starts with these lines."""
    plain = [line.strip() for line in head if not line.lstrip().startswith(("#", ";"))]
    first, text = plain[0] if plain else "", "\n".join(head)
    if re.search(r"^##FastQC|^>>.*\t(pass|warn|fail)$", text, re.M):
        return "FastQC", _fastqc
    if re.search(r"^## (htsjdk|METRICS CLASS|HISTOGRAM)", text, re.M):
        return "Picard", _picard
    if re.match(r"(SN|CHK|RL|IS)\t", first) or "produced by samtools stats" in text:
        return "samtools stats", _samtools
    if re.match(r"Std\s+Length\s+Occur", first):
        return "mapDamage", count_table
    if re.match(_SAM, first):
        return "SAM", _sam
    if plain and all(map(_is_index, plain)):
        return "a FASTA index", _index
    letters = [re.fullmatch(r"[ACGTUNacgtun]{8,}|[ACGTUN]+", line) for line in plain]
    if plain and (all(letters[:3]) or any(map(_is_record, itertools.takewhile(_is_word, plain)))):
        return "reads", _reads
    return None


def _is_word(line: str) -> bool:
    return not line[0].isdigit()


def _is_record(line: str) -> bool:
    return bool(re.match(r"@|>(?![>=]|\s?\d+[\s,;]+[\d.]+$)", line))


def _is_index(line: str) -> bool:
    found = re.fullmatch(r"[^\t]+\t\d+\t\d+\t(\d+)\t(\d+)(\t\d+)?", line)
    return bool(found and 0 <= int(found[2]) - int(found[1]) <= 2)


def _no_columns(options: Options) -> None:
    if attrs.evolve(options, unit=AUTO) != Options():
        raise UsageError("holds reads, not a table: leave out length, count, rows and table")


def _reads(lines: Lines, options: Options) -> Lengths:
    _no_columns(options)
    start = re.compile(r"\s*([>@]|[ACGTUNacgtun]+$)")
    records = itertools.dropwhile(lambda entry: not start.match(entry[1]), lines)
    return Lengths(Counter(map(len, read_sequences(records))), "the length of each sequence")


def _index(lines: Lines, options: Options) -> Lengths:
    length = "2" if options.length == AUTO else options.length
    return count_table(lines, attrs.evolve(options, length=length, count="none"))


def _sam(lines: Lines, options: Options) -> Lengths:
    _no_columns(options)
    counts: Counter[int] = Counter()
    pairs = 0
    for number, line in lines:
        if not line.strip() or line.startswith("@"):
            continue
        fields = line.split("\t")
        if len(fields) < 11 or not re.fullmatch(r"\d{1,5} -?\d{1,10}", f"{fields[1]} {fields[8]}"):
            raise UsageError(f"line {number}: not a SAM record, which has 11 fields")
        if int(fields[1]) & _SECONDARY or (template := int(fields[8])) < 0:
            continue
        read = sum(map(int, re.findall(r"(\d{1,10})[MIS=X]", fields[5])))
        counts[length_bin(str(template or (read if fields[9] == "*" else len(fields[9]))))[0]] += 1
        pairs += template > 0
    source = (
        f"TLEN of {pairs:,} aligned pairs, and the length of each other"
        if pairs
        else "the length of each"
    )
    return Lengths(counts, f"{source} primary read")


def _fastqc(lines: Lines, options: Options) -> Lengths:
    module = itertools.dropwhile(lambda entry: not entry[1].startswith(">>Sequence Length"), lines)
    if next(module, None) is None:
        raise UsageError("has no module 'Sequence Length Distribution'")
    rows: list[tuple[int, str]] = []
    for entry in module:
        if entry[1].startswith(">>"):
            return count_table(iter(rows), options)
        rows.append(entry)
    raise UsageError("the module 'Sequence Length Distribution' is cut short")


def _picard(lines: Lines, options: Options) -> Lengths:
    histogram = itertools.dropwhile(lambda entry: not entry[1].startswith("## HISTOGRAM"), lines)
    if next(histogram, None) is None:
        raise UsageError("has no histogram")
    return count_table(histogram, options)


def _samtools(lines: Lines, options: Options) -> Lengths:
    """RL lines count read lengths, and IS lines insert sizes."""
    sections: dict[str, list[tuple[int, str]]] = {"RL": [], "IS": [], "FRL": [], "LRL": []}
    for number, line in lines:
        name, *fields = line.strip().split("\t")
        if name in sections and fields[1:2] != ["0"] and fields[:1] != ["0"]:
            sections[name].append((number, "\t".join(fields[:2])))
    filled = [name for name in ("RL", "IS") if sections[name]]
    if (name := options.length.upper()) not in sections:
        if len(filled) != 1 or options.length != AUTO:
            raise UsageError(
                "give length=RL for its read lengths, or length=IS for its insert sizes"
            )
        (name,) = filled
    found = count_table(iter(sections[name]), Options(length="1", count="2"))
    return Lengths(found.counts, f"the lengths and counts of its {name} lines")
