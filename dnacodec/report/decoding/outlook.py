"""The margin of a decoding, and its next step: the depth that the file takes, if any will do."""

import math
from typing import Any

import numpy as np

from dnacodec.arrays import Counts
from dnacodec.decoder.decoding import Decoding
from dnacodec.decoder.options import DEFAULT_EFFORT, MOST_EFFORT
from dnacodec.decoder.results.outcomes import ASSEMBLED
from dnacodec.messages import counted
from dnacodec.pool.formats.header import Header
from dnacodec.report.decoding.strands import READ, WRONG, StrandTable
from dnacodec.tracing import causes
from dnacodec.tracing.depth import MOST_READS, Evidence, Prediction, predict, share_needed
from dnacodec.tracing.subsampling import decode_subsamples

_MOST_ASSEMBLED = 0.1  # of the decoded reads, for the depth model to apply
_LEAST_STRANDS = 8  # Fewer decoded strands than this are no basis for a prediction.
_LEAST_INCREASE = 1.2  # A run that failed is told to take at least this many times its reads.
_ONE_MOLECULE = 6  # If this many reads share an error, the strand is taken to have no better copy.
_UNSURE = 1.25  # The advice has a caveat if the run may need this many times more than it says.
_REMEDIES = {
    "shared_error": "their reads share errors, as after faulty synthesis. Order the pool again "
    "with a more accurate synthesis, a lower strand density or more redundancy",
    "fragments": "their reads are fragments that leave gaps. Sequence more molecules, or longer "
    "pieces of them",
    "read_errors": "their reads have too many errors. Sequence more accurately, or order the pool "
    "again with a lower strand density",
    "not_searched": "the longer searches were skipped",
}


def margin(decoding: Decoding) -> dict[str, Any] | None:
    """Count the strands read against those needed, as the decoder saw them.

    `needed` + `spare` − `lacking` = `read`. A pool of several blocks can have both.
    """
    if (header := decoding.header) is None:
        return None
    numbers, blocks = decoding.numbers[decoding.dismissed == 0], header.blocks
    slots = numbers[numbers >= header.header_strands] - header.header_strands
    lacking = decoding.more_needed or 0
    figures = {"needed": blocks.needed, "read": len(slots), "lacking": lacking}
    figures |= {"spare": len(slots) + lacking - blocks.needed, "blocks": blocks.count}
    figures |= {"in_pool": header.data_strands, "header_read": len(numbers) - len(slots)}
    return figures


def reads_per_strand(table: StrandTable) -> list[dict[str, int]]:
    """Count the strands, and those read, by their reads. Those of unknown cause are left out."""
    known = (table.trace.causes != causes.UNKNOWN) & (table.fates != WRONG)
    sizes, places = np.unique(table.reads_seen[known], return_inverse=True)
    read = np.bincount(places, table.fates[known] == READ).astype(int).tolist()
    rows = zip(sizes.tolist(), np.bincount(places).tolist(), read, strict=True)
    return [{"reads": size, "strands": strands, "read": own} for size, strands, own in rows]


def next_step(table: StrandTable, threads: int = 1) -> dict[str, Any]:
    """Return the advice as a sentence, with the factor on the reads if there is one."""
    decoding, truth = table.decoding, table.truth
    header = decoding.header or (truth.header if truth else None)
    reads, factor = sum(decoding.outcome_counts.values()), None
    if decoding.stopped_early:
        advice = "Decode without --stop-early to learn how far the depth could fall."
    elif decoding.kept is None and decoding.data is not None:
        advice = "Make room in the temporary folder to learn how far the depth could fall."
    elif _is_mostly_assembled(decoding):
        advice = (
            "No depth is advised for fragments. To find one, run `dnacodec fit` on these reads, "
            "and `dnacodec design` on its channel."
        )
    elif header is None:
        advice = "No depth can be advised without the header. Give --pool to trace the reads."
        if truth:
            advice = "No depth can be advised, since --pool holds no dnacodec header."
    elif np.count_nonzero(decoding.dismissed == 0) < _LEAST_STRANDS and decoding.data is None:
        advice = f"Too few strands were read to advise a depth.{_commonest_cause(table)}"
    else:
        prediction = _predict(table, header, threads)
        if prediction.factor is None and decoding.data is not None:
            advice = "There is little margin, and more reads would add little to it."
        elif prediction.factor is None:
            advice = _no_depth(table, header, prediction)
        else:
            least = _LEAST_INCREASE if decoding.data is None else 0
            factor = _rounded_up(max(least, prediction.factor))
            advice = _depth(decoding, factor, reads, header)
            advice += _caveat(prediction, factor) * (decoding.data is None)
    return {
        "advice": _search_first(table) + advice,
        "depth_factor": factor,
        "reads": factor and math.ceil(factor * reads),
        "coverage": factor and header and factor * reads / header.strands,
    }


def _is_mostly_assembled(decoding: Decoding) -> bool:
    """The depth model knows only whole reads, each of which may give its strand."""
    reads = decoding.tallies["clusters"]
    return bool(reads[:, ASSEMBLED].sum() > _MOST_ASSEMBLED * reads.sum())


def _rounded_up(value: float) -> float:
    digits = 1 - math.floor(math.log10(value))
    return round(math.ceil(value * 10**digits - 1e-9) / 10**digits, digits)


def _histogram(counts: Counts) -> Counts:
    return np.bincount(np.minimum(counts, MOST_READS), minlength=MOST_READS + 1)


def _predict(table: StrandTable, header: Header, threads: int) -> Prediction:
    decoding, no_tests = table.decoding, np.zeros((0, 3), np.int64)
    own = table.fates != WRONG
    is_complete = (
        (not table.truth or table.truth.header == header)
        and own.sum() >= header.strands
        and not (table.trace.causes == causes.UNKNOWN).any()
    )
    if is_complete:
        counts, is_read = table.reads_seen[own], table.fates[own] == READ
        read, unread = _histogram(counts[is_read]), _histogram(counts[~is_read])
        is_faulty = (table.trace.causes[own] == causes.SHARED_ERROR) & (counts >= _ONE_MOLECULE)
        evidence = Evidence(
            read, unread, len(counts), False, no_tests, _histogram(counts[is_faulty])
        )
    else:
        counts = decoding.tallies["clusters"].sum(1)[decoding.dismissed == 0]
        total = max(len(counts), header.strands)
        clusters = _failed_clusters(decoding, total - len(counts))
        evidence = Evidence(_histogram(counts), clusters, total, True, no_tests)
        counts = np.pad(counts, (0, (total - len(counts)) * (decoding.data is not None)))
    if decoding.data is None:
        return predict(evidence, share_needed(header))
    seen = evidence.read + (0 if evidence.unread is None else evidence.unread)
    lines, assigned = table.lines_of_sources[:-1], decoding.tallies["clusters"].sum(1)
    of_strands = np.where(lines >= 0, table.reads_seen[lines], assigned)
    tests = decode_subsamples(decoding, of_strands, seen, evidence.read, threads)
    fewer = predict(evidence._replace(subsamples=tests), share_needed(header), counts)
    if fewer.factor and max(fewer.factor, fewer.at_worst) < 1:
        return fewer
    return predict(evidence, share_needed(header))


def _failed_clusters(decoding: Decoding, unread: int) -> Counts | None:
    """Count the clusters of failed reads by size, if they can stand for the unread strands."""
    sizes = np.maximum(1, decoding.unsolved["group_size"])
    clusters = np.bincount(np.minimum(sizes, MOST_READS), 1 / sizes, MOST_READS + 1)
    was_clustered = decoding.plan.options.decoder == "auto"
    return clusters if was_clustered and clusters[2:].sum() <= unread else None


def _depth(decoding: Decoding, factor: float, reads: int, header: Header) -> str:
    total = math.ceil(factor * reads)
    counts = decoding.outcome_counts
    is_mixed = 2 * (counts["no_primers"] + counts["other_pool"]) > reads
    coverage = f"or coverage {total / header.strands:.3g}"
    amount = f"{counted(total, 'read')}, {'most of them of other DNA' if is_mixed else coverage}"
    if decoding.data is None:
        return f"About {factor:g} times as many reads ({amount}) should recover the file."
    if factor >= 1:
        return f"There is little margin: give a new run {factor:g} times as many reads ({amount})."
    return f"About {100 * factor:.2g}% of these reads ({amount}) should still recover the file."


def _caveat(prediction: Prediction, factor: float) -> str:
    if prediction.at_worst < _UNSURE * factor:
        return ""
    worst = "no depth may be enough"
    if math.isfinite(prediction.at_worst):
        worst = f"it may take {_rounded_up(prediction.at_worst):g} times"
    return f" This run cannot show how many strands are rare or lost for good, so {worst}."


def _no_depth(table: StrandTable, header: Header, prediction: Prediction) -> str:
    tolerated = 1 - header.blocks.needed / header.data_strands
    opening = f"No depth is likely to recover the file, which survives the loss of {tolerated:.0%} "
    opening += "of its strands:"
    if prediction.absent >= prediction.unreadable:
        others = f", and {prediction.unreadable:.0%} unreadable" * (prediction.unreadable >= 0.01)
        return (
            f"{opening} about {prediction.absent:.0%} seem to be absent from the sample{others}. "
            "Sequence more of the pool's molecules, or order it again with more redundancy."
        )
    others = f", and {prediction.absent:.0%} are absent" * (prediction.absent >= 0.01)
    return (
        f"{opening} about {prediction.unreadable:.0%} would fail even with many reads{others}."
        f"{_commonest_cause(table)}"
    )


def _commonest_cause(table: StrandTable) -> str:
    counts = table.cause_counts
    if counts[cause := max(_REMEDIES, key=counts.__getitem__)]:
        return f" Most strands that had reads failed because {_REMEDIES[cause]}."
    return " Give --pool to learn why." * (not table.truth and counts["unknown"] > 0)


def _search_first(table: StrandTable) -> str:
    """Suggest a longer search before more sequencing, if one might complete the file."""
    decoding, options = table.decoding, table.decoding.plan.options
    if decoding.data is not None or not decoding.plan.layout:
        return ""
    skipped = table.cause_counts["not_searched"]
    is_weak = options.decoder != "auto" or options.effort < DEFAULT_EFFORT
    if is_weak and table.cause_counts["unknown"]:
        skipped = decoding.unassigned
    if not skipped or skipped < (decoding.more_needed or 0) or options.effort == MOST_EFFORT:
        return ""
    option = (
        "--decoder auto" if options.decoder != "auto" else f"--effort {max(2, options.effort + 1)}"
    )
    return f"Try {option} first, as some reads were not fully searched. With the same settings: "
