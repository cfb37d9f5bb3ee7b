"""Tiny projects, and `dnacodec run` on them."""

import contextlib
import re
import subprocess
import tempfile
import time
from pathlib import Path

import psutil

from dnacodec.study.launch.arguments import read_request
from dnacodec.study.launch.process import run_snakemake
from tests.support import COMMAND, payload, run

CONFIG = "payloads: {note: note.bin}\nchannels: {indel: {coverage: 4}}\n"
POOL = "results/pools/note.two-deletion.150nt.r0.2.fasta"


def project(folder="."):
    Path(folder).mkdir(exist_ok=True)
    Path(folder, "note.bin").write_bytes(payload(300))
    Path(folder, "config.yaml").write_text(CONFIG)


def workflow(*arguments, expect=0):
    """Call `dnacodec run` in this process, which saves a second. Snakemake is still a child."""
    return run("run", "--cores=2", *arguments, expect=expect)


def workflow_process(*arguments, expect=0, command=COMMAND, **options):
    ran = subprocess.run(
        [*command, "run", "--cores=2", *arguments], capture_output=True, text=True, **options
    )
    assert ran.returncode == expect, ran.stdout + ran.stderr
    return ran.stderr + ran.stdout


def planned(*arguments, **options):
    """Return the rule of each job that a run would start. `options` are for a new process."""
    if options:
        output = workflow_process("--dry-run", *arguments, **options)
    else:
        request = read_request(["--cores=2", "--dry-run", *arguments])
        with tempfile.TemporaryFile() as file:
            status = run_snakemake(request.arguments, file)
            file.seek(0)
            output = file.read().decode()
        assert status == 0, output
    return sorted(re.findall(r"^(?:local)?rule (\w+):", output, re.MULTILINE))


def survivors(processes):
    """Wait for processes to end; kill and return any that do not. Nobody may reap an orphan."""

    def is_alive(process):
        with contextlib.suppress(psutil.NoSuchProcess):
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE

    deadline = time.monotonic() + 20
    while (alive := list(filter(is_alive, processes))) and time.monotonic() < deadline:
        time.sleep(0.02)
    for process in alive:
        process.kill()
    return alive


def wait_for(pattern, process):
    while not list(Path().glob(pattern)):
        assert process.poll() is None
        time.sleep(0.02)
