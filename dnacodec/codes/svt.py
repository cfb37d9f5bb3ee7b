"""Shifted Varshamov-Tenengolts codes on one row."""

import numpy as np
from numpy.typing import ArrayLike

from dnacodec.arrays import Bits
from dnacodec.codes.base import DecodingError, MatrixCode
from dnacodec.codes.matrices import as_bits, as_count
from dnacodec.codes.spec import make_spec


class SVTCode:
    """SVT_{c,b}(n, P): corrects one indel whose place is known to within `period` positions."""

    def __init__(self, length: int, period: int, syndrome: int = 0, parity: int = 0) -> None:
        self.length, self.period = as_count(length, "length", 1), as_count(period, "period", 1)
        if as_count(syndrome, "syndrome", 0) >= period or parity not in (0, 1):
            raise ValueError(f"no SVT code of period {period} has c, b = {syndrome}, {parity}")
        spec = make_spec(1, self.length, self.period, 1, [2 * syndrome + parity])
        self._code = MatrixCode(spec, two_indels=False)
        self.message_bits = self._code.message_bits

    def encode(self, message: ArrayLike) -> Bits:
        """Turn `message_bits` bits into a row of `length` bits."""
        return self._code.encode(message)[..., 0, :]

    def contains(self, row: ArrayLike) -> bool:
        return bool(self._code.contains(as_bits(row, "row", (1,))[None]))

    def decode(self, received: ArrayLike, start: int) -> Bits:
        """Return the message, given one indel at most, in the `period` positions from `start`."""
        row = as_bits(received, "received", (1,))
        places = range(as_count(start, "start", 0), start + self.period)
        if len(row) == self.length - 1:
            mended = [np.insert(row, p, bit) for p in places if p <= len(row) for bit in (0, 1)]
        elif len(row) == self.length + 1:
            mended = [np.delete(row, p) for p in places if p < len(row)]
        else:
            mended = [row] if len(row) == self.length else []
        for candidate in filter(self.contains, mended):
            return self._code.decode([candidate, candidate])
        raise DecodingError(f"no indel in positions {start} to {places[-1]} explains the row")
