"""Snakemake as a child process that does not outlive us, and nor do its jobs."""

import contextlib
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from typing import BinaryIO

import psutil  # type: ignore[import-untyped]

from dnacodec.study import DNACODEC

_SNAKEMAKE = [sys.executable, "-P", "-m", "dnacodec.study.launch"]
_POLL_SECONDS = 0.1
_GRACE_SECONDS = 30


def run_snakemake(
    arguments: list[str], output: BinaryIO | None = None, watch: Callable[[], None] = lambda: None
) -> int:
    """Return its exit status, having called `watch` all along. Signals arrive as exceptions."""
    with subprocess.Popen([*_SNAKEMAKE, *arguments], stdout=output, stderr=output) as process:
        try:
            while process.poll() is None:
                time.sleep(_POLL_SECONDS)
                watch()
        except BaseException:
            _stop(process)
            raise
    watch()
    return process.returncode if process.returncode >= 0 else 128 - process.returncode


def _stop(process: "subprocess.Popen[bytes]") -> None:
    """Interrupt Snakemake, which cancels jobs on a cluster but only waits for local ones."""
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    process.send_signal(signal.SIGINT)  # on SIGTERM it would wait for all its jobs
    deadline, ended = time.monotonic() + _GRACE_SECONDS, set()
    while process.poll() is None:
        overdue = time.monotonic() > deadline
        for child in _descendants(process.pid):
            with contextlib.suppress(psutil.Error):
                if overdue:
                    child.kill()
                elif child not in ended and child.cmdline()[1 : len(DNACODEC)] == DNACODEC[1:]:
                    ended.add(child)  # once only, so that it can remove its draft files
                    child.terminate()
        if overdue:
            process.kill()
        time.sleep(_POLL_SECONDS)


def _descendants(pid: int) -> list[psutil.Process]:
    try:
        return list(psutil.Process(pid).children(recursive=True))
    except psutil.Error:
        return []
