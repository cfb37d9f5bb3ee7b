"""DNA data storage for ECC sequencing. The public library is `dnacodec.codes`."""

__version__ = "1.0.0"
