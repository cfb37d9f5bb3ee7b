"""What all of the matrix codes offer."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dnacodec.arrays import Bits, Mask, Matrices
from dnacodec.codes import batches
from dnacodec.codes.bits import pack, unpack, words_for
from dnacodec.codes.matrices import all_matrices, as_bits, sum_matrix
from dnacodec.codes.spec import Spec, free_bits


class DecodingError(Exception):
    """The received word is not within the code's reach of any codeword."""


class MatrixCode:
    """A code of binary matrices of `rows` by `length` for the sum channel."""

    def __init__(self, spec: Spec, two_indels: bool, retry_bits: int | None = 0) -> None:
        """With `retry_bits` None, messages number the codewords of a code small enough to list."""
        self.rows, self.length = spec.rows, spec.length
        self.coset = tuple(int(signature) for signature in spec.coset)
        self._spec, self._two_indels, self._retry_bits = spec, two_indels, retry_bits or 0
        self._listed = self.codewords() if retry_bits is None else None
        if self._listed is None:
            self.message_bits = free_bits(spec) - self._retry_bits
        else:
            self.message_bits = len(self._listed).bit_length() - 1
        if self.message_bits < 0:
            raise ValueError(
                f"{self!r} has no codewords to spare with misalignment {spec.misalignment} "
                f"and coset {self.coset}"
            )

    def __repr__(self) -> str:
        return f"{type(self).__name__}(rows={self.rows}, length={self.length})"

    @property
    def redundancy(self) -> int:
        """The bits that the encoder spends."""
        return self.rows * self.length - self.message_bits

    def encode(self, message: ArrayLike) -> Bits:
        """Turn `message_bits` bits into a uint8 matrix (rows, length), or a batch into a batch."""
        bits = as_bits(message, "message", (1, 2))
        if bits.shape[-1] != self.message_bits:
            raise ValueError(f"a message must have {self.message_bits} bits, not {bits.shape[-1]}")
        messages = pack(np.atleast_2d(bits), self._message_words)
        if self._listed is not None:
            matrices = self._listed[messages[:, 0]]
        else:
            packed = np.zeros((len(messages), self.rows + 1, words_for(self.length)), np.int64)
            free = np.zeros(self._message_words, np.int64)
            unsuited = batches.encode_batch(
                self._spec, self.message_bits, self._retry_bits, messages, free, packed
            )
            if unsuited >= 0:
                raise ValueError(f"no scrambling of message {unsuited} meets the constraint")
            matrices = unpack(packed[:, :-1], self.length)
        return matrices if bits.ndim == 2 else matrices[0]

    def decode(self, received: Sequence[ArrayLike]) -> Bits:
        """Return the message behind `rows` + 1 rows of any lengths, or raise DecodingError."""
        messages, decoded = self.decode_batch([received])
        if not decoded[0]:
            raise self._failure(received)
        return messages[0]

    def decode_batch(self, words: Sequence[Sequence[ArrayLike]]) -> tuple[Bits, Mask]:
        """Return messages (batch, message_bits) and a mask of those decoded; the rest are zero."""
        packed, decoded = self._correct(words)
        messages = np.zeros((len(packed), self._message_words), np.int64)
        if self._listed is not None:
            weights = 1 << np.arange(self.rows * self.length).reshape(self.rows, -1)
            values = (unpack(packed[:, :-1], self.length) * weights).sum((1, 2))
            messages[:, 0] = np.searchsorted((self._listed * weights).sum((1, 2)), values)
            decoded &= messages[:, 0] < 1 << self.message_bits
        else:
            batches.extract_batch(self._spec, self.message_bits, self._retry_bits, packed, messages)
        messages[~decoded] = 0
        return unpack(messages, self.message_bits), decoded

    def correct(self, received: Sequence[ArrayLike]) -> Bits:
        """Return the codeword behind a received word, or raise DecodingError."""
        packed, corrected = self._correct([received])
        if not corrected[0]:
            raise self._failure(received)
        return unpack(packed[0, :-1], self.length)

    def contains(self, matrix: ArrayLike) -> Any:
        """Tell whether a matrix is a codeword; for a batch, return a verdict for each."""
        bits = as_bits(matrix, "matrix", (2, 3))
        shape = (self.rows, self.length)
        if bits.shape[-2:] != shape:
            raise ValueError(f"a matrix must have shape {shape}, not {bits.shape[-2:]}")
        packed = pack(sum_matrix(bits.reshape(-1, *shape)), words_for(self.length))
        verdicts = np.zeros(len(packed), np.bool_)
        batches.mark_codewords(self._spec, packed, verdicts)
        return verdicts if bits.ndim == 3 else bool(verdicts[0])

    def codewords(self) -> Bits:
        """Return every codeword of a small code, those that the encoder never uses included."""
        matrices = all_matrices(self.rows, self.length)
        return matrices[self.contains(matrices)]

    @property
    def _message_words(self) -> int:
        return words_for(free_bits(self._spec))

    def _correct(self, words: Sequence[Sequence[ArrayLike]]) -> tuple[Matrices, Mask]:
        bits = np.zeros((len(words), self.rows + 1, self.length + 2), np.uint8)
        lengths = np.zeros(bits.shape[:2], np.int64)
        for index, word in enumerate(words):
            count = len(word) if hasattr(word, "__len__") else word
            if not hasattr(word, "__len__") or count != self.rows + 1:
                raise ValueError(f"a received word must have {self.rows + 1} rows, not {count}")
            for row, values in enumerate(word):
                read = as_bits(values, f"received row {row}", (1,))
                lengths[index, row] = len(read)
                bits[index, row, : len(read)] = read[: self.length + 2]
        received = pack(bits, words_for(self.length))
        matrices, corrected = np.zeros_like(received), np.zeros(len(words), np.bool_)
        spare = np.zeros(received.shape[2], np.int64)
        batches.correct_batch(
            self._spec, self._two_indels, received, lengths, matrices, spare, corrected
        )
        return matrices, corrected

    def _failure(self, received: Sequence[ArrayLike]) -> DecodingError:
        odd = sum(np.size(row) != self.length for row in received)
        reach = "two indels" if self._two_indels else "one edit"
        return DecodingError(
            f"no codeword of {self!r} is within {reach} of the received word "
            f"(rows of another length: {odd})"
        )
