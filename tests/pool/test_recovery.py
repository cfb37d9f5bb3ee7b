"""The outer code, given strands that are missing or wrong."""

import numpy as np
import pytest

from dnacodec.pool.design import Design
from dnacodec.pool.encoder import encode_pool
from dnacodec.pool.formats.v1_body import open_bodies
from dnacodec.pool.outer import blocks, locator
from dnacodec.pool.outer.blocks import Blocks, extend
from dnacodec.pool.recovery import confirm_candidates, recover
from tests.support import payload


def opened(pool):
    addresses, symbols = open_bodies(pool.layout, pool.bodies)
    numbers = pool.header.strand_numbers(addresses, symbols)
    data = numbers >= pool.header.header_strands
    return numbers[data] - pool.header.header_strands, symbols[data].copy()


@pytest.mark.parametrize(("length", "wrong"), [(150, 1), (150, 25), (60, 5), (300, 12), (60, 50)])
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


def test_wrong_strands_that_differ_in_one_byte_only_are_found(rng):
    pool = encode_pool(payload(15_000), Design())
    slots, symbols = opened(pool)
    bad = rng.choice(pool.header.blocks.needed, 6, replace=False)
    symbols[bad, 4] ^= 1 << np.arange(6, dtype=np.uint8)
    recovery = recover(pool.header, slots, symbols, np.ones(len(slots), int))
    assert set(np.flatnonzero(recovery.rejected)) == set(bad) and recovery.data == payload(15_000)


@pytest.mark.parametrize("repair", [12, 100])
def test_wrong_strands_with_equal_errors_are_found(repair, rng):
    pool = encode_pool(payload(15_000), Design())
    slots, symbols = (column[: pool.header.blocks.needed + repair] for column in opened(pool))
    bad = rng.choice(pool.header.blocks.needed, 5, replace=False)
    symbols[bad, [2, 4, 4, 9, 9]] ^= 16
    recovery = recover(pool.header, slots, symbols, np.ones(len(slots), int))
    assert set(np.flatnonzero(recovery.rejected)) == set(bad) and recovery.data == payload(15_000)


@pytest.mark.parametrize(("right", "completes"), [(39, False), (43, True), (90, True)])
def test_candidates_are_confirmed_only_if_the_right_ones_complete_a_block(right, completes, rng):
    pool = encode_pool(payload(15_000), Design())
    order, read = rng.permutation(pool.header.slots), pool.header.blocks.needed - 40
    slots, symbols = (column[order][: read + right + 8] for column in opened(pool))
    is_right = rng.permutation(right + 8) < right
    symbols[read:][~is_right] = rng.integers(0, 256, (8, symbols.shape[1]))
    probabilities = rng.uniform(0.6, 1, right + 8)
    confirmed = confirm_candidates(
        pool.header, slots[:read], symbols[:read], slots[read:], symbols[read:], probabilities
    )
    assert np.array_equal(confirmed, is_right & completes)


def test_a_wrong_strand_with_no_spares_gives_no_file():
    pool = encode_pool(payload(3000), Design(redundancy=0))
    slots, symbols = opened(pool)
    symbols[7, 0] ^= 1
    recovery = recover(pool.header, slots, symbols, np.ones(len(slots), int))
    assert recovery.data is None and recovery.more_needed == 1


def test_the_widest_set_of_blocks_is_coded_as_each_would_be_alone(rng):
    layout = Blocks(200, blocks.LARGEST_BLOCK, 8)
    widest = layout.interleaved_sets(range(200), 8200)[0]
    sources = rng.integers(0, 256, (layout.symbols, len(widest), 8), np.uint8)
    together = extend(sources, 8200)
    assert len(widest) == 128
    for block in (0, 77, 127):
        assert np.array_equal(together[:, block], extend(sources[:, block], 8200))


@pytest.fixture
def many_blocks(monkeypatch):
    monkeypatch.setattr(blocks, "LARGEST_BLOCK", 50)
    pool = encode_pool(payload(60_000), Design(redundancy=0.6))
    assert len(pool.header.blocks.interleaved_sets(range(pool.header.blocks.count), 80)) > 1
    return pool.header, *opened(pool)


@pytest.mark.parametrize("lost", [0, 0.01, 0.15])
def test_each_wrong_strand_of_many_blocks_is_named_even_a_spare(many_blocks, lost, rng):
    header, slots, symbols = many_blocks
    kept = rng.permutation(len(slots))[int(lost * len(slots)) :]
    slots, symbols = slots[kept], symbols[kept]
    bad = [*rng.choice(len(slots), 8, replace=False), slots.argmax()]
    symbols[bad] ^= rng.integers(1, 256, symbols[bad].shape, np.uint8)
    recovery = recover(header, slots, symbols, np.ones(len(slots), int))
    assert recovery.data == payload(60_000)
    assert set(np.flatnonzero(recovery.rejected)) == set(bad)


def test_blocks_that_lack_strands_leave_the_others_solved(many_blocks):
    header, slots, symbols = many_blocks
    count, size, _ = header.blocks
    ids, homes = np.divmod(slots, count)
    kept = (homes != 3) & ((homes != 5) | (ids < size - 2))
    recovery = recover(header, slots[kept], symbols[kept], np.ones(kept.sum(), int))
    assert recovery.data is None and np.flatnonzero(~recovery.solved).tolist() == [3, 5]
    assert recovery.more_needed == 2 * size - (homes[kept] == 5).sum()


def test_locating_among_many_spares_takes_bounded_memory(monkeypatch):
    pool, made = encode_pool(payload(3000), Design(redundancy=30)), []
    slots, symbols = (column[::20] for column in opened(pool))
    symbols[3] ^= 1
    monkeypatch.setattr(locator, "_MOST_BYTES", 100_000)
    monkeypatch.setattr(locator, "extend", lambda *given: made.append(extend(*given)) or made[-1])
    assert recover(pool.header, slots, symbols, np.ones(len(slots), int)).data == payload(3000)
    assert 50_000 < max(symbols.size for symbols in made) <= 100_000
