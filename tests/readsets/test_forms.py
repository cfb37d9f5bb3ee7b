"""Every ordinary spelling of a read set gives what the clean one gives."""

import bz2
import gzip
import io
import lzma
import os
import random
import sys
import textwrap
import threading
from itertools import chain
from pathlib import Path
from types import SimpleNamespace

import pysam
import pytest
from Bio import bgzf
from Bio.Seq import reverse_complement

from dnacodec.errors import InputError
from dnacodec.readsets.clusters import pairing
from dnacodec.readsets.files import streams
from dnacodec.readsets.parsing import readfile
from tests.readsets.forms import READS, TRACKS, clusters, each, fastq, symbols_only, write

DIGITS = str.maketrans("MRWKYS", "000111")
INTERLEAVED = list(chain(*zip(*READS.values(), strict=True)))


@pytest.fixture(params=["whole", "in small chunks"], autouse=True)
def chunking(request, monkeypatch):
    """Small chunks cut records at every kind of place, and send waiting reads to disk."""
    if request.param != "whole":
        original = readfile.ReadFile._chunks

        def chunks(self, pieces, size):
            for chunk in original(self, pieces, size):
                yield chunk[:1500]
                yield from (chunk[at : at + 97] for at in range(1500, len(chunk), 97))

        monkeypatch.setattr(readfile.ReadFile, "_chunks", chunks)
        monkeypatch.setattr(pairing, "MOST_WAITING", 25)


@pytest.fixture
def clean():
    return clusters(each(fastq, "clean/{}.fastq"))


def test_the_clean_form_is_read_as_written(clean):
    for name, reads in clean:
        for track, (symbols, qualities) in zip(TRACKS, reads, strict=False):
            _, letters, text = READS[track][int(name[1:])]
            assert list(symbols) == [int(digit) for digit in letters.translate(DIGITS)]
            assert list(qualities) == [(ord(c) - 33) // 2 * 2 for c in text]
    assert len(clean) == 40


def wrapped(text):
    return "\n".join(textwrap.wrap(text, 30))


def changed(reads, name=str, letters=str, qualities=str):
    return fastq((name(a), letters(b), qualities(c)) for a, b, c in reads)


def zstd(reads):
    return streams.zstd.compress(fastq(reads).encode())


def bgzf_blocks(reads):
    with bgzf.BgzfWriter("scratch.bgz") as file:
        file.write(fastq(reads).encode())
    return Path("scratch.bgz").read_bytes()


def sam(reads):
    lines = (f"{a}\t4\t*\t0\t0\t*\t*\t0\t0\t{b}\t{c}\tRG:Z:x\n" for a, b, c in reads)
    return "@HD\tVN:1.6\n@RG\tID:x\n" + "".join(lines)


def bam(reads):
    with (
        pysam.AlignmentFile(write("scratch.sam", sam(reads)), check_sq=False) as source,
        pysam.AlignmentFile("scratch.bam", "wb", template=source) as target,
    ):
        for read in source.fetch(until_eof=True):
            target.write(read)
    return Path("scratch.bam").read_bytes()


SAME = {
    "wrapped": lambda r: changed(r, letters=wrapped, qualities=wrapped),
    "lower case": lambda r: changed(r, letters=str.lower),
    "0/1": lambda r: changed(r, letters=lambda text: text.translate(DIGITS)),
    "comments": lambda r: changed(r, name=lambda name: f"{name} length={random.random()}"),
    "title on the plus line": lambda r: "".join(f"@{a}\n{b}\n+{a}\n{c}\n" for a, b, c in r),
    "shuffled": lambda r: fastq(random.Random(r[0][1]).sample(r, len(r))),
    "Phred+64": lambda r: changed(
        r, qualities=lambda text: "".join(chr(ord(c) + 31) for c in text)
    ),
    "BOM": lambda r: fastq(r).encode("utf-8-sig"),
    "BOMs of joined files": lambda r: b"".join(fastq([read]).encode("utf-8-sig") for read in r),
    "UTF-16": lambda r: fastq(r).replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 with no BOM": lambda r: fastq(r).encode("utf-16-be"),
    "CRLF": lambda r: fastq(r).replace("\n", "\r\n"),
    "CR": lambda r: fastq(r).replace("\n", "\r"),
    "blank lines": lambda r: "\n" + fastq(r).replace("\n", "\n\n"),
    "trailing blanks": lambda r: fastq(r).replace("\n", " \t\n"),
    "no last newline": lambda r: fastq(r).rstrip(),
    "a title": lambda r: "Run 7, from lab@example.org\n\n" + fastq(r),
    "a title like a record's": lambda r: "@lab: run 7\n" + fastq(r),
    "gzip": lambda r: gzip.compress(fastq(r).encode()),
    "gzip members": lambda r: b"".join(gzip.compress(fastq([read]).encode()) for read in r),
    "gzip of UTF-16": lambda r: gzip.compress(fastq(r).encode("utf-16")),
    "BGZF": bgzf_blocks,
    "bzip2": lambda r: bz2.compress(fastq(r).encode()),
    "xz": lambda r: lzma.compress(fastq(r).encode()),
    "zstd": zstd,
    "SAM": sam,
    "SAM with no header": lambda r: sam(r).split("\n", 2)[2],
    "BAM": bam,
}
WITHOUT_QUALITIES = {
    "FASTA": lambda r: "".join(f">{a}\n{b}\n" for a, b, _ in r),
    "wrapped FASTA": lambda r: "".join(f">{a} x\n{wrapped(b)}\n" for a, b, _ in r),
    "lines": lambda r: "".join(f"{b}\n" for _, b, _ in r),
    "0/1 lines under a title": lambda r: (
        "DATA\r\n" + "\r\n".join(b.translate(DIGITS) for _, b, _ in r)
    ),
}


@pytest.mark.parametrize("form", SAME)
def test_forms_of_one_file(form, clean):
    assert clusters(each(SAME[form], "é [1] run.{}.xz")) == clean


@pytest.mark.parametrize("form", WITHOUT_QUALITIES)
def test_forms_without_qualities(form, clean):
    assert symbols_only(clusters(each(WITHOUT_QUALITIES[form]))) == symbols_only(clean)


def test_files_in_any_order_and_under_any_names(clean):
    names = [
        write(name, fastq(READS[track]))
        for name, track in zip(["mk", "b", "a"], TRACKS[::-1], strict=True)
    ]
    assert clusters(names) == clean


@pytest.mark.parametrize(
    "reads", [INTERLEAVED, list(chain(*READS.values()))], ids=["interleaved", "joined"]
)
def test_one_file(reads, clean):
    assert clusters([write("all.fq", fastq(reads))]) == clean
    assert symbols_only(
        clusters([write("all.txt", WITHOUT_QUALITIES["lines"](reads))])
    ) == symbols_only(clean)
    assert clusters([write("a.fq", fastq(reads[:50])), write("b.fq", fastq(reads[50:]))]) == clean


@pytest.mark.parametrize("suffix", ["/{n}", "_{track}", ".R{n}", " {track}", "/{n} note"])
@pytest.mark.parametrize("digits", [False, True])
def test_partitions_in_read_names(suffix, digits, clean):
    reads = [
        (a + suffix.format(n=n, track=track), b.translate(DIGITS) if digits else b, c)
        for n, track in enumerate(TRACKS, 1)
        for a, b, c in READS[track]
    ]
    assert clusters([write("all.fq", fastq(reads))]) == clean


def test_partitions_of_digits_come_from_file_names_or_the_option_and_are_never_guessed(clean):
    contents = [SAME["0/1"](READS[track]) for track in TRACKS]
    assert clusters([write(f"s_R{n}_001.fq", text) for n, text in enumerate(contents, 1)]) == clean
    unnamed = [
        write(name, text)
        for name, text in zip(["work.fq", "dry.fq", "news.fq"], contents, strict=True)
    ]
    assert clusters(unnamed[::-1], partitions="ws,ry,mk") == clean
    with pytest.raises(InputError, match=r"work\.fq: record 1 is 0/1.*--partitions"):
        clusters(unnamed)
    with pytest.raises(InputError, match="disagree"):
        clusters([write("R2.fq", "@a/1\n0101\n+\nIIII\n")])
    with pytest.raises(InputError, match="letters say otherwise"):
        clusters(each(fastq), partitions="ws,ry,mk")


def test_a_folder_of_lanes_with_other_files_in_it(clean):
    each(lambda r: fastq(r[:15]), "run/L1.{}.fq")
    each(lambda r: fastq(r[15:]), "run/L2.{}.fq")
    for name in ("truth.tsv.gz", "README", ".DS_Store", "sums.md5"):
        write(f"run/{name}", "not reads")
    assert clusters(["run"]) == clean


def test_lanes_that_reuse_names_are_not_mixed(clean):
    each(lambda r: fastq(r[:20] if "M" in r[0][1] else r[1:20]), "run/L1.{}.fq")
    each(lambda r: fastq((f"c{n}", b, c) for n, (_, b, c) in enumerate(r[20:])), "run/L2.{}.fq")
    clean[0][1][1:3] = None, None
    assert symbols_only(clusters(["run"])) == symbols_only(clean)


@pytest.mark.parametrize("form", [fastq, SAME["gzip"], bam])
def test_standard_input_and_pipes(form, clean, monkeypatch):
    content = Path(write("all", form(INTERLEAVED))).read_bytes()
    monkeypatch.setattr(sys, "stdin", SimpleNamespace(buffer=io.BytesIO(content)))
    assert clusters(["-"]) == clean
    os.mkfifo("pipe")
    writer = threading.Thread(target=Path("pipe").write_bytes, args=[content], daemon=True)
    writer.start()
    assert clusters(["pipe"]) == clean


def test_missing_empty_unknown_and_overlong_reads_keep_their_clusters(clean):
    first, second, third, fourth, *rest = READS["ry"]
    unknown = (third[0], "N" + third[1][1:], third[2])
    reads = [(second[0], "", ""), unknown, (fourth[0], "R" * 20_000, "I" * 20_000), *rest]
    paths = each(fastq)
    write(paths[1], fastq(reads))
    expected = dict(clean)
    expected[first[0]][1] = None
    expected[second[0]][1] = expected[fourth[0]][1] = (b"", b"")
    symbols, qualities = expected[third[0]][1]
    expected[third[0]][1] = (b"\4" + symbols[1:], qualities)
    assert dict(clusters(paths)) == expected


def test_unnamed_reads_of_uneven_counts_are_refused():
    paths = each(lambda r: WITHOUT_QUALITIES["lines"](r[: 39 + ("M" in r[0][1])]))
    with pytest.raises(InputError, match="40, 39, 39"):
        clusters(paths)


@pytest.mark.parametrize("fragment", [120, 150, 190, 270])
@pytest.mark.parametrize(
    "layout", ["R1 and R2", "unmarked files", "interleaved", "Illumina comments"]
)
def test_mates_are_merged_into_their_fragment(fragment, layout):
    rng = random.Random(fragment)
    fragments = ["".join(rng.choices("ACGT", k=fragment)) for _ in range(12)]

    def mate(letters, quality):
        return (letters + "".join(rng.choices("ACGT", k=150)))[:150], quality * 150

    firsts = [(f"p{n}", *mate(f, "I")) for n, f in enumerate(fragments)]
    middle = fragment // 2
    flawed = [f[:middle] + "CGTA"["ACGT".index(f[middle])] + f[middle + 1 :] for f in fragments]
    seconds = [(f"p{n}", *mate(reverse_complement(f), "5")) for n, f in enumerate(flawed)]
    if layout == "Illumina comments":
        paths = [
            write(
                "all.fq",
                changed(firsts, lambda n: n + " 1:N:0:1")
                + changed(seconds, lambda n: n + " 2:N:0:1"),
            )
        ]
    elif layout == "interleaved":
        paths = [write("all.fq", fastq(chain(*zip(firsts, seconds, strict=True))))]
    else:
        names = ("R1.fq", "R2.fq") if layout == "R1 and R2" else ("a.fq", "b.fq")
        paths = [write(names[0], fastq(firsts)), write(names[1], fastq(seconds))]
    merged = {
        name: "".join("ACGT"[base] for base in reads[3][0]) for name, reads in clusters(paths)
    }
    assert merged == {f"p{n}": f for n, f in enumerate(fragments)}


def test_xz_streams_with_padding_between_them(clean):
    def padded(reads):
        return bytes(4).join(lzma.compress(fastq(part).encode()) for part in (reads[:9], reads[9:]))

    assert clusters(each(padded)) == clean


def test_linked_folders_are_read_once(clean):
    each(fastq, "elsewhere/{}.fq")
    Path("run").mkdir()
    Path("run/lane").symlink_to("../elsewhere")
    Path("run/loop").symlink_to(".")
    assert clusters(["run"]) == clean


@pytest.mark.parametrize("interleaved", [False, True])
def test_n_keeps_the_place_of_an_unnamed_read(interleaved, clean):
    lines = {track: [letters for _, letters, _ in READS[track]] for track in TRACKS}
    expected = dict(clean)
    for number, track in [(0, 0), (2, 0), (4, 1), (39, 2)]:
        lines[TRACKS[track]][number] = "N"
        expected[f"c{number}"][track] = (b"\4", b"")
    if interleaved:
        lines = {"all": list(chain(*zip(*lines.values(), strict=True)))}
    paths = [write(f"{name}.txt", "\n".join(letters)) for name, letters in lines.items()]
    assert symbols_only(clusters(paths)) == symbols_only(expected.items())


def test_a_lane_that_lacks_a_file_takes_no_reads_from_another(clean):
    Path(each(lambda r: fastq(r[:20]), "run/L1.{}.fq")[2]).unlink()
    each(lambda r: fastq((f"c{n}", b, c) for n, (_, b, c) in enumerate(r[20:])), "run/L2.{}.fq")
    for name, reads in clean:
        reads[2] = reads[2] if int(name[1:]) >= 20 else None
    assert symbols_only(clusters(["run"])) == symbols_only(clean)


def test_lanes_that_reuse_names_do_not_fill_each_others_gaps():
    each(lambda r: fastq(r if "W" not in r[0][1] else r[1:]), "run/a.{}.fq")
    each(lambda r: fastq(r if "W" in r[0][1] else r[1:]), "run/b.{}.fq")
    sizes = [sum(map(bool, reads)) for name, reads in clusters(["run"]) if name == "c0"]
    assert sorted(sizes) == [1, 2]
