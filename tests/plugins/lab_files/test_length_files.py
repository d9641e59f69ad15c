import gzip
import tracemalloc

import pytest

from tornbench import UsageError
from tornbench.engine.identity.packing import Packed
from tornbench_plugins.channels.measured import MeasuredTornPaper
from tornbench_plugins.lab_files.length_files import read_lengths

SAME = [
    "8\n8\n12\n",
    "Fragment lengths\n\n8\n# note\n8.0\n\n12",
    "8,0\n8,0\n12,0\n",
    "8,2\n12,1\n",
    "length,count\n8,2\n12,1\n99,0\n",
    "Run 7, März\nlength;count\n8;2,0\n12;1,0\n",
    "count\tlength\n2\t8\n1\t12\n",
    '"length","count"\n"8","2"\n"12","1"\n',
    "8 2\n12 1\n",
    "name,length\na,8\nb,8\nc,12\n",
    ">a\nAC\nGT\n>b\nacgn\n\n>c\nACGTAC\n",
    "@a\nACGT\n+\n@>II\n@b\nACGT\n+b\n+III\n@c\nACG\nTAC\n+\nIII\nIII\n",
]


@pytest.fixture
def saved(tmp_path):
    def save(data, name="lengths"):
        (tmp_path / name).write_bytes(data if isinstance(data, bytes) else data.encode())
        return tmp_path / name

    return save


@pytest.mark.parametrize("text", SAME)
def test_every_layout_and_encoding_gives_the_same_lengths(saved, text):
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"):
        for end in ("\n", "\r\n", "\r"):
            data = text.replace("\n", end).encode(encoding)
            for packed in (data, gzip.compress(data)):
                assert read_lengths(saved(packed), "auto") == {8: 2, 12: 1}


@pytest.mark.parametrize(
    ("data", "said"),
    [
        ("", "no fragment lengths"),
        ("8\n-3\n", "line 2: the length -3 is negative"),
        ("8\n9.5\n", "line 2: .* not a whole number"),
        ("8\nabc\n", "line 2: .* not a number"),
        ("8,1\n9\n", "line 2: 1 columns"),
        ("1.200\n", "line 1: .* thousands"),
        ("length,count\nabout 8,1\n9,1\n", "line 2: .* not a number"),
        ("length\n#DIV/0!\n9\n", "line 2: .* not a number"),
        ("length,count\n8,\n", "line 2: the column 'count' is empty"),
        ("1,2,3\n", "line 1: 3 columns"),
        ("length (bp)\n8\n", "line 1: .* unit=bases"),
        (">a\nAC!T\n", "line 2: '!' is not a base"),
        ("@a\nACGT\n+\nII\n", "line 1: .* 4 bases but 2"),
        (gzip.compress(b"8\n" * 999, mtime=0)[:-9], "cut short"),
        (b"PK\3\4", "spreadsheet"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_line(saved, data, said):
    with pytest.raises(UsageError, match=said):
        read_lengths(saved(data), "auto")


def test_the_data_and_not_the_path_identifies_the_channel(saved):
    def key(text, name, unit="auto"):
        return Packed.of(MeasuredTornPaper(saved(text, name), unit)).key

    assert (
        key(SAME[0], "a") == key(SAME[-1], "b") == key("4,2\n6,1", "c", "bases") != key("8\n", "a")
    )


def test_large_files_are_streamed(saved):
    path = saved(gzip.compress((b">read\n" + b"ACGT" * 250 + b"\n") * 20_000, 1))
    tracemalloc.start()
    counts = read_lengths(path, "auto")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert counts == {2000: 20_000} and peak < 2**21
