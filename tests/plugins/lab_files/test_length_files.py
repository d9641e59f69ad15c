import bz2
import gzip
import lzma
import tracemalloc

import pytest

from tornbench import UsageError
from tornbench.engine.identity.packing import Packed
from tornbench_plugins.channels.measured import MeasuredTornPaper
from tornbench_plugins.lab_files.length_files import read_lengths
from tornbench_plugins.lab_files.lengths import Options

SAM = "r\t{}\t*\t0\t0\t*\t*\t0\t{}\tACGT\tIIII\n"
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
    "      2 8\n      1 12\n",
    "a\t8\nb\t8\nc\t12\n",
    "length (bp)\n4\n4\n6\n",
    "id,length,share,cumulative share\n1,8,2,2\n2,12,1,3\n",
    "[Run]\nlane,flow\n1,2.5\n\n[Sizes]\nGC,size,count\n0.5,8,2\n0.4,12,1\n",
    "ACGT\nACGT\nACGTAC\n",
    "a\t4\t3\t4\t5\nb\t4\t11\t4\t5\nc\t6\t19\t60\t61\n",
    "# mapDamage\nStd\tLength\tOccurences \n+\t4\t1\n+\t6\t1\n-\t4\t1\n",
    "##FastQC\t0.12\n>>Basic Statistics\tpass\nSequence length\t4-6\n>>END_MODULE\n"
    ">>Sequence Length Distribution\twarn\n#Length\tCount\n4\t2.0\n6\t1.0\n>>END_MODULE\n",
    "## METRICS CLASS\tx\nMEDIAN_INSERT_SIZE\tREAD_PAIRS\n4\t3\n\n## HISTOGRAM\tx\n"
    "insert_size\tAll_Reads.fr_count\n4\t2\n6\t1\n",
    "SN\tsequences:\t3\nFFQ\t1\t0\t9\nRL\t4\t2\nRL\t6\t1\nIS\t0\t0\t0\t0\t0\n",
    "@HD\tVN:1.6\n"
    + SAM.format(4, 0) * 2
    + SAM.format(256, 0)
    + SAM.format(99, 6)
    + SAM.format(147, -6),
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
            for packed in (
                data,
                gzip.compress(data),
                bz2.compress(data),
                lzma.compress(data, preset=0),
            ):
                assert read_lengths(saved(packed), Options()) == {8: 2, 12: 1}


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
        ("@a\nACGT\n+b\nIIII\n", "line 3: .* another read"),
        ("Size (bp),Time (sec)\n20,700\n", "count= as one of 'Time .sec.', or count=none"),
        ("Size,From (bp),To (bp),nM\n150,100,200,2.5\n", "length= as one of 'Size', 'From"),
        ("900 40\n95 60\n5 100\n", "length=1,count=2 or length=2,count=1"),
        ("set,length,count\na,8,1\nb,8,2\nb,9,1\n", "rows= as one of a, b, or rows=all"),
        ("length,count\n8,1\n\nlength,reads\n9,1\n", "table=1 .line 2., table=2"),
        ("length,count\n1-9,1\n>9,1\n", "line 3: the bin '>9' is open"),
        ("size (kb),count\n2,1\n", "neither bits nor bases"),
        ("id,length,count\na,8,\n", "the column 'count' is empty"),
        ("id,length,count\na,8,1\nTotal,8,1\n", "line 3: 'Total' sums up"),
        ("x,y\n8,1\n", "give length="),
        ("SN\tsequences:\t3\nRL\t8\t3\nIS\t20\t1\t1\t0\t0\n", "length=RL .* length=IS"),
        ("## METRICS CLASS\n## HISTOGRAM\ninsert_size\tfr_count\trf_count\n8\t1\t2\n", "count= as"),
        (">a\nAC!T\n", "line 2: '!' is not a base"),
        ("@a\nACGT\n+\nII\n", "line 1: .* 4 bases but 2"),
        (gzip.compress(b"8\n" * 999, mtime=0)[:-9], "cut short"),
        (b"PK\3\4", "spreadsheet"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_line(saved, data, said):
    with pytest.raises(UsageError, match=said):
        read_lengths(saved(data), Options())


def test_the_data_and_not_the_path_identifies_the_channel(saved):
    def key(text, name, unit="auto"):
        return Packed.of(MeasuredTornPaper(saved(text, name), unit)).key

    assert (
        key(SAME[0], "a") == key(SAME[-1], "b") == key("4,2\n6,1", "c", "bases") != key("8\n", "a")
    )


def test_large_files_are_streamed(saved):
    path = saved(gzip.compress((b">read\n" + b"ACGT" * 250 + b"\n") * 20_000, 1))
    tracemalloc.start()
    counts = read_lengths(path, Options())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert counts == {2000: 20_000} and peak < 2**21


@pytest.mark.parametrize(
    ("text", "options", "counts"),
    [
        ("900 40\n5 100\n", {"length": "2", "count": "1"}, {40: 900, 100: 5}),
        ("Size,Time\n20,700\n30,9\n", {"count": "none"}, {20: 1, 30: 1}),
        ("a,b,c\n1,2,3\n", {"length": "C", "count": "a+b"}, {3: 3}),
        ("set,length,count\na,8,1\nb,8,2\nb,9,1\n", {"rows": "b"}, {8: 2, 9: 1}),
        ("length,count\n8,1\n\nlength,reads\n9,1\n", {"table": 2}, {9: 1}),
        ("length,count\n1-2,4\n3-3,1\n", {}, {1: 2, 2: 2, 3: 1}),
        ("length,count\n2-4,4\n4-6,2\n", {}, {2: 2, 3: 2, 4: 1, 5: 1}),
        ("from,to,count\n1,2,4\n", {"unit": "bases"}, {2: 2, 4: 2}),
    ],
)
def test_options_settle_a_table_and_bins_are_spread(saved, text, options, counts):
    assert read_lengths(saved(text), Options(**options)) == counts


@pytest.mark.parametrize("command", ["theory", "replay -s prefix-hash --k 9 -j 0"])
def test_a_command_says_what_it_read(cli, saved, command):
    file = saved("Std\tLength\tOccurences\n+\t40\t3\n-\t60\t1\n")
    err = cli(f"{command} --n 256 -c measured-torn-paper:file={file},flip=0.01").err
    assert err.count("\n") == 1 and "'Length', counts from 'Occurences', not using 'Std'" in err
    assert "in bases; 4 fragments, mean 45.0 bases (90.0 bits)" in err
