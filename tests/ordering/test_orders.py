import hashlib
import json
import re
import shlex
import subprocess
from pathlib import Path

import pytest
from Bio.Seq import reverse_complement

import dnacodec
from dnacodec.ordering import order
from tests.support import ROOT, fasta, payload, run, table

FILES = 100


def test_the_tutorial_goes_from_a_folder_to_a_tube_and_back():
    page = (ROOT / "docs/tutorial.md").read_text()
    section = page.split("## Order a folder")[1].split("\n## ")[0]
    run("init")
    for kind, block in re.findall(r"```(sh|console)\n(.*?)```", section, re.DOTALL):
        steps = (
            re.split(r"^\$ ", block, flags=re.M)[1:] if kind == "console" else block.splitlines()
        )
        for step in steps:
            command, _, shown = step.partition("\n")
            if command.startswith("dnacodec "):
                said = run(*shlex.split(command)[1:])
                assert not shown or _without_figures(said) == _without_figures(shown)
            else:
                subprocess.run(command, shell=True, check=True)
    assert (
        Path("restored/letters/sample.txt").read_bytes() == Path("payloads/sample.txt").read_bytes()
    )


def _without_figures(text):
    """An archive's bytes, and so its id, primers and size, may differ with the xz library."""
    return re.sub(r"\b[ACGT]{20}\b|\b[\da-f]{8}\b|[\d,.]+", "", text).split()


@pytest.fixture(scope="module")
def tube(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tube")
    paths = [folder / f"file {number}" for number in range(FILES)]
    for number, path in enumerate(paths):
        path.write_bytes(payload(3 * number, number))
    pool = dnacodec.encode(paths, separate=True, strand_density=1.5, length=100)
    pool.write(folder / "order.fasta")
    settings = {"channel": "base", "error_rate": 0.01, "coverage": 4, "both_orientations": True}
    dnacodec.simulate(pool, **settings).write(folder / "reads")
    return folder, json.loads((folder / "order.manifest.json").read_text())["pools"]


def test_no_body_of_an_order_holds_the_end_of_any_primer(tube):
    folder, pools = tube
    ends = {pool[role][-12:] for pool in pools for role in ("forward", "reverse")}
    ends |= set(map(reverse_complement, ends))
    strands = fasta(folder / "order.fasta")
    assert len(ends) == 4 * FILES and len(strands) == sum(pool["strands"] for pool in pools)
    for oligo in strands.values():
        assert ends.isdisjoint(oligo[at : at + 12] for at in range(20, 120 - 11))
    assert len({pool["id"][-2:] for pool in pools}) == FILES


def test_that_search_would_find_some_without_the_constraint():
    oligo = dnacodec.encode(payload(900)).strands[5]
    primers = "ACGTACGT" + oligo[:12], "ACGTACGT" + reverse_complement(oligo[-12:])
    for primer in primers:
        design = order.Design(order_primers=(primer,))
        pool = order.encode_pool(payload(900), design, pool_id=int(_id_of(payload(900)), 16))
        assert oligo.encode() not in b"".join(order.pool_fasta(pool))
    unconstrained = order.encode_pool(payload(900), order.Design())
    assert oligo.encode() in b"".join(order.pool_fasta(unconstrained))


def _id_of(data):
    return dnacodec.encode(data).manifest["pools"][0]["id"]


@pytest.mark.parametrize("number", [0, 99])
def test_any_file_of_a_tube_comes_back_by_its_primers_alone(tube, number):
    folder, pools = tube
    pool, order_file = pools[number], folder / "order.fasta"
    primers = f"{pool['forward']},{pool['reverse']}"
    options = "--primers", primers, "--unpack", "out", "-o", "payload", "--report", "report"
    assert "pools were seen" not in run("decode", folder / "reads", "--pool", order_file, *options)
    assert Path("out", pool["name"]).read_bytes() == payload(3 * number, number)
    assert hashlib.sha256(Path("payload").read_bytes()).hexdigest() == pool["sha256"]
    summary = json.loads(Path("report/summary.json").read_text())
    assert summary["outcomes"]["other_pool"] == summary["strands"]["wrong"] == 0
    assert len(table("report/strands.tsv")) == pool["strands"]


def test_inspect_lists_every_pool_and_decode_does_not_pick_one(tube):
    folder, pools = tube
    listed = json.loads(run("inspect", folder / "reads", "--json"))["pools"]
    assert {(own["id"], own["primers"]) for own in listed} == {
        (pool["id"], f"{pool['forward']},{pool['reverse']}") for pool in pools
    }
    said = run("decode", folder / "order.fasta", "-o", "out", expect=2)
    assert "reads of 100 pools were seen" in said and not Path("out").exists()
    run("decode", folder / "order.fasta", "--pool-id", pools[3]["id"], "--unpack", "out")
    assert Path("out/file 3").read_bytes() == payload(9, 3)


def test_compression_is_suggested_only_where_it_saves_a_tenth():
    Path("text").write_bytes((ROOT / "payloads/sample.txt").read_bytes())
    Path("noise").write_bytes(payload(5000))
    promised = re.search(r"--archive.*about (\d+) strands", run("encode", "text", "-o", "a.fasta"))
    run("encode", "text", "-o", "b.fasta", "--archive")
    assert int(promised[1]) == len(fasta("b.fasta")) < 0.9 * len(fasta("a.fasta"))
    assert "--archive" not in run("encode", "noise", "-o", "c.fasta")


def test_an_earlier_order_inside_the_folder_is_not_stored():
    Path("file").write_bytes(b"x")
    run("encode", ".", "-o", "order.csv", "--primers", "auto")
    assert "would be stored as well" in run("encode", ".", "-o", "order.csv", expect=2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("a a --separate", "a is given 2 times"),
        ("a b --separate --primers ACGT,ACGT", "Leave out --primers"),
        ("a missing --separate", "missing"),
        ("a b --separate --density 1.5", "a: a density of 1.5 is out of reach"),
        ("- --archive", "has no name"),
        ("a --report page.html", "named like a file"),
    ],
)
def test_a_bad_order_leaves_no_file(options, message):
    for name in "ab":
        Path(name).write_bytes(b"x")
    assert message in run("encode", "-o", "order.xlsx", *options.split(), expect=2)
    assert sorted(path.name for path in Path().iterdir()) == ["a", "b"]


def test_a_string_is_not_taken_for_the_name_of_a_plain_file():
    Path("hello").write_bytes(b"other contents")
    with pytest.raises(dnacodec.InputError, match="must be bytes"):
        dnacodec.encode("hello")
    assert dnacodec.encode(Path("hello")).strands == dnacodec.encode(b"other contents").strands
