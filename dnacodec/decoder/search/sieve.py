"""Sums along a path that tell, without spelling its strand, whether that can be a codeword."""

from dnacodec.jit import inlined


@inlined
def sums_of(column: int, base: int) -> int:
    """Return a base's part in each row's syndrome and weight, 16 bits for each."""
    return ((column + 1) % 16 | 1 << 16) * ((base >> 1) << 32 | base & 1)


@inlined
def may_be_codeword(sums: int, columns: int, modulus: int) -> bool:
    """Tell whether both rows have the signature 0, as they are or reverse-complemented."""
    forward = reverse = 0
    for shift in (0, 32):
        syndrome, weight = sums >> shift & 0xFFFF, sums >> shift + 16 & 0xFFFF
        mirrored = columns * (columns + 1) // 2 - (columns + 1) * weight + syndrome
        forward |= syndrome & modulus - 1 | weight & 1
        reverse |= mirrored & modulus - 1 | (columns - weight) & 1
    return forward == 0 or reverse == 0
