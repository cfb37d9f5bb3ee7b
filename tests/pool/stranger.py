"""A reader of clean pools that follows docs/format.md, and uses nothing of the product."""

import hashlib
import math
from collections import Counter

import raptorq

D = 2**30 - 2**25


def mix(z):
    z = (z + 0x9E3779B97F4A7C15) % 2**64
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
    return z ^ z >> 31


def rows_of(body, code):
    """Return rows 1 and 2 of a codeword; code is 0 for two-deletion, 1 for single-edit."""
    rows = [[int(base in ones) for base in body] for ones in ("GT", "CT")]
    for row in rows:
        assert sum(row) % 2 == 0
        assert code or sum(j * bit for j, bit in enumerate(row, 1)) % 16 == 0
    return rows


def open_body(body, code):
    """Return the address and symbol of a body of version 1."""
    n, size, rows = len(body), (2 * len(body) - 60) // 8, rows_of(body, code)
    checks = {1} if code else {1, 2, 4, 8, 16}
    free = [bit for row in rows for j, bit in enumerate(row, 1) if j not in checks]
    fields = sum(bit << place for place, bit in enumerate(free))
    tail, scrambled = divmod(fields, 256**size)
    seed, words = 4096 * code + n, range(math.ceil(size / 8))
    digest = mix(seed)
    for i in words:
        digest = mix(digest ^ (scrambled >> 64 * i) % 2**64)
    address = (tail ^ digest) % 2**30
    assert tail >> 30 == mix(digest ^ address) % 2 ** (len(free) - 8 * size - 30)
    key = sum(mix(address * 2**32 + (i + 1) * 2**16 + seed) << 64 * i for i in words)
    return address, ((scrambled ^ key) % 256**size).to_bytes(size, "little")


def read_pool(bodies, code):
    """Return the file in a pool of version 1."""
    strands = dict(open_body(body, code) for body in bodies)
    parts = {(a - D >> 17) % 4: symbol for a, symbol in strands.items() if a >= D}
    header = b"".join(parts[part] for part in sorted(parts))
    assert header[0] == 1
    length, pool_id, slots = (
        int.from_bytes(header[a:b], "little") for a, b in [(1, 6), (6, 10), (10, 14)]
    )
    symbols = {(a - pool_id) % D % slots: symbol for a, symbol in strands.items() if a < D}
    return read_blocks(symbols, length, len(parts[0]))


def unmask(body, code):
    """Return the tag of a body of version 2, the rest of its message, and the seed."""
    n, rows = len(body), rows_of(body, code)
    checks = {n} if code else {j for j in range(n - 15, n + 1) if j % 16 in {0, 1, 2, 4, 8}}
    free = [j for j in range(1, n + 1) if j not in checks]
    seed = 2 * 2**16 + 4096 * code + n
    state, row1, row2 = mix(seed), {}, {}
    for j in free:
        base = 2 * rows[0][j - 1] + rows[1][j - 1]
        row1[j], row2[j] = divmod(base ^ state >> 62, 2)
        state = mix(state ^ base)
    last = 10 if code else 6
    others = sorted(free[:-last], key=lambda j: 40503 * j % 65536)
    bits = [row[j] for j in reversed(free[-last:]) for row in (row2, row1)]
    bits += [row[j] for row in (row2, row1) for j in others]
    message = int("".join(map(str, bits)), 2)
    return *divmod(message, 2 ** (len(bits) - 8)), seed


def split(rest, seed, size):
    """Return the address and symbol in a message less its tag, if symbols have this size."""
    address, scrambled = divmod(rest, 256**size)
    k = mix(seed + address * 2**20)
    key = sum(mix(k + i) << 64 * i for i in range(math.ceil(size / 8)))
    return address, ((scrambled ^ key) % 256**size).to_bytes(size, "little")


def read_pool_v2(bodies, code):
    """Return the file in a pool of version 2."""
    messages = [unmask(body, code) for body in bodies]
    tag = Counter(message[0] for message in messages).most_common(1)[0][0]
    for size in range(4, len(bodies[0]) // 4):
        strands = dict(split(rest, seed, size) for t, rest, seed in messages if t == tag)
        count = math.ceil(18 / size)
        parts = {a // 16 % count: s for a, s in strands.items() if a % 16 == 15 and a < 2**40}
        header = b"".join(parts[part] for part in sorted(parts))
        if len(parts) == count and header[:2] == bytes([2, size]) and header[7] == tag:
            break
    else:
        raise AssertionError("no symbol size gives a header")
    length, slots, rounds = (
        int.from_bytes(header[a:b], "little") for a, b in [(2, 7), (11, 15), (15, 17)]
    )
    tries = {a - a // 16: symbol for a, symbol in strands.items() if a % 16 != 15}
    symbols = {i % slots: symbol for i, symbol in tries.items() if i < slots * rounds}
    return read_blocks(symbols, length, size, header[7:11])


def read_blocks(symbols, length, size, pool_id=b""):
    """Undo the outer code of either version, given the symbols by slot."""
    blocks = math.ceil((length + 32) / (8192 * size - 8))
    k, wide = math.ceil((length + 32 + 8 * blocks) / (blocks * size)), math.ceil(size / 8) * 8
    stream = b""
    for block in range(blocks):
        decoder, source = raptorq.Decoder.with_defaults(k * wide, wide), None
        for slot, symbol in symbols.items():
            number, home = divmod(slot, blocks)
            if home == block and source is None:
                source = decoder.decode(number.to_bytes(4, "big") + symbol.ljust(wide, b"\0"))
        source = b"".join(source[at : at + size] for at in range(0, len(source), wide))
        hashed = block.to_bytes(4, "little") + pool_id + source[:-8]
        assert source[-8:] == hashlib.sha256(hashed).digest()[:8]
        stream += source[:-8]
    assert hashlib.sha256(stream[:length]).digest() == stream[length : length + 32]
    return stream[:length]
