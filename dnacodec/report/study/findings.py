"""States what a sweep found, for the top of the report and the end of `dnacodec run`."""

from dnacodec.messages import counted
from dnacodec.report.charts import Row, grouped
from dnacodec.report.study.comparison import FAILURES
from dnacodec.report.study.settings import (
    DECODER_NAMES,
    THRESHOLD_NAMES,
    describe,
    value_text,
    varied,
)

_CONDITIONS = ("payload", "channel", "error_rate", "breakage")  # what a user cannot choose
_FAULTS = ("wrong_file", "crashed", "timed_out")  # Other failures are to be expected in a search.
_NO_RATE = (
    "The channel {} has no error rate to search over, so it was tried only as it is. Give its "
    "function a parameter `error_rate`, or search over coverage."
)
_MOST_FINDINGS = 12  # The report's tables have the rest.


def cheapest_designs(least: list[Row]) -> list[Row]:
    """Return for each payload, channel and its rates the design that reads the fewest bases."""
    strength = {decoder: place for place, decoder in enumerate(DECODER_NAMES)}

    def cost(row: Row) -> tuple[bool, float, int]:
        place = strength.get(row["decoder"], len(strength))
        return row["least_coverage"] is None, row["bases_read_per_bit"] or 0, place

    return [min(rows, key=cost) for rows in grouped(least, *_CONDITIONS).values()]


def sweep_findings(trials: int, tables: dict[str, list[Row]]) -> list[str]:
    """Return a heading, and then a sentence for each main result in the sweep's tables."""
    if not trials:
        return []
    heading = f"Sweep of {counted(trials, 'simulated trial')}."
    points, least, codecs = tables["sweep"], tables["least_coverage"], tables["codecs"]
    if rows := tables["thresholds"]:
        keys, searched = varied(rows), {row["channel"] for row in rows}
        unsearched = dict.fromkeys(
            row["channel"] for row in points if row["channel"] not in searched
        )
        keys += ["channel"] * bool(unsearched)
        notes = [_NO_RATE.format(channel) for channel in unsearched]
        return [heading, *_first([_threshold(row, keys) for row in rows]), *_first(notes)]
    keys = varied(codecs)
    compared = [f"{_name(row, keys)}: {results_text(row)}" for row in codecs]
    return [heading, *_first(_least_coverages(points, least)), *_first(compared)]


def _name(row: Row, keys: list[str]) -> str:
    density = f" ({row['bits_per_base']:.3g} bits per base)" if row["bits_per_base"] else ""
    return describe(row, {"codec", *keys}) + density


def results_text(row: Row) -> str:
    """Count the results of a row of codecs.tsv, and quote its first failure."""
    counts = [f"{row['recovered']:,} of {counted(row['trials'], 'trial')} recovered the file"]
    counts += [f"{row[result]:,} {text}" for result, text in FAILURES.items() if row[result]]
    first = f" First failure: {row['first_failure']}" if row["first_failure"] else ""
    return f"{', '.join(counts)}.{first}"


def threshold_text(row: Row) -> str:
    if row["threshold"] is None:
        return "none in the range"
    beyond = " or less" if row["searched"] == "coverage" else " or more"
    return value_text(row["searched"], row["threshold"]) + beyond * row["beyond_range"]


def interval_text(row: Row) -> str:
    low, high = row["threshold_low"], row["threshold_high"]
    texts = [value_text(row["searched"], end) for end in (low, high)]
    if low is None:
        return "–" if high is None else f"up to {texts[1]}"
    return f"from {texts[0]}" if high is None else " to ".join(texts)


def _threshold(row: Row, keys: list[str]) -> str:
    name = THRESHOLD_NAMES[row["searched"]]
    if row["threshold"] is None:
        return f"{_name(row, keys)}: no threshold in the range; {results_text(row)}"
    note = "the end of the range" if row["beyond_range"] else f"interval {interval_text(row)}"
    faults = ", ".join(f"{row[result]:,} {FAILURES[result]}" for result in _FAULTS if row[result])
    faults = faults and f" Of {counted(row['trials'], 'trial')}, {faults}."
    return f"{_name(row, keys)}: {name} {threshold_text(row)} ({note}).{faults}"


def _least_coverages(points: list[Row], least: list[Row]) -> list[str]:
    """Return a sentence for each payload, channel and error rate."""
    swept, tried = varied(points), grouped(points, *_CONDITIONS)
    choices = [key for key in swept if key not in (*_CONDITIONS, "coverage")]
    conditions = [key for key in _CONDITIONS if key in swept or key == "error_rate"]
    return [
        f"With {describe(best, conditions) or describe(best, ['channel'])}, "
        + _finding(best, tried[tuple(best[key] for key in _CONDITIONS)], choices)
        for best in cheapest_designs(least)
    ]


def _finding(best: Row, points: list[Row], choices: list[str]) -> str:
    if best["least_coverage"] is None:
        closest = max(points, key=lambda row: (row["file_recovery"], row["strand_recovery"] or 0))
        setting = describe(closest, [*choices, "coverage"])
        result = (
            f"{closest['files_recovered']:,} of {counted(closest['seeds'], 'seed')} recovered it"
            if closest["files_recovered"] or closest["strand_recovery"] is None
            else f"{closest['strand_recovery']:.0%} of the strands were read"
        )
        return f"the file needs more than was tried. At best {result} ({setting})."
    text = f"every seed recovered the file at coverage {best['least_coverage']:g}"
    cost = f" ({best['bases_read_per_bit']:.3g} per bit)" if best["bases_read_per_bit"] else ""
    choice = describe(best, choices)
    return f"{text}. Fewest bases read{cost}: {choice}." if choice else f"{text}."


def _first(sentences: list[str]) -> list[str]:
    more = len(sentences) - _MOST_FINDINGS
    rest = [f"The report's tables have {more:,} more."] if more > 0 else []
    return sentences[:_MOST_FINDINGS] + rest
