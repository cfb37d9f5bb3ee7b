"""The disk cache of compiled kernels: where it is kept, and how stale entries are detected.

A kernel's machine code includes its helpers and constants. So each entry has a *stamp*, made from
the source of the kernel's module and of every module of this package that it imports. The entry's
file starts with a SHA-256 of the stamp and the content. A stale or damaged file fails that check,
and the kernel is compiled again.
"""

import atexit
import contextlib
import fcntl
import hashlib
import os
import re
import secrets
import shutil
import stat
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path

compile_listeners: list[Callable[[], None]] = []
"""Each is called whenever a kernel is not in the cache, before it is compiled or waited for."""

_STARTED = time.time()
_SEAL_BYTES = hashlib.sha256().digest_size
# How long to wait for another process to compile a kernel. The slowest takes about 15 s on an idle
# core. A longer limit would delay us further behind a process that is suspended.
_LOCK_WAIT_SECONDS = 90
_LOCK_POLL_SECONDS = 0.05
# Parsing the sources with `ast` would add a tenth of a second to every command.
_IMPORT = re.compile(r"\n *(?:from +([\w.]+) +)?import +(\([^)]*\)|.*)")
_COMMENT_OR_ALIAS = re.compile(r"#.*|\bas +\w+")


class Entry:
    """The cache file of one compiled variant of a kernel that is defined in `source`."""

    def __init__(self, module: str, source: Path, name: str, toolchain: str) -> None:
        self._source, self._name = source, name
        self._sources = sources_of(source, module.partition(".")[0])
        self._stamp = toolchain.encode() + b"".join(map(_digest, self._sources))

    def read(self) -> bytes | None:
        if self._sources_changed():
            return None
        for folder in _kernel_folders(self._source, create=False):
            with contextlib.suppress(OSError):
                sealed = (folder / self._name).read_bytes()
                if sealed[:_SEAL_BYTES] == self._seal(content := sealed[_SEAL_BYTES:]):
                    return content
        return None

    def write(self, content: bytes) -> None:
        """Store the content in the first folder that is writable. If none is, do nothing."""
        if self._sources_changed():
            return
        for folder in _kernel_folders(self._source, create=True):
            draft = folder / f"{self._name}.{secrets.token_hex(4)}"
            with contextlib.suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                try:
                    draft.write_bytes(self._seal(content) + content)
                    draft.replace(folder / self._name)
                finally:
                    draft.unlink(missing_ok=True)
                return

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """Wait for any process that is compiling this entry, and make others wait in turn.

        The lock only saves work, so we go on without it if it cannot be had. The system releases
        it when its holder is killed.
        """
        with contextlib.ExitStack() as held:
            for folder in _kernel_folders(self._source, create=True):
                path = folder / f"{self._name}.lock"
                with contextlib.suppress(OSError):
                    folder.mkdir(parents=True, exist_ok=True)
                    if _wait_for_lock(held.enter_context(path.open("ab")).fileno()):
                        held.callback(_remove, path)
                    break
            yield

    def _seal(self, content: bytes) -> bytes:
        return hashlib.sha256(self._stamp + content).digest()

    def _sources_changed(self) -> bool:
        """Return whether a source was edited after this process started, which makes it stale."""
        try:
            return any(_STARTED < path.stat().st_ctime <= time.time() for path in self._sources)
        except OSError:
            return True


def _wait_for_lock(descriptor: int) -> bool:
    """Lock an open file if possible. Return False if another process holds it for too long."""
    deadline = time.monotonic() + _LOCK_WAIT_SECONDS
    while True:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            if time.monotonic() >= deadline:
                return False
            time.sleep(_LOCK_POLL_SECONDS)
        except OSError:  # a file system without locks
            return True
        else:
            return True


def _remove(path: Path) -> None:
    with contextlib.suppress(OSError):
        path.unlink()


def sources_of(source: Path, package: str) -> list[Path]:
    """Return a file and all that it imports, directly or not, from `package` or dnacodec."""
    found, seen = [source], {source}
    for path in found:
        found += [other for other in _imports(path, package) if other not in seen]
        seen.update(_imports(path, package))
    return found


@cache
def _imports(source: Path, package: str) -> list[Path]:
    files = []
    for origin, listed in _IMPORT.findall("\n" + _text(source)):
        for name in re.findall(r"[\w.*]+", _COMMENT_OR_ALIAS.sub("", listed)):
            if (origin or name).partition(".")[0] in (package, __package__):
                # `from a import b` takes the module a.b if there is one, or else a name of a.
                submodule = _file_of(f"{origin}.{name}" if origin else name)
                files.append(submodule or _file_of(origin))
    return [file for file in dict.fromkeys(files) if file]


@cache
def _file_of(module: str) -> Path | None:
    package, *inside = module.split(".")
    for root in getattr(sys.modules.get(package), "__path__", ()):
        stem = os.path.join(root, *inside)
        for file in (os.path.join(stem, "__init__.py"), f"{stem}.py"):
            if os.path.isfile(file):
                return Path(file)
    return None


@cache
def _text(source: Path) -> str:
    try:
        return source.read_bytes().decode("latin-1")
    except OSError:
        return secrets.token_hex()  # an unknown source matches no entry


@cache
def _digest(source: Path) -> bytes:
    return hashlib.sha256(_text(source).encode("latin-1")).digest()


def _kernel_folders(source: Path, create: bool) -> Iterator[Path]:
    """Yield the folders that may hold a file's kernels, in order of preference."""
    install = f"{source.parent.name}-{hashlib.sha256(bytes(source.parent)).hexdigest()[:16]}"
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, install)
    else:
        yield source.parent / "__pycache__"
        if user := _user_folder("XDG_CACHE_HOME", ".cache"):
            yield user / "dnacodec" / install
    if private := _private_folder(create):
        yield private / "dnacodec" / install


def move_unwritable_library_caches() -> None:
    """With a read-only home, point Snakemake's and Matplotlib's caches to a temporary folder."""
    caches = _user_folder("XDG_CACHE_HOME", ".cache")
    settings = _user_folder("XDG_CONFIG_HOME", ".config")
    with contextlib.suppress(OSError):  # some commands work without a temporary folder too
        if not (_can_write(caches, "snakemake") and _can_write(caches, "matplotlib")):
            os.environ["XDG_CACHE_HOME"] = str(_stand_in_folder())
        if not os.environ.get("MPLCONFIGDIR") and not _can_write(settings, "matplotlib"):
            os.environ["MPLCONFIGDIR"] = str(_stand_in_folder() / "matplotlib")


def _can_write(parent: Path | None, name: str) -> bool:
    """Return whether a folder is writable or could be created, without creating it."""
    if parent is None:
        return False
    nearest = next(filter(os.path.lexists, (parent / name, parent, *parent.parents)))
    return os.path.isdir(nearest) and os.access(nearest, os.W_OK | os.X_OK)


def _stand_in_folder() -> Path:
    if (folder := _private_folder(create=True)) is None:
        folder = Path(tempfile.mkdtemp(prefix="dnacodec-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def _user_folder(variable: str, default: str) -> Path | None:
    folder = Path(os.environ.get(variable) or os.path.expanduser(f"~/{default}"))
    return folder if folder.is_absolute() else None  # a user may have no home at all


def _private_folder(create: bool) -> Path | None:
    """Return this user's temporary folder, unless another user could have put code in it."""
    try:
        folder = Path(tempfile.gettempdir(), f"dnacodec-cache-{os.getuid()}")
        if create:
            folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return None
    ours = stat.S_ISDIR(status.st_mode) and status.st_uid == os.getuid()
    return folder if ours and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH) else None
