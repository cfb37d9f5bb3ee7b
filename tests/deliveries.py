"""Reads as facilities deliver them, made without the project's simulator."""

import functools
import gzip
import random
from pathlib import Path

from Bio.Seq import reverse_complement

import dnacodec
from tests.support import payload

FORWARD, REVERSE = "GTCAGATTACGCCTAGACTC", "CATGGTACAAGCGTTCAGGA"
PAIR = f"{FORWARD},{REVERSE}"
ADAPTER = "AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC"
DATA = payload(900, seed=12)


@functools.cache
def strands(primers=PAIR, length=120):
    return dnacodec.encode(DATA, length=length, primers=primers, redundancy=0.3).strands


def letters(rng, count):
    return "".join(rng.choices("ACGT", k=count))


def noisy(rng, text, deletion=0.001, insertion=0.0, substitution=0.002):
    kept = (letter for letter in text if rng.random() >= deletion)
    return "".join(
        (rng.choice("ACGT".replace(letter, "")) if rng.random() < substitution else letter)
        + letters(rng, rng.random() < insertion)
        for letter in kept
    )


def molecules(rng, copies=3, pool=None, **errors):
    made = [noisy(rng, strand, **errors) for strand in (pool or strands()) * copies]
    rng.shuffle(made)
    return made


def mates(reads, size=110):
    return [read[:size] for read in reads], [reverse_complement(read)[:size] for read in reads]


def fastq(path, reads, title="read{}"):
    text = "".join(f"@{title.format(n)}\n{r}\n+\n{'F' * len(r)}\n" for n, r in enumerate(reads))
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_bytes(gzip.compress(text.encode()) if path.endswith(".gz") else text.encode())
    return path


def recovered(reads, **options):
    """Decode, see that the file is back with no inflated errors or second pool; return warnings."""
    result = dnacodec.decode(reads, threads=1, **options)
    assert result.data == DATA, result.summary["verdict"]
    for rates in result.summary["errors"]["by_partition"]:
        assert rates["deletions"] + rates["insertions"] + rates["substitutions"] < 0.012
    assert result.summary["outcomes"]["other_pool"] == 0
    warnings = " ".join(result.summary["warnings"])
    assert "two pools" not in warnings
    return warnings


def seeded():
    return random.Random(5)
