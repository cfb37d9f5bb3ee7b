"""The `dnacodec` command. Its modules import the heavy ones only when a command runs."""

import os
import signal
import sys

from dnacodec.errors import InputError


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # unused here, and slow to start
    from dnacodec.cli.app import app
    from dnacodec.cli.terminal import announce_compiling, say

    announce_compiling()
    for name in ("SIGTERM", "SIGHUP"):  # exit by exception, which removes draft files
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) != signal.SIG_IGN:
            signal.signal(getattr(signal, name), lambda number, _: sys.exit(128 + number))
    try:
        app(prog_name="dnacodec")
    except InputError as error:
        say(f"error: {error}", error=True)
    except OSError as error:
        where = f"{error.filename}: " if error.filename else "a file or the temporary folder: "
        say(f"error: {where}{error.strerror or error}.", error=True)
    except MemoryError:
        say("error: out of memory.", error=True)
    sys.exit(2)
