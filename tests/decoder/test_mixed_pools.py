import json
from pathlib import Path

import pytest

from dnacodec.pool.bases import Primers
from tests.support import OTHER_PRIMERS, PRIMERS, fasta, payload, run, stored, summary, write_fasta

A, B = payload(4000, seed=1), payload(5000, seed=2)


def tube(strands, *options):
    write_fasta("tube.fasta", strands)
    run("simulate", "tube.fasta", "-o", "reads", *options)


@pytest.mark.parametrize("channel", ["indel", "base"])
@pytest.mark.parametrize(
    "other", [OTHER_PRIMERS, Primers(PRIMERS.forward, OTHER_PRIMERS.reverse)], ids=str
)
def test_primers_pick_one_file_out_of_a_tube(channel, other):
    first, second = (
        stored(A, f"--primers={PRIMERS}", name="a"),
        stored(B, f"--primers={other}", name="b"),
    )
    tube(
        [*first.values(), *second.values()],
        "--channel",
        channel,
        "--both-orientations",
        "--read-through=20",
    )
    for data, primers, strands in [(A, PRIMERS, first), (B, other, second)]:
        run("decode", "reads", "-o", "out", f"--primers={primers}", "--report=report")
        assert Path("out").read_bytes() == data
        assert set(fasta("report/strands.fasta").values()) <= {s[20:-20] for s in strands.values()}
        assert summary()["outcomes"]["no_primers"] > 700


def test_primers_that_no_read_has_give_no_file():
    tube(stored(A, f"--primers={PRIMERS}").values())
    assert "primers" in run("decode", "reads", "-o", "out", f"--primers={OTHER_PRIMERS}", expect=1)
    assert not Path("out").exists()


@pytest.mark.parametrize(
    "options", [[], ["--length=120"], ["--code=single-edit"], ["--length=60"]], ids=str
)
def test_two_pools_are_named_as_two_and_either_can_be_chosen(options):
    first, second = stored(A, name="a"), stored(B, *options, name="b")
    tube([*first.values(), *second.values()], "--coverage=6")
    # More effort only searches the reads of a pool of another layout for longer.
    decode = "decode", "reads", "-o", "out", *["--effort=1"] * bool(options)
    error = run(*decode, expect=2)
    assert "two pools were seen" in error and not Path("out").exists()
    run("decode", "b.fasta", "-o", "alone", "--report=report")
    run(*decode, *options or ["--pool-id", summary()["pool"]["id"]])
    assert Path("out").read_bytes() == B


@pytest.mark.parametrize("kind", ["data", "header"])
def test_a_few_strays_do_not_cost_the_file(kind):
    strays = [strand for name, strand in stored(B, name="b").items() if name.startswith(kind)][:10]
    tube([*stored(A).values(), *strays], "--coverage=6")
    assert "two pools were seen" in run("decode", "reads", "-o", "out")
    assert Path("out").read_bytes() == A


def test_primers_find_their_pool_behind_many_reads_of_another():
    first, second = stored(A, name="a"), stored(B, f"--primers={PRIMERS}", name="b")
    write_fasta("tube.fasta", [*first.values()] * 50 + [*second.values()])
    run("decode", "tube.fasta", "-o", "out", f"--primers={PRIMERS}")
    assert Path("out").read_bytes() == B


@pytest.mark.parametrize(
    "options",
    [[], [f"--primers={OTHER_PRIMERS}"], [f"--primers={OTHER_PRIMERS}", "--length=120"]],
    ids=str,
)
def test_a_second_pool_is_noticed_when_primers_are_only_inferred(options):
    first, second = stored(A, f"--primers={PRIMERS}", name="a"), stored(B, *options, name="b")
    tube([*first.values(), *second.values()], "--channel=base", "--error-rate=0.002")
    assert "two pools were seen" in run("decode", "reads", "-o", "out", expect=2)


@pytest.mark.parametrize(
    ("first", "second"),
    [([], []), (["--format=2"], ["--format=2"]), ([], ["--format=2"]), ([], ["--length=120"])],
    ids=str,
)
@pytest.mark.parametrize("noise", ["--channel=flow", "--channel=base --error-rate=0.02"])
def test_inspect_lists_both_pools(first, second, noise):
    strands = stored(A, *first, name="a"), stored(B, *second, name="b")
    tube([*strands[0].values(), *strands[1].values()], *noise.split())
    pools = json.loads(run("inspect", "reads", "--json"))["pools"]
    assert len(pools) == 2 == run("inspect", "reads").count("Pool: ")
    if "--length=120" in second:
        assert {pool["length"] for pool in pools} == {120, 150}
    else:
        assert {pool["file_bytes"] for pool in pools} == {len(A), len(B)}
    tube(strands[0].values(), *noise.split())
    assert [
        pool["file_bytes"] for pool in json.loads(run("inspect", "reads", "--json"))["pools"]
    ] == [len(A)]
