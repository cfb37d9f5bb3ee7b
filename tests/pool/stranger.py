"""A reader of clean pools that follows docs/format.md, and uses nothing of the product."""

import hashlib
import math

import raptorq

D = 2**30 - 2**25


def mix(z):
    z = (z + 0x9E3779B97F4A7C15) % 2**64
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
    return z ^ z >> 31


def open_body(body, code):
    """Return the address and symbol of a body; code is 0 for two-deletion, 1 for single-edit."""
    n, size = len(body), (2 * len(body) - 60) // 8
    rows = [[int(base in ones) for base in body] for ones in ("GT", "CT")]
    for row in rows:
        assert sum(row) % 2 == 0
        assert code or sum(j * bit for j, bit in enumerate(row, 1)) % 16 == 0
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
    strands = dict(open_body(body, code) for body in bodies)
    parts = {(a - D >> 17) % 4: symbol for a, symbol in strands.items() if a >= D}
    header = b"".join(parts[part] for part in sorted(parts))
    assert header[0] == 1
    length, pool_id, slots = (
        int.from_bytes(header[a:b], "little") for a, b in [(1, 6), (6, 10), (10, 14)]
    )
    size = len(parts[0])
    blocks = math.ceil((length + 32) / (8192 * size - 8))
    k, wide = math.ceil((length + 32 + 8 * blocks) / (blocks * size)), math.ceil(size / 8) * 8
    stream = b""
    for block in range(blocks):
        decoder, source = raptorq.Decoder.with_defaults(k * wide, wide), None
        for address, symbol in strands.items():
            number, home = divmod((address - pool_id) % D % slots, blocks)
            if address < D and home == block and source is None:
                source = decoder.decode(number.to_bytes(4, "big") + symbol.ljust(wide, b"\0"))
        source = b"".join(source[at : at + size] for at in range(0, len(source), wide))
        assert source[-8:] == hashlib.sha256(block.to_bytes(4, "little") + source[:-8]).digest()[:8]
        stream += source[:-8]
    assert hashlib.sha256(stream[:length]).digest() == stream[length : length + 32]
    return stream[:length]
