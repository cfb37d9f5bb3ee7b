"""Broken molecules, and the two challenge channels."""

import random
from collections import defaultdict
from itertools import pairwise

import edlib
import numpy as np
import pytest
from Bio.Seq import reverse_complement

import dnacodec
from dnacodec.api.sources import Source
from dnacodec.channel.settings import Simulation
from dnacodec.readsets.memory import as_strings
from tests.support import table

pytestmark = pytest.mark.usefixtures("in_empty_folder")
ADAPTER = "AGATCGGAAGAGC"
POOL = ["".join(random.Random(n).choices("ACGT", k=150)) for n in range(200)]


def simulated(pool=POOL, **options):
    """Return each read with its line of the truth table, and the fragment that this gives."""
    reads = dnacodec.simulate(pool, threads=1, **options)
    found = []
    for read, line in zip(reads, table(reads.write("sim", plain=True)[-1]), strict=True):
        line |= {key: int(value) for key, value in line.items() if value.isdigit()}
        piece = pool[line["strand"] - 1][line["start"] - 1 : line["end"]]
        reverse = line["orientation"] == "reverse"
        found.append((read, line, reverse_complement(piece) if reverse else piece))
    return found


def test_fragment_lengths_are_those_of_independent_breaks():
    rate, sizes = 0.02, np.arange(20, 151)
    ends = np.where(sizes < 150, 2 * rate + (149 - sizes) * rate**2, 1)
    expected = ends * (1 - rate) ** sizes
    found = simulated(channel="base", breakage=rate, coverage=30)
    lengths = np.array([len(piece) for *_, piece in found])
    assert len(found) == 30 * len(POOL)
    assert lengths.mean() == pytest.approx(sizes @ expected / expected.sum(), rel=0.025)
    assert (lengths == 150).mean() == pytest.approx(expected[-1] / expected.sum(), abs=0.007)


def test_all_reads_of_a_molecule_agree_on_its_breaks_and_each_fragment_is_read_equally_often():
    counts = defaultdict(lambda: defaultdict(int))
    for _, line, _ in simulated(channel="base", breakage=0.02, molecules=0.02, coverage=20):
        counts[line["strand"]][line["start"], line["end"]] += 1
    assert all(a[1] + 1 < b[0] for own in counts.values() for a, b in pairwise(sorted(own)))
    depths = [depth for own in counts.values() for depth in own.values()]
    assert len(depths) > len(counts) > 1 and max(depths) < 1.4 * min(depths)


@pytest.mark.parametrize("library", [None, "electrochemical-5"])
def test_the_truth_table_counts_only_the_synthesis_errors_within_a_fragment(library):
    rates = {"synthesis_deletion": 0.02, "synthesis_insertion": 0.02}
    found = simulated(channel="base", error_rate=0, breakage=0.02, library=library, **rates)
    for read, line, piece in found:
        lost, added, changed = (
            line[f"synthesis_{kind}s"] for kind in ("deletion", "insertion", "substitution")
        )
        assert len(read) == len(piece) - lost + added
        assert edlib.align(read, piece)["editDistance"] <= lost + added + changed


def test_a_strand_shorter_than_the_size_selection_is_still_read():
    assert len(simulated(["ACGTACGTAC", "A"], channel="decay", molecules=1000, breakage=0.1)) == 60


def test_decay_gives_mates_of_tailed_fragments_that_run_into_the_adapter():
    found, broken = simulated(channel="decay", error_rate=0, coverage=10), []
    for (first, second), line, piece in found:
        assert len(first) == len(second) == 150 and first.startswith(piece)
        if len(piece) < 125:
            insert = first[: first.index(ADAPTER)]
            assert 6 <= len(insert) - len(piece) <= 8 and set(insert[len(piece) :]) <= set("CT")
            assert second.startswith(reverse_complement(insert) + ADAPTER)
        if line["orientation"] == "forward" and line["end"] < 150:
            broken.append(POOL[line["strand"] - 1][line["end"]])
    assert np.mean([base in "AG" for base in broken]) == pytest.approx(0.88, abs=0.05)
    assert np.mean([len(piece) for *_, piece in found]) == pytest.approx(75, abs=3)


@pytest.mark.parametrize(("rate", "scale"), [(None, 1), (0.063, 0.5)])
def test_photolithography_has_the_challenges_errors_which_an_error_rate_scales(rate, scale):
    found = simulated(channel="photolithography", coverage=10, error_rate=rate)
    bases = sum(len(piece) for *_, piece in found)
    for kind, expected in [("deletions", 0.0823), ("insertions", 0.0139)]:
        edits = sum(line[f"synthesis_{kind}"] for _, line, _ in found)
        assert edits / bases == pytest.approx(scale * expected, rel=0.1)
    assert np.mean([line["start"] == 1 for _, line, _ in found]) == pytest.approx(0.63, abs=0.04)


def test_options_override_a_challenges_own_values():
    def values(**options):
        own = Simulation("decay", **options)
        return own.coverage, own.molecules, own.bias, own.breakage_rate

    assert values() == (30, 10, 0.3, 0.023)
    assert values(coverage=5, molecules=2, bias=0, breakage=0) == (5, 2, 0, 0)
    assert values(library="deposition-2") == (30, None, 0, 0.023)
    assert values(sampling="even")[2] == 0
    for wrong in ({"read_through": 5}, {"breakage": 0.5}, {"deletion": 0.01}):
        with pytest.raises(dnacodec.InputError):
            values(**wrong)


def test_mates_in_memory_are_parsed_as_their_files_are(monkeypatch):
    monkeypatch.setattr("dnacodec.channel.run._BATCH_BASES", 150 * 150)
    reads = dnacodec.simulate(POOL, channel="decay", coverage=2, threads=1)
    *paths, _ = reads.write("sim")
    assert [path.name for path in paths] == ["reads.R1.fastq.gz", "reads.R2.fastq.gz"]
    in_memory, from_files = (
        sorted(read for batch in Source(given).batches() for read in as_strings(batch.reads))
        for given in (reads, paths)
    )
    assert in_memory == from_files and len(in_memory) == pytest.approx(400, abs=10)
