"""Folders and several files become one reproducible .tar.xz."""

import io
import os
import random
import subprocess
import tarfile
from pathlib import Path

import pytest

from dnacodec import InputError
from dnacodec.ordering.archive import pack, packed_size
from tests.ordering.trees import TREE, make_tree, read_tree
from tests.support import payload


def names(*paths):
    with tarfile.open(fileobj=io.BytesIO(pack([*map(Path, paths)]).data)) as archive:
        return archive.getnames()


def prose(size):
    rng = random.Random(0)
    words = [rng.randbytes(rng.randint(1, 4)).hex() for _ in range(500)]
    return " ".join(rng.choices(words, k=size // 4)).encode()[:size]


def test_tar_restores_the_folder():
    archive = pack([make_tree("photos", TREE)])
    os.mkdir("out")
    done = subprocess.run(["tar", "xJf", "-", "-C", "out"], input=archive.data, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    assert read_tree("out/photos") == read_tree("photos")
    contents = [content for content in TREE.values() if content is not None]
    assert archive[1:] == (len(contents), sum(map(len, contents)), [])


def test_only_names_and_contents_decide_the_bytes():
    make_tree("a/photos", TREE), make_tree("b/photos", dict(reversed(TREE.items())))
    make_tree("a", {"note": b"x"}), make_tree("b", {"note": b"x"})
    for path in Path("b").rglob("*"):
        path.chmod(0o700)
        os.utime(path, (1e9, 1e9))
    first, second = pack([Path("a/photos"), Path("a/note")]), pack([*Path("b").glob("[np]*")][::-1])
    assert first.data == second.data == pack([Path("b/note"), Path("b/photos")]).data
    assert "without the executable bit: b/note" in second.warnings[0]


def test_a_path_is_stored_under_its_last_name(monkeypatch):
    make_tree("top/sub", {"a": b""})
    os.symlink("top/sub", "alias")
    assert names("top/sub/", "top/sub/a", "alias") == ["a", "alias/a", "sub/a"]
    monkeypatch.chdir("top/sub")
    assert names(".", "..") == ["sub/a", "top/sub/a"]


def test_links_among_the_stored_files_become_copies():
    make_tree("d", {"a": b"text"})
    os.link("d/a", "d/hard"), os.symlink("a", "d/soft")
    archive = pack([Path("d")])
    assert archive.data == pack([make_tree("copy/d", read_tree("d"))]).data
    assert archive.warnings == ["1 symbolic link will come back as a copy of the target: d/soft."]


@pytest.mark.parametrize("target", ["../private", ".", "missing", "link"])
def test_other_links_are_refused(target):
    make_tree(".", {"d": None, "private": b"x"})
    os.symlink(target, "d/link")
    with pytest.raises(InputError, match=f"d/link is a symbolic link to {target},"):
        pack([Path("d")])


@pytest.mark.parametrize(
    "paths, cause",
    [
        (["a/x", "b/x"], "a/x and b/x would both be stored as x"),
        (["b"], "b/pipe is a pipe"),
        (["missing"], "cannot read missing: No such file"),
        (["deep"], "at most 200 levels"),
        ([], "nothing to store"),
    ],
)
def test_what_cannot_be_stored_is_refused(paths, cause):
    make_tree(".", {"a/x": b"1", "b/x": b"2", "deep" + "/d" * 200: None})
    os.mkfifo("b/pipe")
    with pytest.raises(InputError, match=cause):
        names(*paths)


@pytest.mark.parametrize("data", [b"", b"hello", prose(30_000)], ids=len)
def test_the_size_of_a_small_archive_is_exact_and_its_overhead_small(data):
    Path("a.txt").write_bytes(data)
    assert packed_size(data, "a.txt") == len(pack([Path("a.txt")]).data) < len(data) + 125


@pytest.mark.parametrize(
    "data",
    [prose(400_000), payload(400_000), payload(300_000) + bytes(300_000), payload(300_000) * 2],
    ids=["text", "random", "half zeros", "distant repeat"],
)
def test_the_size_of_a_large_archive_is_estimated(data):
    Path("a").write_bytes(data)
    assert packed_size(data, "a") == pytest.approx(len(pack([Path("a")]).data), rel=0.07)
