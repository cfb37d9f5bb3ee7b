"""Outside codecs and thresholds. The sweep's jobs run in this process, without Snakemake."""

import json
import random
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import psutil
import pytest
import yaml
from Bio.Seq import reverse_complement

from dnacodec.errors import InputError
from dnacodec.report.study import comparison
from dnacodec.study import bisection, paths
from dnacodec.study.harness import outside
from dnacodec.study.harness.measuring import measure
from dnacodec.study.harness.shell import shell_command
from dnacodec.study.jobs.study import Study
from dnacodec.study.wiring import Wiring
from tests.support import ROOT, payload, run, stored, table

NAME = "a b 'c' \"d\" $(touch hacked) {reads}.bin"
STRANDS = "printf 'ACGTTGCAAC\\nGGATCCTTAGGCATGCAT\\n' > {strands}"
CLEAN = {"base": {"error_rate": 0, "coverage": 2, "sampling": "even"}}


def study(codecs, channels=CLEAN, **sweep):
    """Return the study of a config that lies in another folder than the results."""
    Path("project").mkdir(exist_ok=True)
    Path("project", NAME).write_bytes(payload(200))
    config = {"payloads": {"note": NAME}, "codecs": codecs, "channels": channels}
    config["sweep"] = {"codec": list(codecs)} | sweep
    Path("project/config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    return Study([Path("project/config.yaml")])


def swept(found):
    """Run the steps that the workflow's rules would, and return the rows of summary.tsv."""
    wiring = Wiring(found)
    shutil.rmtree("results/codecs", ignore_errors=True)
    for name, job in found.encodings.items():
        folder = paths.ENCODING.format(encoding=name)
        run("step", "encode-outside", job.payload, job.command, "-o", folder)
    for name, job in found.trials.items():
        batch, output = SimpleNamespace(batch=name), paths.TRIALS.format(batch=name)
        source, finished = wiring.source_of_trials(batch), wiring.finished_trials(batch)
        run("step", "trials", source, job.settings, finished, "-o", output)
    Path("manifest.json").write_text(json.dumps(json.loads(wiring.manifest) | {"runs": []}))
    run("step", "report", "manifest.json", "-o", "results")
    return table("results/summary.tsv")


def example(**changes):
    Path("project").mkdir(exist_ok=True)
    shutil.copy(ROOT / "examples/repetition_codec.py", "project")
    config = yaml.safe_load((ROOT / "examples/codec.yaml").read_text())
    return config["codecs"]["repetition"] | changes


@pytest.fixture
def without_charts(monkeypatch):
    monkeypatch.setattr("dnacodec.report.study.figures._svg", lambda plan: b"")


def test_each_way_to_fail_is_a_named_result_that_stops_no_other_codec(without_charts):
    def codec(decode, encode=STRANDS, **more):
        return {"encode": encode, "decode": decode} | more

    codecs = {
        "crashed": codec("echo 'out of <i>luck' >&2; exit 3"),
        "timed_out": codec("sleep 60 & echo $! > sleeper; wait", time_limit=0.3),
        "no_output": codec("true"),
        "wrong_file": codec("head -c {bytes} /dev/zero > {file}"),
        "bad_strands": codec("true", "echo ACGT-hello > {strands}"),
        "no_output.encode": codec("true", "true"),
        "crashed.encode": codec("true", "no-such-program {file}"),
        "recovered": codec("cp {state}/* {file}", f"{STRANDS}; cp {{file}} {{state}}"),
    }
    rows = {row["codec"]: row for row in swept(study(codecs))}
    assert [row["result"] for row in rows.values()] == [name.split(".")[0] for name in codecs]
    assert [row["recovered"] for row in rows.values()] == ["false"] * 7 + ["true"]
    assert rows["crashed"]["failure"] == "decode exited with status 3: out of <i>luck"
    assert "no-such-program" in rows["crashed.encode"]["failure"]
    assert not psutil.pid_exists(int(Path("project/sleeper").read_text()))
    assert float(rows["recovered"]["bits_per_base"]) == pytest.approx(8 * 200 / 28)
    page = Path("results/report.html").read_text()
    assert "recovered kept 200 bytes of side information" in page and "<i>" not in page
    assert "1 gave a wrong file" in page and not list(Path().rglob("hacked"))


@pytest.mark.parametrize("form", ["{file}", "'{file}'", '"{file}"', "--in={file}"])
def test_a_name_reaches_a_command_as_it_is(form):
    usage = measure(shell_command(f"printf '%s|' {form} ${{file}}", {"file": NAME}), Path(), 60)
    assert usage.output == f"{'--in=' * ('=' in form)}{NAME}|" and not Path("hacked").exists()


def test_a_name_is_not_run_as_part_of_a_script(without_charts):
    encode = f"sh -c 'cp {{file}} {{state}}/copy'; {STRANDS}"
    (row,) = swept(study({"nested": {"encode": encode, "decode": "cp {state}/copy {file}"}}))
    assert row["result"] == "recovered" and not list(Path().rglob("hacked"))


def test_time_and_memory_include_children_that_are_left_behind():
    work = "import time\nb = b'x' * 80_000_000\nwhile time.process_time() < 0.3: pass\nprint()"
    script = '("$0" -uc "$1; time.sleep(60)" &) | head -n 1'
    usage = measure(["sh", "-c", script, sys.executable, work], Path(), 60)
    assert usage.status == 0 and usage.seconds >= 0.3 and usage.peak_mb > 80
    assert measure(["true"], Path(), 60).peak_mb < 30  # not the memory of this process


def test_a_decoder_is_given_only_reads_in_the_form_that_it_asks_for(without_charts):
    codecs = {
        form: {"encode": STRANDS, "reads": form}
        | {"decode": f"cp {{reads}} {form}; ls $(dirname {{reads}}) > handed"}
        for form in ("bases", "triplets")
    }
    swept(study(codecs, {"indel": CLEAN["base"]}))
    lines = {form: sorted(Path("project", form).read_text().splitlines()) for form in codecs}
    assert lines["bases"] == ["ACGTTGCAAC"] * 2 + ["GGATCCTTAGGCATGCAT"] * 2
    assert "MMKKKKMMMM\tRYRYYRYRRY\tWSSWWSSWWS" in lines["triplets"] and len(lines["triplets"]) == 4
    assert Path("project/handed").read_text().split() == ["reads.txt", "state"]


def test_the_example_codec_gets_a_threshold_and_only_an_edit_reruns_its_trials():
    codecs = {"<i>one": example(), "raw": example(reads="bases")}
    search = {"of": "error_rate", "range": [0, 0.16], "resolution": 0.02}
    channels = {"base": {"error_rate": 0, "coverage": 3, "sampling": "even"}}
    rows = swept(study(codecs, channels, threshold=search, seeds=[1]))
    consensus, raw = table("results/tables/thresholds.tsv")
    assert float(consensus["threshold"]) > float(raw["threshold"])
    for found in (consensus, raw):
        results = {
            row["error_rate"]: row["result"] for row in rows if row["codec"] == found["codec"]
        }
        ends = found["threshold_low"], found["threshold_high"]
        assert [results[end] for end in ends] == ["recovered", "no_output"]
        assert float(ends[1]) - float(ends[0]) == pytest.approx(0.02)
    assert "&lt;i&gt;one" in Path("results/tables/thresholds.svg").read_text()
    assert Path("results/tables/codecs.svg").exists()

    def decodings():
        with mock.patch.object(outside, "decode", wraps=outside.decode) as decode:
            swept(study({"raw": codecs["raw"]}, channels))
        return decode.call_count

    assert decodings() == 0
    with open("project/repetition_codec.py", "a") as script:
        script.write("# edited\n")
    assert decodings() == 1


@pytest.mark.parametrize("start", [0, 0.05, 0.2])
@pytest.mark.parametrize("limit", [-1, 0, 0.0725, 0.1975, 0.2])
def test_a_search_brackets_the_threshold_and_later_seeds_take_two_trials(start, limit):
    tried, values = [], bisection.grid("error_rate", 0, 0.2, 0.0025)

    def succeeds(value, seed):
        tried.append((seed, value))
        return value <= limit

    bisection.search(succeeds, values, start, [1, 2])
    bracket = {limit, round(limit + 0.0025, 4)} & set(values) or {0}
    assert {value for seed, value in tried if seed == 2} == bracket
    assert bracket <= {value for seed, value in tried if seed == 1}
    assert len(tried) == len(set(tried)) <= 13


def test_a_threshold_is_the_median_of_the_seeds_with_an_interval_of_order_statistics():
    assert bisection.grid("coverage", 0.75, 2, 0.5) == [2, 1.5, 1, 0.75]
    assert comparison.median_interval(10) == (2, 1 - 22 / 1024)
    runs = [
        {"seed": least, "coverage": coverage, "recovered": coverage == least}
        for least in range(2, 12)
        for coverage in (least, least - 0.5)
    ]
    found = comparison._over_seeds("coverage", runs)
    wanted = {"threshold": 7, "threshold_low": 2.5, "threshold_high": 10, "every_seed": 11}
    assert wanted.items() <= found.items()
    always = comparison._over_seeds("coverage", runs[:1])
    assert (always["threshold"], always["threshold_low"], always["beyond_range"]) == (2, None, True)
    assert comparison._over_seeds("coverage", runs[1:2])["threshold"] is None


def test_breakage_is_swept_and_searched_and_mates_reach_a_codec_merged(without_charts):
    # This codec succeeds if most reads are its whole strand, with or without a tail.
    strand = "".join(random.Random(0).choices("ACGT", k=100))
    whole = f"test $(grep -cE '^({strand}|{reverse_complement(strand)})[CT]*$' {{reads}}) -gt 20"
    codec = {"encode": f"echo {strand} > {{strands}}; cp {{file}} {{state}}/kept"}
    codecs = {"mine": codec | {"decode": f"{whole} && cp {{state}}/kept {{file}}"}}
    channels = {"decay": {"error_rate": 0, "coverage": 40, "molecules": 1000}}
    rows = swept(study(codecs, channels, breakage=[0, 0.023]))
    assert [(float(row["breakage"]), row["result"]) for row in rows] == [
        (0, "recovered"),
        (0.023, "crashed"),
    ]
    assert float(rows[0]["bases_read_per_bit"]) == 40 * 300 / 1600
    assert "With 0% errors, 2.3% breakage" in Path("results/report.html").read_text()
    swept(study(codecs, channels, threshold={"of": "breakage", "resolution": 0.005}))
    assert float(table("results/tables/thresholds.tsv")[0]["threshold"]) in (0.005, 0.01)
    assert "Highest breakage at which" in Path("results/report.html").read_text()


def test_designs_of_dnacodec_and_settings_of_a_peer_stand_side_by_side():
    peer = {"encode": "true", "decode": "true", "family": "peer"}
    codecs = {"dense": {"dnacodec": {"strand_density": 1.6}}, "a": peer, "b": peer}
    found = study(
        codecs, codec=["dnacodec", *codecs], length=[100, 120], decoder=["auto", "algebraic"]
    )
    jobs = [(job.labels, json.loads(job.settings)) for job in found.trials.values()]
    assert [(own["family"], own.get("length"), len(rest["decoders"])) for own, rest in jobs] == [
        *(("dnacodec", length, 2) for length in (100, 120, 150)),
        *[("peer", None, 1)] * 2,
    ]


@pytest.mark.parametrize(
    ("changes", "sweep", "message"),
    [
        ({"decode": "cp {strands} {file}"}, {}, "codecs.mine: decode is not given {strands}"),
        ({"encode": "echo 'open"}, {}, "codecs.mine: a quote is not closed"),
        ({"decode": None}, {}, "codecs.mine: it needs the command `decode`"),
        ({"files": "lost.h"}, {}, "codecs.mine: .*lost.h does not exist"),
        ({}, {"codec": "mien"}, "sweep: 'mien' is not in codecs. Did you mean 'mine'"),
        ({}, {"threshold": "coverage", "coverage": 3}, "remove the list `coverage`"),
        ({}, {"threshold": {"of": "coverage", "range": [5, 1]}}, "from low to high"),
        ({}, {"threshold": {"of": "error_rate", "range": [0, 5]}}, "error rate must be from 0"),
    ],
)
def test_a_mistake_in_a_codec_or_a_threshold_is_named(changes, sweep, message):
    with pytest.raises(InputError, match=message):
        study({"mine": {"encode": "true", "decode": "true"} | changes}, **sweep)


def test_encode_writes_one_sequence_a_line_that_decode_reads():
    strands = stored(payload(300))
    run("encode", "pool.bin", "-o", "pool.txt")
    assert Path("pool.txt").read_text().startswith(">")  # as released
    assert "End the name in .txt" in run("encode", "pool.bin", "-o", "a.fa", "--lines", expect=2)
    run("encode", "pool.bin", "-o", "pool.txt", "--lines")
    assert Path("pool.txt").read_text() == "".join(f"{strand}\n" for strand in strands.values())
    run("decode", "pool.txt", "-o", "out")
    assert Path("out").read_bytes() == payload(300)
