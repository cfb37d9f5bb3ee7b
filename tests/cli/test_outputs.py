"""An output is what its name says, and one that cannot be written is refused before the work."""

import errno
import io
import os
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

import dnacodec
from dnacodec.readsets.files.streams import Stream
from dnacodec.spool import Spool, TemporaryFolderError
from tests.support import payload, run, stored, summary


def unpacked(path):
    stream = Stream(Path(path))
    content = b"".join(stream.pieces())
    stream.close()
    return stream.compression, content


@pytest.mark.parametrize(
    ("suffix", "compression"),
    [
        (".GZ", "gzip"),
        (".bgz", "gzip"),
        (".bz2", "bzip2"),
        (".xz", "xz"),
        (".zst", "zstd"),
        (".gz.zst", "gzip in zstd"),
    ],
)
def test_a_compression_s_suffix_compresses(suffix, compression):
    pool = dnacodec.encode(payload(300))
    reads = dnacodec.simulate(pool, coverage=1)
    writers = dict.fromkeys(["p.fa", "p.csv", "p"], pool.write)
    writers |= dict.fromkeys(["c.fq", "c.sam"], lambda path: dnacodec.call(reads, output=path))
    for name, write in writers.items():
        write(name)
        write(name + suffix)
        assert unpacked(name + suffix) == (compression, Path(name).read_bytes())


def test_a_compressed_channel_file_is_written_and_read():
    pool = dnacodec.encode(payload(900))
    channel = dnacodec.fit(dnacodec.simulate(pool, channel="base"), pool, output="a.json.gz")
    channel.write("a.json")
    channel.write("a.json.zst")
    assert unpacked("a.json.gz") == ("gzip", Path("a.json").read_bytes())
    assert unpacked("a.json.zst") == ("zstd", Path("a.json").read_bytes())
    packed, plain = (dnacodec.simulate(pool, channel=name) for name in ("a.json.gz", "a.json"))
    assert list(packed) == list(plain)


def test_a_workflow_step_may_have_a_folder_that_is_named_like_a_file():
    stored(payload(100))
    run("step", "attempt", "a.fastq", "--", "simulate", "pool.fasta", "-o", "a.fastq")
    assert Path("a.fastq/pool.truth.tsv.gz").exists()


@pytest.fixture
def no_work(monkeypatch):
    """Give the commands inputs, and fail the test if one of them starts to work."""
    stored(payload(100))
    for name in [
        "pool.encoder.encode_pool",
        "api.sources.Source.batches",
        "api.simulating.SimulatedRun",
        "api.designing.Search",
        "codes.bounds.redundancies",
    ]:
        monkeypatch.setattr(f"dnacodec.{name}", lambda *_: pytest.fail("the work began"))


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("encode pool.bin -o order.ods", "End the name in ."),
        ("encode pool.bin -o new.fastq.gz", ".fastq means FASTQ. End the name in .fasta or .csv"),
        ("encode pool.bin -o new.bam", ".bam means BAM"),
        ("encode pool.bin -o new.tar.gz", "archive"),
        ("call pool.fasta -o new.cram", ".cram means CRAM"),
        ("call pool.fasta -o new.csv", "End the name in .fastq or .fasta or .sam or .bam"),
        ("fit pool.fasta --pool pool.fasta -o channel.yaml", "End the name in .json"),
        ("fit pool.fasta --pool pool.fasta -o new --report a.html", "a folder of several files"),
        ("design --bytes 100 --report advice.json", "a folder of several files"),
        ("simulate pool.fasta -o reads.fastq.gz", "is a folder of several files"),
        ("decode pool.fasta -o new --report report.html", "is a folder of several files"),
    ],
)
def test_a_name_that_would_be_false_is_refused(command, cause, no_work):
    assert cause in run(*command.split(), expect=2)
    assert sorted(os.listdir()) == ["pool.bin", "pool.fasta"]


def test_the_recovered_file_is_written_as_it_is_under_any_name():
    dnacodec.decode(dnacodec.encode(b"text").strands, output="file.xlsx.gz")
    assert Path("file.xlsx.gz").read_bytes() == b"text"


@pytest.mark.parametrize(
    "command",
    [
        "encode pool.bin -o {}",
        "simulate pool.fasta -o {}",
        "decode pool.fasta -o {}",
        "decode pool.fasta -o out --report {}",
        "call pool.fasta -o {}",
        "fit pool.fasta --pool pool.fasta -o {}",
        "design --bytes 100 --report {}",
        "bounds --plot {}.png",
    ],
)
@pytest.mark.parametrize(
    "output",
    ["/proc/dnacodec/new", "new/" + "x" * 300, "new/" * 1100 + "x", "loop/new"],
    ids=["read-only", "long name", "long path", "link loop"],
)
def test_an_output_that_cannot_be_written_is_found_before_the_work(command, output, no_work):
    Path("loop").symlink_to("loop")
    assert f"cannot write {output}" in run(*command.format(output).split(), expect=2)
    assert not Path("new").exists()


@pytest.fixture
def room(monkeypatch, tmp_path):
    """Give all temporary files together room for `room[0]` bytes."""
    room, make = [0], tempfile.TemporaryFile

    class Limited(io.FileIO):
        def __init__(self):
            with make(dir=tmp_path) as file:
                super().__init__(os.dup(file.fileno()), "r+")

        def size(self):
            return os.fstat(self.fileno()).st_size

        def write(self, content):
            if not room[0]:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            before = self.size()
            written = super().write(content[: room[0]])
            room[0] -= self.size() - before
            return written

        def close(self):
            room[0] += 0 if self.closed else self.size()
            super().close()

    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr(
        "tempfile.TemporaryFile", lambda **k: make(**k) if "dir" in k else Limited()
    )
    return room


def test_a_full_temporary_folder_costs_only_the_table_of_reads_and_tracing(
    room, tmp_path, monkeypatch
):
    monkeypatch.setattr("dnacodec.decoder.decoding._MEMORY_BYTES", 0)
    stored(payload(900))
    room[0] = 10**6
    run("decode", "pool.fasta", "-o", "first", "--report=report")
    assert Path("report/reads.tsv.gz").exists()
    room[0] = 100
    said = run("decode", "pool.fasta", "-o", "out", "--report=report")
    assert "were not traced" in said and "Make room in the temporary folder to learn" in said
    assert f"lacks reads.tsv.gz: cannot use the temporary folder {tmp_path}: No space" in said
    assert Path("out").read_bytes() == payload(900) and "TMPDIR" in summary()["warnings"][0]
    assert Path("report/report.html").exists() and not Path("report/reads.tsv.gz").exists()


class Bundle(NamedTuple):
    values: np.ndarray


def test_an_optional_spool_makes_room_for_a_needed_one(room, tmp_path):
    room[0], bundle = 3000, Bundle(np.arange(100))  # of 928 bytes
    log, needed = Spool(optional=True), Spool()
    for spool in (log, log, needed, needed, needed):
        spool.add(bundle)
    assert log.failure and [b.values.sum() for b in needed.replay()] == [4950] * 3
    with pytest.raises(TemporaryFolderError, match=f"{tmp_path}.*TMPDIR"):
        needed.add(bundle)
