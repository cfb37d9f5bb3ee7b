"""What constraints cost in encoding, and whether every file of a tube comes back by its primers."""

import hashlib
import json
import random
import tempfile
from contextlib import chdir
from pathlib import Path

from common import dnacodec as command
from common import heading, make_pool, row

import dnacodec

SIZE, TRIES, FILES = 20_000_000, 2, 100
CONSTRAINTS = "--primers=auto --avoid=EcoRI,BamHI,BsaI --gc-window="
WINDOWS = ("50:0.3,0.7", "20:0.3,0.7")


def encoding() -> None:
    heading("format", "options", "processor seconds", "ratio to none", "wall time, ratio to none")
    for version in (1, 2):
        cases = ["", *(CONSTRAINTS + window for window in WINDOWS)]
        make_pool(1000, f"--format={version}", *cases[1].split())  # compiles
        costs = [
            [make_pool(SIZE, f"--format={version}", *case.split()) for case in cases]
            for _ in range(TRIES)
        ]
        processor = [
            min(own.processor_seconds for own in tries) for tries in zip(*costs, strict=True)
        ]
        wall = [min(own.seconds for own in tries) for tries in zip(*costs, strict=True)]
        for case, own, waited in zip(cases, processor, wall, strict=True):
            ratios = f"{own / processor[0]:.2f}", f"{waited / wall[0]:.2f}"
            row(version, f"`{case}`" if case else "none", f"{own:.1f}", *ratios)


def tube() -> None:
    heading("format", "simulated channel", "files recovered", "strands of other pools accepted")
    rng, paths = random.Random(0), [Path(f"file{number}") for number in range(FILES)]
    for path in paths:
        path.write_bytes(rng.randbytes(rng.randrange(500)))
    for version, channel in (1, "base"), (2, "flow"):
        command("encode", *paths, "-o", "order.fasta", "--separate", f"--format={version}")
        settings = {"error_rate": 0.01, "coverage": 5, "both_orientations": channel == "base"}
        dnacodec.simulate("order.fasta", channel=channel, **settings).write(channel)
        recovered = foreign = 0
        for pool in json.loads(Path("order.manifest.json").read_text())["pools"]:
            primers = pool["forward"], pool["reverse"]
            result = dnacodec.decode(channel, primers=primers, pool="order.fasta")
            recovered += hashlib.sha256(result.data or b"").hexdigest() == pool["sha256"]
            foreign += result.summary["strands"]["wrong"]
        row(version, f"`{channel}`", f"{recovered} of {FILES}", foreign)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        encoding()
        tube()
