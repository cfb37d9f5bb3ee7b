"""The codes of Abboud and Yaakobi, "Error-Correcting Codes for the Sum Channel".

This package knows bits only: no DNA and no files. The names below are its public surface.
"""

from dnacodec.codes import bounds
from dnacodec.codes.balls import Confusion, error_ball, find_confusion, is_correcting_code
from dnacodec.codes.base import DecodingError
from dnacodec.codes.constructions import SingleEditCode, TwoDeletionCode, VTCode
from dnacodec.codes.matrices import all_matrices, derivative, is_misaligned, sum_matrix
from dnacodec.codes.svt import SVTCode

__all__ = [
    "Confusion",
    "DecodingError",
    "SVTCode",
    "SingleEditCode",
    "TwoDeletionCode",
    "VTCode",
    "all_matrices",
    "bounds",
    "derivative",
    "error_ball",
    "find_confusion",
    "is_correcting_code",
    "is_misaligned",
    "sum_matrix",
]
