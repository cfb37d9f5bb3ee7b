"""Writes a pool's strands, with their primers, as FASTA."""

from collections.abc import Iterator, Sequence

import numpy as np

from dnacodec.arrays import Bodies
from dnacodec.parallel import spans
from dnacodec.pool.bases import Primers, to_bases, to_letters
from dnacodec.pool.encoder import Pool


def fasta_records(names: Sequence[str], bodies: Bodies, length: int, primers: Primers) -> bytes:
    letters = to_letters(to_bases(bodies, length)).tobytes().decode()
    head, tail = primers.forward, primers.tail
    return "".join(
        f">{name}\n{head}{letters[index * length : (index + 1) * length]}{tail}\n"
        for index, name in enumerate(names)
    ).encode()


def pool_fasta(pool: Pool, prefix: str = "") -> Iterator[bytes]:
    """Yield the FASTA in pieces, with header strands spread evenly so that any part has some.

    `prefix` goes before every name.
    """
    header = pool.header
    heads = np.arange(header.header_strands)
    copied = header.parts * header.copies
    heads[:copied] = heads[:copied].reshape(-1, header.copies).T.ravel()
    data = np.arange(header.header_strands, header.strands)
    order = np.insert(data, np.arange(len(heads)) * len(data) // len(heads), heads)
    for span in spans(len(order), 1 << 15):
        names = [prefix + name for name in header.strand_names(pool.numbers[order[span]])]
        yield fasta_records(names, pool.bodies[order[span]], pool.layout.length, pool.primers)
