"""The tables that set codecs side by side: their costs, their failures and their thresholds."""

import math
from collections import Counter
from statistics import median_low

from dnacodec.report.charts import Row, grouped
from dnacodec.report.study.sweep import DESIGN, POINT, breakage_last, median_of

# The values of `result` in summary.tsv that a failed trial can have, and how to count them.
FAILURES = {
    "not_recovered": "had too few strands",
    "no_output": "gave no output",
    "wrong_file": "gave a wrong file",
    "crashed": "crashed or exited with an error",
    "timed_out": "reached the time limit",
    "bad_strands": "had unusable strands",
}
_CONFIDENCE = 0.95  # of a threshold's interval, if there are enough seeds for it


def codec_costs(trials: list[Row]) -> list[Row]:
    """Return a row for each codec, design, decoder and channel, over all their trials."""
    keys, rows = (*DESIGN, "decoder"), []
    for key, runs in grouped(trials, *keys).items():
        peaks = [run["decode_peak_mb"] for run in runs if run["decode_peak_mb"] is not None]
        fixed = ("bits_per_base", "strands", "state_bytes", "encode_seconds", "encode_peak_mb")
        rows.append(
            dict(zip(keys, key, strict=True))
            | {column: runs[0][column] for column in fixed}
            | {
                column: median_of(runs, column)
                for column in ("decode_seconds", "preparation_seconds")
            }
            | {"decode_peak_mb": max(peaks, default=None)}
            | _results(runs)
        )
    return rows


def _results(runs: list[Row]) -> Row:
    counts = Counter(run["result"] for run in runs)
    first = next(filter(None, (run["failure"] for run in runs)), None)
    results = {result: counts[result] for result in ("recovered", *FAILURES)}
    return {"trials": len(runs), **results, "first_failure": first}


def thresholds(searched: str, searches: list[Row], timed: list[Row]) -> list[Row]:
    """Return a row for each search over the setting `searched`, from the trials that it ran.

    Its times are those of the `timed` trials, which all codecs ran at the channel's own setting.
    """
    keys, rows = [key for key in POINT if key != searched], []
    references = grouped(timed, *keys)
    for key, runs in grouped(searches, *keys).items():
        reference = references[key]
        rows.append(
            dict(zip(keys, key, strict=True))
            | {"family": runs[0]["family"], "searched": searched}
            | {"bits_per_base": runs[0]["bits_per_base"]}
            | _over_seeds(searched, runs)
            | {
                "encode_seconds": runs[0]["encode_seconds"],
                "decode_seconds": median_of(reference, "decode_seconds"),
                "preparation_seconds": median_of(reference, "preparation_seconds"),
                "timed_at": reference[0][searched],
                "timed_recovered": sum(run["recovered"] for run in reference),
            }
            | _results(runs)
        )
    return list(map(breakage_last, rows))


def _over_seeds(searched: str, runs: list[Row]) -> Row:
    """Return the median of the seeds' thresholds, with a distribution-free interval.

    A seed's threshold lies between its hardest success and its easiest failure. One of these is
    missing if it lies outside the range, and that end of the interval is then None.
    """
    sign = -1 if searched == "coverage" else 1  # so that a larger value is harder
    passed, failed, seconds = [], [], []
    for own in grouped(runs, "seed").values():
        own = sorted(own, key=lambda run: sign * run[searched])
        wins = [run for run in own if run["recovered"]]
        passed.append(sign * wins[-1][searched] if wins else -math.inf)
        failed.append(sign * own[len(wins)][searched] if len(wins) < len(own) else math.inf)
        seconds += wins[-1:]

    def value(signed: float) -> float | None:
        return None if math.isinf(signed) or not seconds else sign * signed

    rank, confidence = median_interval(len(passed))
    low, high = [value(sorted(passed)[rank - 1]), value(sorted(failed)[-rank])][::sign]
    return {
        "threshold": value(median_low(passed)),
        "threshold_low": low,
        "threshold_high": high,
        "confidence": confidence,
        "every_seed": value(min(passed)),
        "beyond_range": median_low(failed) == math.inf,
        "seeds": len(passed),
        "decode_seconds_at_threshold": median_of(seconds, "decode_seconds"),
    }


def median_interval(count: int) -> tuple[int, float]:
    """Return k, and the probability that the kth least and kth greatest values hold the median.

    k is the largest that gives 95%, or 1 if there are under six values.
    """
    rank, outside = 1, 2
    while (outside + 2 * math.comb(count, rank)) / 2**count <= 1 - _CONFIDENCE:
        outside += 2 * math.comb(count, rank)
        rank += 1
    return rank, 1 - outside / 2**count
