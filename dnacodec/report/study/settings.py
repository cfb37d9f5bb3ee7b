"""Works out which settings a sweep varied, and names them in labels and sentences."""

from collections.abc import Iterable
from typing import Any

from dnacodec.report.charts import Row, grouped

# A setting can follow from those before it. For example, each channel has its own error rate.
TITLES = {
    "payload": "payload",
    "channel": "channel",
    "codec": "codec",
    "code": "inner code",
    "length": "strand length (bases)",
    "strand_density": "strand density (bits per base)",
    "redundancy": "redundancy",
    "decoder": "decoder",
    "error_rate": "errors per symbol",
    "breakage": "breaks per base",
    "coverage": "coverage (reads per strand)",
}
PERCENTAGES = ("redundancy", "error_rate", "breakage")
THRESHOLD_NAMES = {
    "error_rate": "highest error rate",
    "breakage": "highest breakage",
    "coverage": "least coverage",
}
DECODER_NAMES = {  # from the strongest to the weakest
    "auto": "full decoder",
    "algebraic": "guaranteed decoder",
    "uncorrected": "two reads, no correction",
}
_PHRASES = {
    "payload": "payload {}",
    "channel": "channel {}",
    "code": "{} code",
    "length": "{} nt",
    "strand_density": "strand density {}",
    "redundancy": "{} redundancy",
    "error_rate": "{} errors",
    "breakage": "{} breakage",
    "coverage": "coverage {}",
}


def varied(rows: list[Row]) -> list[str]:
    """Return the settings that tell the rows apart, without those that follow from others."""
    keys: list[str] = []
    groups = 1
    for key in TITLES:
        if rows and key in rows[0] and (count := len(grouped(rows, *keys, key))) > groups:
            keys.append(key)
            groups = count
    return keys


def shared(rows: list[Row]) -> list[str]:
    """Return the settings that have one value in all the rows, apart from a breakage of 0."""
    keys = [key for key in TITLES if key in rows[0] and len(grouped(rows, key)) == 1]
    return [key for key in keys if key != "breakage" or rows[0][key]]


def value_text(key: str, value: Any) -> str:
    if value is None:
        return "–"
    if key in PERCENTAGES:
        return f"{100 * value:.4g}%"
    if key == "strand_density":
        return f"{value:.3g}"
    if key == "decoder":
        return DECODER_NAMES.get(value, str(value))
    return f"{value:g}" if isinstance(value, float) else str(value)


def describe(row: Row, keys: Iterable[str]) -> str:
    """Name a row's values of some settings, as in "strand density 1.6, 20% redundancy"."""
    wanted = {key for key in keys if row.get(key) is not None}
    return ", ".join(
        _PHRASES.get(key, "{}").format(value_text(key, row[key])) for key in TITLES if key in wanted
    )
