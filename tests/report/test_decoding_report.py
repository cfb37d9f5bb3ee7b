import gzip
import json
import re
from collections import Counter
from pathlib import Path

import pytest

from dnacodec.report.decoding import section
from dnacodec.report.study.sweep import least_coverages, wilson_interval
from tests.support import PRIMERS, fasta, payload, run, stored, summary, table, write_fasta

DECODE = ("decode", "sim", "-o", "out", "--report=report")


@pytest.mark.parametrize("scoring", [[], ["--pool=pool.fasta"]])
def test_the_tables_agree_with_the_simulators_truth(scoring):
    strands = stored(payload(9000), f"--primers={PRIMERS}")
    run(
        "simulate",
        "pool.fasta",
        "-o",
        "sim",
        "--error-rate=0.015",
        "--dropout=0.05",
        "--both-orientations",
    )
    run(*DECODE, *scoring)
    truth = {line["read"]: line for line in table("sim/pool.truth.tsv.gz")}
    reads, lines = table("report/reads.tsv.gz"), table("report/strands.tsv")
    assert [read["read"] for read in reads] == list(truth)
    placed = [read for read in reads if read["outcome"] != "failed"]
    assert len(placed) > 0.99 * len(reads)
    for read in placed:
        assert all(read[key] == truth[read["read"]][key] for key in ("strand", "orientation"))
    seen, errors = Counter(read["strand"] for read in placed), Counter()
    for read in placed:
        errors[read["strand"]] += int(read["errors_ry"])
    assert sorted(line["strand"] for line in lines) == sorted(strands)
    for line in lines:
        assert line["fate"] == ("read" if seen[line["strand"]] else "rebuilt")
        assert int(line["reads_seen"]) == seen[line["strand"]]
        assert int(line["errors_ry"] or 0) == errors[line["strand"]]
    assert fasta("report/strands.fasta") == {name: strands[name][20:-20] for name in seen}
    figures = summary()
    assert figures["strands"]["read"] == len(seen) and figures["clusters"] == len(truth)
    assert figures["bases_written_per_bit"] == pytest.approx(len(strands) * 190 / 72_000)
    for rates in figures["errors"]["by_partition"]:
        total = rates["deletions"] + rates["insertions"] + rates["substitutions"]
        assert total == pytest.approx(0.015, rel=0.1)


def test_too_few_strands_exit_1_and_are_all_reported():
    strands = stored(payload(9000))
    kept = dict(list(strands.items())[::2])
    write_fasta("sim", kept.values())
    missing = 302 - sum(name.startswith("data") for name in kept)
    assert f"at least {missing} more" in run(*DECODE, expect=1)
    assert not Path("out").exists() and summary()["more_strands_needed"] == missing
    assert fasta("report/strands.fasta") == kept
    fates = {line["strand"]: line["fate"] for line in table("report/strands.tsv")}
    assert {name for name, fate in fates.items() if fate == "missing"} == {
        name for name in strands if name not in kept and name.startswith("data")
    }


def test_without_a_header_the_strands_are_still_reported():
    data = [strand for name, strand in stored(payload(900)).items() if name.startswith("data")]
    write_fasta("sim", data)
    assert "no complete header" in run(*DECODE, expect=1)
    assert sorted(fasta("report/strands.fasta").values()) == sorted(data)


def test_the_pool_only_scores():
    stored(payload(900), name="other")
    count = len(stored(payload(900, seed=1)))
    run("decode", "pool.fasta", "-o", "out", "--report=report", "--pool=other.fasta")
    assert Path("out").read_bytes() == payload(900, seed=1)
    assert "but the reads are of pool" in summary()["warnings"][0]
    assert summary()["strands"] == {
        "total": count,
        "read": 0,
        "rebuilt": 0,
        "missing": count,
        "wrong": count,
    }


def test_names_stay_text_in_tables_and_pages():
    names = ["=1+1", "@SUM(A1)", '"quoted', "-x", "</script><script>alert(1)</script>", "é\x1b[2J"]
    strands = list(stored(payload(300)).values())
    records = zip([*names, *range(len(strands) - len(names))], strands, strict=True)
    Path("<b>.fasta").write_text("".join(f">{name}\n{strand}\n" for name, strand in records))
    run("decode", "<b>.fasta", "-o", "out", "--report=report", "--pool=<b>.fasta")
    expected = ["'=1+1", "'@SUM(A1)", "'\"quoted", "'-x", names[4], "é\\x1b[2J"]
    assert [line["read"] for line in table("report/reads.tsv.gz")][:6] == expected
    assert [line["strand"] for line in table("report/strands.tsv")][:6] == expected
    page = Path("report/report.html").read_text()
    assert "<script>alert" not in page and "<b>.fasta" not in page and "&lt;b&gt;.fasta" in page
    assert not re.search(r"""(src|href)=["'](?!data:|#)""", page)
    assert (
        gzip.decompress(Path("report/reads.tsv.gz").read_bytes()).count(b"\n") == len(strands) + 1
    )


def test_the_page_of_a_large_pool_holds_some_strands_of_each_fate():
    sample = section.StrandSample()
    for fate, count in [("read", 300_000), ("rebuilt", 50_000), ("wrong", 3)]:
        sample.add(f"s{n}\t{fate}\t1\t1\tlist\t1\t2\t3\t\t" for n in range(count))
    data = sample.as_data()
    assert Counter(row[1] for row in data["rows"]) == {"wrong": 3, "rebuilt": 2498, "read": 2499}
    assert data["total"] == 350_003 and len(json.dumps(data)) < 400_000


def test_wilson_intervals_match_the_textbook():
    assert wilson_interval(81, 263) == pytest.approx((0.2553, 0.3662), abs=1e-4)
    assert wilson_interval(0, 20) == pytest.approx((0, 0.1611), abs=1e-4)


def test_the_least_coverage_is_the_start_of_unbroken_success():
    design = dict.fromkeys(
        [
            "payload",
            "codec",
            "code",
            "length",
            "redundancy",
            "strand_density",
            "channel",
            "error_rate",
            "breakage",
            "decoder",
        ]
    )
    points = [
        design
        | {
            "coverage": c,
            "seeds": 3,
            "files_recovered": n,
            "bases_written_per_bit": 1,
            "bases_read_per_bit": c,
        }
        for c, n in [(2, 3), (8, 3), (3, 2), (5, 3)]
    ]
    assert [
        (row["least_coverage"], row["bases_read_per_bit"]) for row in least_coverages(points)
    ] == [(5, 5)]


def test_a_pool_of_sequences_that_are_not_ours_scores_every_strand_as_wrong():
    count = len(stored(payload(300)))
    write_fasta("long.fasta", ["ACGT" * 500])
    run("decode", "pool.fasta", "-o", "out", "--report=report", "--pool=long.fasta")
    assert (summary()["strands"]["missing"], summary()["strands"]["wrong"]) == (1, count)
