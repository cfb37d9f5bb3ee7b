"""What the benchmarks share. They drive the installed command, as a user would."""

import json
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

_BASELINE = """
import sys
from Bio import SeqIO
for name in sys.argv[1:]:
    for record in SeqIO.parse(name, "fastq"):
        pass
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    processor_seconds: float = 0.0


def measure(*command: Any, allowed: tuple[int, ...] = (0,)) -> Cost:
    """Return the wall time and peak memory of a whole process."""
    with tempfile.TemporaryFile() as output:
        started = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), stdout=output, stderr=output)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode not in allowed:
            output.seek(0)
            sys.exit(f"{command} failed:\n{output.read().decode()}")
    return Cost(
        time.perf_counter() - started, usage.ru_maxrss / 1024, usage.ru_utime + usage.ru_stime
    )


def dnacodec(*arguments: Any) -> Cost:
    return measure(sys.executable, "-P", "-m", "dnacodec", *arguments, allowed=(0, 1))


def biopython_reads(folder: str) -> Cost:
    """The baseline: Bio.SeqIO.parse only reading a folder's plain FASTQ files."""
    return measure(sys.executable, "-c", _BASELINE, *sorted(Path(folder).glob("*.fastq")))


def make_pool(size: int, *options: Any, seed: int = 0) -> Cost:
    """Write payload.bin, of random bytes, and pool.fasta."""
    Path("payload.bin").write_bytes(random.Random(seed).randbytes(size))
    return dnacodec("encode", "payload.bin", "-o", "pool.fasta", *options)


def decode(reads: str, *options: Any) -> tuple[Cost, bool]:
    """Decode; return the cost, and whether the payload came back."""
    output = Path("recovered.bin")
    output.unlink(missing_ok=True)
    cost = dnacodec("decode", reads, "-o", output, *options)
    if output.exists() and output.read_bytes() != Path("payload.bin").read_bytes():
        sys.exit("a wrong file was written")
    return cost, output.exists()


def scored(reads: str, *options: Any) -> tuple[Cost, dict[str, Any]]:
    """Decode with a report, scored against pool.fasta; return the cost and the summary."""
    cost, _ = decode(reads, "--report", "report", "--pool", "pool.fasta", *options)
    return cost, json.loads(Path("report/summary.json").read_text())


@contextmanager
def scratch_folder() -> Iterator[None]:
    """Work in a temporary folder, with the kernels compiled so that no timing includes that."""
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for version in (2, 1):
            make_pool(3000, f"--format={version}")
            dnacodec(
                "simulate",
                "pool.fasta",
                "-o",
                "warm",
                "--error-rate",
                0.04,
                "--synthesis-deletion",
                0.004,
            )
            scored("warm")
            dnacodec(
                "simulate", "pool.fasta", "-o", "bases", "--channel=base", "--error-rate", 0.02
            )
            scored("bases")
        yield


def row(*cells: Any) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(*cells: str) -> None:
    row(*cells)
    row(*["---"] * len(cells))
