"""The kernel cache, tried on a throw-away package with one tiny kernel."""

import ast
import errno
import os
import shutil
import subprocess
import sys
import time
from unittest import mock

import pytest

from dnacodec import caches
from tests.support import ROOT

TOY = {
    "__init__.py": "",
    "far.py": "STEP = 1\n",
    "near.py": "from toy.far import (  # a constant keeps no trace of its module\n    STEP,\n)\n",
    "unrelated.py": "",
    "hot.py": "from dnacodec.jit import kernel\nfrom toy.near import STEP as SIZE\n\n"
    "@kernel\ndef advance(x):\n    return x + SIZE\n",
}
PROGRAM = """
from dnacodec import caches
from toy.hot import advance
caches.compile_listeners.append(lambda: print("compiled", end=" "))
print(advance(10), end="")
"""
# Prints a line when it finds no cached kernel, and one before it compiles. Then it awaits input.
PAUSING_PROGRAM = """
import sys
from numba.core import compiler
from dnacodec import caches
from toy.hot import advance
def pause(*arguments, compile=compiler.compile_extra, **keywords):
    print("compiling")
    sys.stdin.read()
    return compile(*arguments, **keywords)
compiler.compile_extra = pause
caches.compile_listeners.append(lambda: print("missing"))
print(advance(10), end="")
"""


@pytest.fixture
def toy(tmp_path, monkeypatch):
    for variable in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):
        monkeypatch.delenv(variable, raising=False)
    for variable in ("HOME", "TMPDIR"):
        (tmp_path / variable).mkdir()
        monkeypatch.setenv(variable, str(tmp_path / variable))
    monkeypatch.setattr("tempfile.tempdir", None)
    package = tmp_path / "site/toy"
    package.mkdir(parents=True)
    for name, text in TOY.items():
        (package / name).write_text(text)
    return package


def start(toy, program):
    environment = {**os.environ, "PYTHONPATH": f"{ROOT}{os.pathsep}{toy.parent}"}
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    return subprocess.Popen(
        [sys.executable, "-u", "-c", program], env=environment, text=True, **pipes
    )


def output_of(process):
    output, errors = process.communicate()
    assert (process.returncode, errors) == (0, "")
    return output


def run(toy):
    return output_of(start(toy, PROGRAM))


@pytest.fixture
def entry(toy, monkeypatch):
    monkeypatch.setattr(caches, "_STARTED", time.time())
    return caches.Entry("toy.far", toy / "far.py", "far.nbc", "numba 1")


def test_a_kernel_is_compiled_again_only_when_a_source_that_it_draws_on_changes(toy, tmp_path):
    assert run(toy) == "compiled 11"
    moved = shutil.copytree(toy, tmp_path / "elsewhere/toy", copy_function=shutil.copy)
    (moved / "unrelated.py").write_text("CHANGED = True\n")
    assert run(moved) == "11"
    (moved / "far.py").write_text("STEP = 20\n")
    assert run(moved) == "compiled 30"


def test_of_several_processes_one_compiles_a_kernel_and_another_takes_over_if_it_is_killed(toy):
    with start(toy, PAUSING_PROGRAM) as first:
        assert [first.stdout.readline() for _ in range(2)] == ["missing\n", "compiling\n"]
        others = [start(toy, PAUSING_PROGRAM) for _ in range(2)]
        assert [other.stdout.read(len("missing\n")) for other in others] == ["missing\n"] * 2
        first.kill()
    for other in others:
        other.stdin.close()
        other.stdin = None
    assert sorted(map(output_of, others)) == ["11", "compiling\n11"]
    assert not list(toy.rglob("*.lock"))


def test_a_lock_that_cannot_be_had_does_not_stop_compiling(entry, monkeypatch):
    monkeypatch.setattr(caches, "_LOCK_WAIT_SECONDS", 0)
    with entry.locked(), entry.locked():  # as behind a suspended process
        entry.write(b"after the wait")
    assert entry.read() == b"after the wait"
    with mock.patch("fcntl.flock", side_effect=OSError(errno.ENOLCK, "No locks")), entry.locked():
        entry.write(b"without locks")
    assert entry.read() == b"without locks"


def test_a_damaged_entry_is_absent_until_it_is_written_again(entry, toy):
    entry.write(b"machine code")
    file = toy / "__pycache__/far.nbc"
    sound = file.read_bytes()
    cuts = [sound[:size] for size in range(len(sound))]
    flips = [sound[:at] + bytes([sound[at] ^ 1]) + sound[at + 1 :] for at in range(len(sound))]
    for damaged in cuts + flips:
        file.write_bytes(damaged)
        assert entry.read() is None
    entry.write(b"machine code")
    assert entry.read() == b"machine code"


def test_another_compiler_does_not_take_the_entry(entry, toy):
    entry.write(b"machine code")
    assert caches.Entry("toy.far", toy / "far.py", "far.nbc", "numba 2").read() is None


def test_a_process_whose_sources_were_replaced_neither_reads_nor_writes(entry, toy, monkeypatch):
    entry.write(b"old")
    with monkeypatch.context() as patch:
        patch.setattr(caches, "_STARTED", (toy / "far.py").stat().st_ctime - 1)
        assert entry.read() is None
        entry.write(b"of unknown sources")
    assert entry.read() == b"old"


@pytest.mark.parametrize("blocked, used", [(1, "HOME"), (2, "TMPDIR")])
def test_kernels_go_to_the_first_folder_that_can_be_written(entry, toy, tmp_path, blocked, used):
    for folder in [toy / "__pycache__", tmp_path / "HOME/.cache"][:blocked]:
        folder.touch()  # a file in its place stops root too
    entry.write(b"machine code")
    assert entry.read() == b"machine code"
    assert [file.relative_to(tmp_path).parts[0] for file in tmp_path.rglob("*.nbc")] == [used]


def test_with_no_safe_folder_kernels_run_uncached(toy, tmp_path):
    (toy / "__pycache__").touch()
    (tmp_path / "HOME/.cache").touch()
    open_to_all = tmp_path / f"TMPDIR/dnacodec-cache-{os.getuid()}"
    open_to_all.mkdir()
    open_to_all.chmod(0o777)
    assert run(toy) == "compiled 11"
    assert not list(tmp_path.rglob("*.nbc"))


def test_the_quick_scan_finds_the_imports_that_python_does():
    for path in ROOT.glob("dnacodec/**/*.py"):
        wanted = set()
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                wanted |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                inner = (f"{node.module}.{alias.name}" for alias in node.names)
                wanted |= {name if caches._file_of(name) else node.module for name in inner}
        files = {caches._file_of(name) for name in wanted if name.startswith("dnacodec")}
        assert files <= set(caches.sources_of(path, "dnacodec")), path


def test_editing_a_report_or_a_command_does_not_recompile_the_decoder():
    kernels = [
        path for path in ROOT.glob("dnacodec/decoder/**/*.py") if "\n@kernel" in path.read_text()
    ]
    used = {source for path in kernels for source in caches.sources_of(path, "dnacodec")}
    parts = {source.relative_to(ROOT).parts[1] for source in used}
    assert "decoder" in parts and not parts & {"report", "study", "cli"}


def test_compiled_code_calls_no_kernel():
    """A cached kernel lacks the bitcode that a compiled caller would link."""
    compiled = [
        (path, node, node.decorator_list[0].id)
        for path in (ROOT / "dnacodec").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.FunctionDef)
        and node.decorator_list
        and getattr(node.decorator_list[0], "id", "") in ("kernel", "helper", "inlined", "view")
    ]
    kernels = {(path, node.name) for path, node, kind in compiled if kind == "kernel"}
    public = {name for _, name in kernels if not name.startswith("_")}
    assert kernels
    for path, node, _ in compiled:
        names = {name.id for name in ast.walk(node) if isinstance(name, ast.Name)}
        assert not [name for name in names if name in public or (path, name) in kernels], node.name
