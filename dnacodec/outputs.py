"""Outputs that appear whole or not at all, and never in the place of an input."""

import os
import secrets
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

from isal import igzip

from dnacodec.errors import InputError

STDOUT = Path("-")


def check_outputs(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Refuse, before any work, outputs that cannot be written or would replace something needed."""
    sources = [path for path in inputs if path.exists()]
    seen: set[Path] = set()
    for output in outputs:
        if output.is_dir():
            raise InputError(f"{output} is a folder. Give the name of a file to write.")
        if output.is_file() and any(output.samefile(source) for source in sources):
            raise InputError(f"{output} is also an input. Choose another name for the output.")
        final = output.resolve()
        if final in seen:
            raise InputError(f"{output} would be written twice. Choose another name for one.")
        if any(other in final.parents or final in other.parents for other in seen):
            raise InputError(f"{output.parent} cannot be both a file and a folder of the output.")
        seen.add(final)
        ancestor = next(folder for folder in output.absolute().parents if folder.exists())
        if not ancestor.is_dir():
            raise InputError(f"cannot write {output}: {ancestor} is not a folder.")


@contextmanager
def whole_files(*paths: Path) -> Iterator[list[BinaryIO]]:
    """Open hidden drafts, and give them their final names only once all are safely on disk."""
    drafts: dict[Path, Path] = {}
    try:
        with ExitStack() as stack:
            files: list[BinaryIO] = []
            for path in paths:
                if path == STDOUT:
                    if sys.stdout is None:
                        raise InputError("cannot write to standard output: it is closed.")
                    files.append(sys.stdout.buffer)
                    continue
                if path.exists() and not path.is_file():  # a device or pipe cannot be replaced
                    files.append(stack.enter_context(path.open("wb")))
                    continue
                final = path.resolve()
                final.parent.mkdir(parents=True, exist_ok=True)
                draft = final.with_name(f".{final.name[:40]}.{secrets.token_hex(4)}.part")
                drafts[draft] = final
                files.append(stack.enter_context(draft.open("xb")))
                if final.exists():
                    draft.chmod(stat.S_IMODE(final.stat().st_mode))
            yield files
            for file in files:
                file.flush()
                if stat.S_ISREG(os.fstat(file.fileno()).st_mode):
                    os.fsync(file.fileno())
        for draft, final in drafts.items():
            draft.replace(final)
    except BrokenPipeError:
        raise
    except OSError as error:
        where = paths[0] if len(paths) == 1 else paths[0].parent
        raise InputError(f"cannot write {where}: {error.strerror or error}.") from error
    finally:
        for draft in drafts:
            draft.unlink(missing_ok=True)


def write_whole(path: Path, content: bytes) -> None:
    with whole_files(path) as (file,):
        file.write(content)


def gzip_member(content: bytes) -> bytes:
    """Compress one piece of a gzip file, with no time stamp, so that runs repeat exactly."""
    return igzip.compress(content, compresslevel=1, mtime=0)
