"""`decode --unpack` restores an archive whole, or refuses it and leaves everything as it was."""

import errno
import lzma
import os
import struct
import subprocess
import tarfile
import tracemalloc
import zlib
from pathlib import Path

import pytest

import dnacodec
from dnacodec.ordering import archive, unpacking
from dnacodec.ordering.archive import pack
from dnacodec.ordering.tar_reader import RefusedArchive
from dnacodec.ordering.unpacking import Unpacker, size_in_bytes
from tests.ordering.trees import TREE, make_tree, read_tree
from tests.support import payload, run, stored, summary


def entry(name, content=b"", kind=tarfile.REGTYPE, form=tarfile.PAX_FORMAT, **fields):
    header = tarfile.TarInfo(name)
    header.type, header.size = kind, len(content)
    for field, value in fields.items():
        setattr(header, field, value)
    return header.tobuf(form) + content + bytes(-len(content) % 512)


def xz(*pieces):
    return lzma.compress(b"".join(pieces), preset=0)


def refusal(data, folder="new/out", **options):
    before = read_tree(".")
    with pytest.raises(RefusedArchive) as caught:
        Unpacker(Path(folder), **options).unpack(data)
    assert read_tree(".") == before
    return str(caught.value)


def test_all_that_was_packed_comes_back_beside_what_was_there():
    deepest = {"/".join(["d"] * 199): b"deep", "large": payload(200_000)}
    packed = pack([make_tree("in/photos", TREE | deepest), make_tree("in", {"n": b"1"}) / "n"])
    make_tree("out", {"old": b"kept"})
    unpacked = Unpacker(Path("out")).unpack(packed.data)
    assert read_tree("out") == read_tree("in") | {"old": b"kept"}
    assert unpacked == {"folder": "out", "files": packed.files, "bytes": packed.original_bytes}


@pytest.mark.parametrize("form", ["gnu", "pax"])
def test_an_archive_made_by_tar_unpacks_without_its_permissions(form):
    (make_tree("in", TREE) / "a.txt").chmod(0o4777)
    data = subprocess.check_output(["tar", "cf", "-", f"--format={form}", "-C", "in", "."])
    Unpacker(Path("a/b")).unpack(xz(data[:700]) + bytes(4) + xz(data[700:]))
    assert read_tree("a/b") == read_tree("in")
    assert os.stat("a/b/a.txt").st_mode == os.stat("in/.hidden").st_mode


@pytest.mark.parametrize(
    "bad, cause",
    [
        (entry("a/../../x"), "a path with .. in it"),
        (entry("x", pax_headers={"path": "../x"}), "'../x' is a path with .."),
        (entry("x", kind=tarfile.SYMTYPE, linkname="good"), "'x' is a symbolic link"),
        (entry("x", kind=tarfile.LNKTYPE, linkname="good"), "a hard link"),
        (entry("x", kind=tarfile.CHRTYPE), "a device"),
        (entry("\x1b[2J\nx", kind=tarfile.FIFOTYPE), r"'\x1b[2J\nx' is a pipe"),
        (entry("x", kind=b"V"), "of an unknown kind"),
        (entry("x", kind=tarfile.GNUTYPE_SPARSE), "a sparse file"),
        (entry("x", pax_headers={"GNU.sparse.size": str(1 << 40)}), "a sparse file"),
        (entry("x", kind=tarfile.XHDTYPE, size=1 << 30), "over 1 MiB of headers"),
        (entry("x", kind=tarfile.XGLTYPE) * 3000, "over 1 MiB of headers"),
        (entry("x", b"0 path=x\n", tarfile.XHDTYPE), "pax headers is damaged"),
        (entry("x", pax_headers={"size": "-512"}), "pax headers is damaged"),
        (entry("x", form=tarfile.GNU_FORMAT, size=-512), "tar headers is damaged"),
        (entry("x", pax_headers={"path": "a\0b"}), "not a valid file name"),
        (entry("."), "not a valid file name"),
        (entry("d/" * 300 + "x"), "over 200 levels"),
        (entry("x" * 300), "File name too long"),
        (entry("./good"), "'good' twice"),
        (entry("good/x"), "'good' as both a file and a folder"),
        (entry("d/x") + entry("d"), "'d' as both"),
        (entry("x", size=1 << 40), "past the limit of 100,000,000 bytes"),
        (entry("x", size=5000), "cut short"),
        (b"?" * 512, "tar headers is damaged"),
        (bytes(1024) + entry("x"), "more data after the end"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_entry_refuses_the_whole_archive(bad, cause):
    assert cause in refusal(xz(entry("good", b"text"), bad, bytes(1024)))


def test_an_absolute_path_is_refused():
    assert "an absolute path" in refusal(xz(entry(os.path.abspath("x"))))


def test_damaged_or_greedy_compression_is_refused():
    good = xz(entry("x", payload(3000)))
    assert "not a .tar.xz" in refusal(b"plain text") and "not a tar" in refusal(xz(b"text" * 200))
    assert "cut short" in refusal(good[:-5])
    assert "corrupt" in refusal(good[:1000] + b"??" + good[1002:])
    block = good[12:16] + bytes([38]) + good[17:20]  # the header, now with a dictionary of 2 GiB
    greedy = good[:12] + block + struct.pack("<I", zlib.crc32(block)) + good[24:]
    assert "needs over 128 MiB" in refusal(greedy)


def test_the_limit_counts_contents_folders_and_padding_in_little_memory():
    data = xz(entry("a/b/c", bytes(1000)))
    assert "raise --unpack-limit" in refusal(data, limit=1000 + 3 * 4096 - 1)
    assert "past the limit" in refusal(xz(entry(".", kind=tarfile.DIRTYPE) * 30), limit="100kB")
    padded = data + xz(bytes(1 << 20)) * 1000
    tracemalloc.start()
    try:
        assert "past the limit" in refusal(padded, limit="10MB")
        assert tracemalloc.get_traced_memory()[1] < 3_000_000
    finally:
        tracemalloc.stop()
    assert Unpacker(Path("out"), 1000 + 3 * 4096).unpack(data)["bytes"] == 1000


def test_pack_names_the_limit_that_its_archive_needs(monkeypatch):
    monkeypatch.setattr(archive, "EXPANSION_FLOOR_BYTES", 0)
    packed = pack([make_tree("d", {"zeros": bytes(1_999_000)})])
    assert "past the limit" in refusal(packed.data)
    assert packed.warnings[0].endswith("add --unpack-limit 3MB.")
    assert Unpacker(Path("out"), "3MB").unpack(packed.data)["files"] == 1


@pytest.mark.parametrize("name", ["file", "folder/x", "link/x", "broken"])
def test_nothing_in_the_destination_is_entered_followed_or_replaced(name):
    make_tree(".", {"out/file": b"old", "out/folder": None, "elsewhere": None})
    os.symlink("../elsewhere", "out/link"), os.symlink("../elsewhere/new", "out/broken")
    assert "already exists" in refusal(xz(entry("a"), entry(name, b"new")), "out")


def test_a_name_that_is_taken_meanwhile_undoes_the_moves(monkeypatch):
    make_tree("out", {"c": b"old"})
    monkeypatch.setattr(Unpacker, "_check_free", lambda self, name: None)
    assert "File exists" in refusal(xz(entry("a"), entry("b/x"), entry("c", b"new")), "out")


def test_a_full_disk_leaves_nothing(monkeypatch):
    def full(self):
        yield b"some"
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(unpacking.TarReader, "contents", full)
    assert "No space left" in refusal(xz(entry("d/x", b"some more")))


def test_sizes_take_units():
    sizes = [7, "7", "1.5 GB", "2k", "1MiB"]
    assert list(map(size_in_bytes, sizes)) == [7, 7, 1_500_000_000, 2000, 1 << 20]


def test_decode_unpacks_with_or_without_an_output():
    packed = pack([make_tree("photos", {"a": b"text", "sub/b": b"more"})])
    strands = stored(packed.data).values()
    said = run("decode", "pool.fasta", "--unpack", "out", "--report", "report")
    assert "Unpacked: 2 files, 8 bytes, into out" in said and summary()["is_archive"]
    assert "add --unpack DIR" in run("decode", "pool.fasta", "-o", "plain")
    result = dnacodec.decode(strands, output="both/x.tar.xz", unpack="both", unpack_limit=10**6)
    assert result.data == Path("both/x.tar.xz").read_bytes() == packed.data
    assert read_tree("out/photos") == read_tree("both/photos") == read_tree("photos")
    with pytest.raises(dnacodec.InputError, match=r"'photos' is also needed .* with -o FILE"):
        dnacodec.decode(strands, unpack="new", partial="new/photos/a")
    assert dnacodec.decode([*strands][:3], unpack="new").summary["unpacked"] is None
    assert not os.path.exists("new")


def test_a_refusal_loses_neither_the_file_nor_the_report():
    stored(b"no archive")
    said = run("decode", "pool.fasta", "--unpack=out", "-o", "file", "--report=report", expect=2)
    assert "it is not a .tar.xz archive. The file itself was written to file." in said
    assert Path("file").read_bytes() == b"no archive" and not os.path.exists("out")
    assert summary()["recovered"] and "not unpacked" in summary()["warnings"][-1]


@pytest.mark.parametrize(
    "options, cause",
    [
        ("", "--unpack DIR"),
        ("--unpack reads.txt/out", "reads.txt is not a folder"),
        ("--unpack out.tar.xz", "named like a file"),
        ("--unpack -", "needs a folder"),
        ("--unpack out/sub -o out", "both an output file and a folder"),
        ("--unpack out --unpack-limit 0", "a size above 0"),
        ("--unpack out --unpack-limit lots", "a size above 0"),
        ("-o out --unpack-limit 1GB", "without --unpack"),
    ],
)
def test_bad_options_are_refused_before_the_reads_are_read(options, cause):
    Path("reads.txt").write_text("These are no reads.")
    assert cause in run("decode", "reads.txt", *options.split(), expect=2)
    assert os.listdir() == ["reads.txt"]
