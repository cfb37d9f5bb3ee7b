"""Most fragments here are cut by the tests themselves, apart from the simulator."""

import random
from pathlib import Path

import numpy as np
import pytest
from Bio.Seq import reverse_complement

import dnacodec
from dnacodec.decoder.assembly.contigs import assemble
from dnacodec.decoder.assembly.ends import locate_bodies
from dnacodec.decoder.assembly.flanks import Library, Spans
from dnacodec.pool.bases import to_bases, to_letters, to_values
from tests.support import OTHER_PRIMERS, PRIMERS, layout_and_bodies, payload, run, summary, table

DATA, ADAPTER = payload(3000), "CTGTCTCTTATACACATCT"


def pieces(strands, depth, shortest=40, longest=110, errors=0.003, seed=0):
    rng, strands = random.Random(seed), list(strands)
    for _ in range(depth * len(strands)):
        strand, size = rng.choice(strands), rng.randrange(shortest, longest)
        start = rng.randrange(20 - size, len(strand) - 20)
        piece = "".join(
            rng.choice(["", base + base, *"ACGT"]) if rng.random() < errors else base
            for base in strand[max(0, start) : start + size]
        )
        yield reverse_complement(piece) if rng.random() < 0.5 else piece


def as_spans(texts):
    lengths = np.array([len(text) for text in texts])
    calls = to_values("".join(texts).encode()) | np.uint8(15 << 3)
    return Spans(calls, np.cumsum(lengths) - lengths, lengths)


def texts_of(spans):
    return [to_letters(spans.bases(n)).tobytes().decode() for n in range(len(spans.starts))]


def assembled(pool, reads, **options):
    result = dnacodec.decode(list(reads), pool=pool, effort=1, **options)
    assert result.summary["strands"]["wrong"] == 0
    return result


def test_the_decay_challenge_gives_the_file_and_a_report_of_its_fragments():
    pool = dnacodec.encode(payload(8000), strand_density=1.7, density=1.35)
    pool.write("pool.fasta")
    run("simulate", "pool.fasta", "-o", "reads", "--channel", "decay")
    said = run("decode", "reads", "-o", "out", "--report", "report", "--pool", "pool.fasta")
    assert Path("out").read_bytes() == payload(8000) and "tails of 6 to 8 C or T" in said
    found, strands = summary(), table("report/strands.tsv")
    assert found["strands"]["wrong"] == 0 and min(found["outcomes"].values()) == 0
    assert sum(row["decoder"] == "assembled" for row in strands) == found["assembly"]["strands"]
    from_whole_reads = sum(row["decoder"] not in ("", "assembled") for row in strands)
    assert found["assembly"]["strands"] > 0.6 * (len(pool) - from_whole_reads)
    assert found["assembly"]["strands"] + from_whole_reads > 0.8 * len(pool)
    assert sum(row["reads"] for row in found["assembly"]["lengths"]) > 25 * len(pool)
    assert "given to assembly" in Path("report/report.html").read_text()
    origins = {row["read"]: row["strand"] for row in table("reads/pool.truth.tsv.gz")}
    placed = [row for row in table("report/reads.tsv.gz") if row["decoder"] == "assembled"]
    assert np.mean([origins[row["read"]] == row["strand"] for row in placed]) > 0.995


@pytest.mark.parametrize(
    "design",
    [
        {"format": 2},
        {"strand_density": 1.75},
        {"strand_density": 0.8, "code": "single-edit", "length": 120},
        {"format": 2, "length": 500, "primers": str(PRIMERS)},
        {"format": 1, "primers": "auto"},
    ],
    ids=str,
)
def test_the_layout_is_found_when_no_read_is_whole(design):
    pool = dnacodec.encode(DATA, **design)
    length = len(pool.strands[0])
    result = assembled(pool, pieces(pool, 30, length // 4, 2 * length // 3))
    assert result.data == DATA and result.summary["strand_recovery"] > 0.9


def test_single_reads_may_run_through_a_tail_into_an_adapter():
    pool, rng = dnacodec.encode(DATA, format=2), random.Random(1)
    reads = [
        (piece + "G" * rng.randint(5, 9) + ADAPTER + "".join(rng.choices("ACGT", k=150)))[:150]
        for piece in pieces(pool, 30)
    ]
    result = assembled(pool, reads)
    assert result.data == DATA and ADAPTER in result.summary["assembly"]["flanks"][0]


def test_triplets_of_fragments_are_called_and_assembled():
    pool = dnacodec.encode(DATA, format=2)
    reads = dnacodec.simulate(list(pieces(pool, 30)), channel="flow", coverage=1, sampling="even")
    assert assembled(pool, reads).data == DATA


def test_reads_from_both_ends_meet_in_the_middle():
    pool = dnacodec.encode(DATA, format=2, primers=str(PRIMERS))
    reads = [own[:110] for strand in pool for own in [strand, reverse_complement(strand)] * 2]
    assert assembled(pool, reads).summary["strand_recovery"] > 0.95


def test_primers_choose_among_fragmented_pools():
    wanted = dnacodec.encode(DATA, format=2, primers=str(PRIMERS))
    other = dnacodec.encode(payload(9000, 1), format=2, primers=str(OTHER_PRIMERS))
    foreign = list(pieces(other, 25))
    assert assembled(wanted, [*pieces(wanted, 30), *foreign], primers=str(PRIMERS)).data == DATA
    assert dnacodec.decode(foreign[:3000], primers=str(PRIMERS), effort=0).data is None


def test_too_few_fragments_are_named_as_the_cause():
    pool = dnacodec.encode(DATA)
    result = assembled(pool, pieces(pool, 5, 70, 150))
    assert result.data is None and "reads are fragments" in result.summary["verdict"]
    causes = result.summary["causes"]
    assert max(causes, key=causes.get) == "fragments"


def test_fragments_of_other_dna_give_no_strand():
    rng = random.Random(2)
    strands = ["".join(rng.choices("ACGT", k=150)) for _ in range(150)]
    found = dnacodec.decode(list(pieces(strands, 25)), effort=0).summary
    assert found["strands"]["read"] == 0 and found["assembly"]["contigs"] >= 150


def test_a_contig_is_the_majority_of_its_fragments_in_either_orientation():
    strand = "".join(random.Random(3).choices("ACGT", k=120))
    wrong = strand[:55] + "ACGT"["ACGT".index(strand[55]) - 1] + strand[56:]
    gapped = strand[:60] + strand[61:]
    texts = [
        wrong[:90],
        reverse_complement(strand[30:110]),
        gapped[35:100],
        strand[40:],
        strand[45:75],
    ]
    batches, placements = assemble(as_spans(texts), np.ones(5, np.int64))
    ((contigs, _),) = batches
    assert texts_of(contigs) == [reverse_complement(strand)]
    assert placements["flipped"].tolist() == [True, False, True, True, True]


def test_bases_that_may_belong_to_a_tail_are_kept_as_uncertain():
    rng = random.Random(4)
    inserts = ["".join(rng.choices("ACGT", k=50)) for _ in range(1000)]
    reads = as_spans([own + "".join(rng.choices("CT", k=rng.randint(6, 8))) for own in inserts])
    library = Library.learn(reads)
    library.cut(reads)
    assert list(map(str, library.tails)) == ["6 to 8 C or T"] and not library.flanks
    for insert, whole, sure in zip(
        inserts, texts_of(reads), texts_of(reads.certain()), strict=True
    ):
        assert whole.startswith(insert) and insert.startswith(sure) and len(sure) >= 48
    assert Library.learn(as_spans(inserts)) == ([], [])


@pytest.mark.parametrize(("density", "most"), [(1.6, 6), (1.76, 4)])
def test_missing_ends_are_guessed_only_as_far_as_the_check_bits_pay(density, most):
    layout, bodies = layout_and_bodies(30_000, strand_density=density)
    bodies = bodies[:20]
    texts = [row.tobytes().decode() for row in to_letters(to_bases(bodies, 150))]
    for missing in most, most + 2:
        found, _ = locate_bodies(layout, as_spans([t[2 : 152 - missing] for t in texts]), True)
        is_found = found.outcomes > 0
        assert is_found.sum() == (20 if missing == most else 0)
        assert (found.bodies[is_found] == bodies[is_found]).all()
        assert found.tested.max() <= 2 * 2 ** (layout.check_bits - 10)


def test_a_read_that_an_early_try_assigned_is_counted_once():
    pool = dnacodec.encode(DATA, format=2)
    noisy = dnacodec.simulate(pool.strands[:60], channel="base", error_rate=0.03, coverage=4)
    reads = [*noisy, *pieces(pool, 25)]
    found = assembled(pool, reads, stop_early=True).summary
    assert found["recovered"] and found["outcomes"]["assembled"] > 0
    assert sum(found["outcomes"].values()) == len(reads) and min(found["outcomes"].values()) == 0
