import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from dnacodec.codes import SingleEditCode, TwoDeletionCode
from dnacodec.codes.bits import unpack
from dnacodec.errors import InputError
from dnacodec.pool import encoder
from dnacodec.pool.design import Design
from dnacodec.pool.encoder import encode_pool, slots_for
from dnacodec.pool.header import DATA_ADDRESSES, find_headers
from dnacodec.pool.outer.blocks import Blocks
from dnacodec.pool.recovery import recover
from dnacodec.pool.screen import pass_rate
from dnacodec.pool.strand import open_bodies
from tests.support import payload, run, stored


@pytest.mark.parametrize("length", [60, 63, 64, 128, 150, 286, 300])
@pytest.mark.parametrize("data", [b"", b"\0", bytes(2000), payload(2001)], ids=len)
def test_any_file_comes_back_with_no_padding(data, length):
    strands = stored(data, "--length", length)
    assert {len(strand) for strand in strands.values()} == {length}
    assert len(set(strands.values())) == len(strands)
    run("decode", "pool.fasta", "-o", "out")
    assert Path("out").read_bytes() == data


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("two-deletion", TwoDeletionCode(2, 150, misalignment=15)),
        ("single-edit", SingleEditCode(2, 150)),
    ],
)
def test_every_body_is_a_codeword(name, code):
    assert code.contains(unpack(encode_pool(bytes(9000), Design(code=name)).bodies, 150)).all()


def test_strands_pass_the_screen_across_the_primers_too():
    strands = stored(
        bytes(9000), "--max-homopolymer=3", "--gc=0.48,0.52", "--primers=acgtgaaa,TGCAGCC"
    )
    for strand in strands.values():
        assert strand.startswith("ACGTGAAA") and strand.endswith("GGCTGCA")
        assert not re.search(r"(.)\1{3}", strand)
        assert 72 <= sum(base in "GC" for base in strand[8:-7]) <= 78


def test_density_counts_every_strand_and_leaves_four_percent_spare():
    header = encode_pool(payload(19_456), Design(density=1.5)).header
    assert header.strands == 19_456 * 8 // 225
    assert header.data_strands >= 1.04 * header.blocks.needed


@pytest.mark.parametrize("redundancy", [0, 0.1, 2])
def test_redundancy_is_spare_over_needed(redundancy):
    header = encode_pool(payload(29_960), Design(redundancy=redundancy)).header
    assert (header.blocks.needed, header.data_strands) == (1000, 1000 + 1000 * redundancy)


def test_ten_gigabytes_can_be_addressed():
    strands = int(1.2 * Blocks.for_file(10 * 2**30, 30).needed)
    assert strands < slots_for(strands, pass_rate(*Design().check())) < DATA_ADDRESSES


def opened(pool):
    addresses, symbols = open_bodies(pool.layout, pool.bodies)
    numbers = pool.header.strand_numbers(addresses, symbols)
    data = numbers >= pool.header.header_strands
    return numbers[data] - pool.header.header_strands, symbols[data].copy()


def test_a_pool_that_is_short_of_addresses_leaves_slots_empty(monkeypatch):
    monkeypatch.setattr(Design, "_copies", lambda *_: 10)
    monkeypatch.setattr(encoder, "slots_for", lambda strands, rate: int(1.3 * strands))
    monkeypatch.setattr(encoder, "MOST_ROUNDS", 2)
    pool = encode_pool(payload(29_960), Design())
    slots, symbols = opened(pool)
    assert len(slots) == pool.header.data_strands == 1200 < slots.max()
    assert recover(pool.header, slots, symbols, np.ones(1200, int)).data == payload(29_960)


@pytest.mark.parametrize(("length", "wrong"), [(150, 1), (150, 25), (60, 5), (300, 12)])
def test_wrong_strands_are_found_and_dropped(length, wrong, rng):
    pool = encode_pool(payload(15_000), Design(length=length))
    slots, symbols = opened(pool)
    bad = rng.choice(pool.header.blocks.needed, wrong, replace=False)
    symbols[bad] = rng.integers(0, 256, symbols[bad].shape)
    recovery = recover(pool.header, slots, symbols, np.ones(len(slots), int))
    assert recovery.data == payload(15_000)
    assert set(np.flatnonzero(recovery.rejected)) == set(bad)


def test_many_wrong_strands_cost_nothing_if_they_are_the_least_supported(rng):
    pool = encode_pool(payload(15_000), Design())
    slots, symbols = opened(pool)
    symbols[:80] ^= 1
    recovery = recover(pool.header, slots, symbols, 1 + (slots >= 80))
    assert recovery.data == payload(15_000) and recovery.rejected.sum() == 80


def test_a_wrong_strand_with_no_spares_gives_no_file():
    pool = encode_pool(payload(3000), Design(redundancy=0))
    slots, symbols = opened(pool)
    symbols[7, 0] ^= 1
    recovery = recover(pool.header, slots, symbols, np.ones(len(slots), int))
    assert recovery.data is None and recovery.more_needed == 1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"file_bytes": 2**40 - 1}, "cannot be true"),
        ({"slots": 2**32 - 1}, "cannot be true"),
        ({}, "version 3"),
    ],
)
def test_impossible_and_newer_headers_are_refused_by_name(change, message):
    header = replace(encode_pool(b"x", Design()).header, **change)
    symbols = header.symbols()
    symbols[0, 0] += 2 * (not change)
    with pytest.raises(InputError, match=message):
        find_headers(np.array([header.part_address(0)]), symbols, np.ones(1))
