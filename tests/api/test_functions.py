import inspect
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from Bio import SeqIO
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord

import dnacodec
from dnacodec.cli import commands
from tests.support import PRIMERS, payload, run, stored, summary, table

DATA = payload(3000)


def bits(strand):
    return [[int(base in ones) for base in strand] for ones in ("GT", "CT", "CG")]


def test_the_functions_give_what_the_commands_give(capfd):
    strands = stored(DATA, "--length=120", f"--primers={PRIMERS}")
    run("simulate", "pool.fasta", "-o", "sim", "--channel=flow", "--error-rate=0.025", "--plain")
    run("decode", "sim", "-o", "out", "--report=report", "--pool=pool.fasta")

    pool = dnacodec.encode(DATA, length=np.int64(120), primers=(PRIMERS.forward, PRIMERS.reverse))
    assert dict(zip(pool.names, pool.strands, strict=True)) == strands
    reads = dnacodec.simulate(pool, channel="flow", error_rate=0.025)
    for path in reads.write("again", name="pool", plain=True):
        assert path.read_bytes() == Path("sim", path.name).read_bytes()
    records = [
        record for path in Path("sim").glob("*.fastq") for record in SeqIO.parse(path, "fastq")
    ]
    apart = dict.fromkeys(["seconds", "inputs"])
    for given in (reads, list(reads), "sim", sorted(Path("sim").glob("*.fastq")), records):
        result = dnacodec.decode(given, pool=pool)
        assert result.data == DATA and result.summary | apart == summary() | apart
    dnacodec.decode(reads, report="mine")
    assert table("mine/reads.tsv.gz") == table("report/reads.tsv.gz")
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    "form",
    [
        str.lower,
        str.encode,
        Seq,
        lambda strand: SeqRecord(Seq(strand)),
        lambda strand: (strand[:100], str(Seq(strand[50:]).reverse_complement())),
        bits,
        lambda strand: tuple(np.array(bits(strand))),
        lambda strand: tuple("".join(map(str, row)) for row in bits(strand)),
        lambda strand: (None, *bits(strand)[1:]),
    ],
    ids=range(9),
)
def test_reads_may_be_any_iterable_of_the_usual_things(form):
    assert dnacodec.decode(map(form, dnacodec.encode(DATA).strands)).data == DATA


def test_lone_binary_strings_are_joined_by_their_order():
    reads = dnacodec.simulate(dnacodec.encode(DATA))
    assert dnacodec.decode(read for triplet in reads for read in triplet).data == DATA


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: dnacodec.encode("text"), "must be bytes"),
        (lambda: dnacodec.encode(b"", length="150"), "length must be a whole number"),
        (lambda: dnacodec.encode(b"", gc=0.5), "two fractions"),
        (lambda: dnacodec.encode(b"", threads=0), "threads"),
        (lambda: dnacodec.encode(b"").write("."), "is a folder"),
        (lambda: dnacodec.simulate([]), "no sequence"),
        (lambda: dnacodec.simulate(7), "not int"),
        (lambda: dnacodec.simulate(["ACGT", "ACXT"]), "record 2"),
        (lambda: dnacodec.simulate("absent.fasta"), "absent.fasta"),
        (lambda: dnacodec.simulate(["ACGT"], dropout=None), "dropout must be a number"),
        (lambda: dnacodec.decode([]), "no sequence"),
        (lambda: dnacodec.decode(None), "not NoneType"),
        (lambda: dnacodec.decode(["absent.fastq"]), "does not exist"),
        (lambda: dnacodec.decode(["ACGT", 5]), "item 2 is not a sequence"),
        (lambda: dnacodec.decode(["ACGT", "AC\n+\nGT"]), "item 2 has a character"),
        (lambda: dnacodec.decode([("0", "1", "1", "0")]), "4 parts"),
        (lambda: dnacodec.decode([([0, 2], [0], [1])]), "other than 0 and 1"),
    ],
)
def test_bad_input_raises_the_one_exception(call, cause):
    with pytest.raises(dnacodec.InputError, match=cause):
        call()


@pytest.mark.parametrize("name", ["encode", "simulate", "decode", "fit", "call", "design"])
def test_keywords_are_the_options_of_the_command(name):
    run(name, "--help")
    options = inspect.signature(getattr(getattr(commands, name), name)).parameters
    keywords = inspect.signature(getattr(dnacodec, name)).parameters
    assert set(options) - set(keywords) <= {
        "file",
        "output",
        "name",
        "plain",
        "lines",
        "vendor",
        "exit_zero",
        "as_json",
    }


def test_importing_loads_no_heavy_library():
    code = "import sys, dnacodec; print('numpy' in sys.modules, dnacodec.encode.__name__)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False encode\n"
