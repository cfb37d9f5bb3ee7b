"""The figures that `dnacodec inspect` prints: what the read files hold, and which pools."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from dnacodec.api.arguments import as_primers
from dnacodec.decoder.decoding import Decoding
from dnacodec.decoder.discovery.sliding import Molecules, call_molecules
from dnacodec.decoder.options import Options
from dnacodec.decoder.pipeline import Pipeline
from dnacodec.decoder.plan import make_plan
from dnacodec.decoder.results.pools import is_another_pool
from dnacodec.parallel import available_cores
from dnacodec.pool.bases import Primers
from dnacodec.pool.contents import contents_of, find_pools, recognise, unreadable_header
from dnacodec.pool.formats.header import Header
from dnacodec.pool.formats.layout import CODES, Layout
from dnacodec.pool.mixture import Component, rank_pools, unclaimed_by
from dnacodec.readsets.batch import Reads
from dnacodec.readsets.files.finding import find_read_files
from dnacodec.readsets.readset import ReadSet
from dnacodec.readsets.survey import survey
from dnacodec.report.decoding.summary import describe_layout

# Reads in which the primers of further pools are looked for. More find those of rarer pools.
_PRIMER_SAMPLE, _READS_PER_POOL = 200_000, 1000
_LEAST_FLANKS = 3  # error-free bodies, for a consensus of their flanks


def inspect(
    paths: Sequence[Path], primers: str | None, skip_bad_records: bool, partitions: str | None
) -> dict[str, Any]:
    """Survey the reads and run the decoder's first pass, at effort 0, to list the pools.

    Returns what `--json` prints. Raises InputError for a missing or damaged file.
    """
    files, left_out = find_read_files(paths)
    read_set = ReadSet(files, skip_bad_records, partitions)
    plan, batches = make_plan(read_set, Options(as_primers(primers), effort=0), available_cores())
    pipeline = Pipeline(plan, available_cores())
    found = survey(read_set, pipeline.first_pass(batches))
    pipeline.assemble()
    plan = pipeline.decoding.plan
    pools, warnings = _list_pools(pipeline)
    return found | {
        "warnings": left_out + found["warnings"] + plan.warnings + warnings,
        "pool": plan.layout and describe_layout(plan.layout, plan.primers),
        "pools": pools,
        "diagnosis": [] if plan.layout else read_set.findings + plan.diagnosis,
    }


def _list_pools(pipeline: Pipeline) -> tuple[list[dict[str, Any]], list[str]]:
    """Return the pools among the reads that the pipeline was given, and warnings.

    Pools of the plan's layout come first, in order of their reads.
    """
    decoding, scheduler = pipeline.decoding, pipeline.scheduler
    if scheduler is None:
        return [], []
    failures = scheduler.queue.sample(_PRIMER_SAMPLE)  # before they are trimmed again
    untrimmed = (
        failures.reads.select(~failures.lines["primed"]).compact() if failures.size else None
    )
    missed = pipeline.adapt_to_missed_pool(scheduler)
    scheduler.run(scheduler.stages, decoding.lines)
    layout, support = scheduler.layout, decoding.tallies["clusters"].sum(1)
    ranked = rank_pools(find_pools(layout, decoding.bodies, support), support)
    ranked = [pool for pool in ranked if pool.established] or ranked[:1]
    primers = _primers_of(ranked, decoding, layout, untrimmed)
    pools = [_describe(layout, p.header, p.reads, primers.get(p.header)) for p in ranked]
    unclaimed = unclaimed_by(ranked, len(support))
    count = int(unclaimed.sum())
    # With many pools no tag is checked, so a few strands with a wrong end pass. Their tags differ.
    is_alike = (
        len(ranked) <= 2 or not count or recognise(layout, decoding.bodies[unclaimed], count, 2)
    )
    if not ranked or (is_another_pool(count, decoding.chance_strands) and is_alike):
        pools.append(_describe(layout, None, int(support[unclaimed].sum())))
    pools += [_describe(missed[0], None, missed[1])] if missed else []
    unreadable = unreadable_header(layout, decoding.bodies[unclaimed])
    return pools, [unreadable.reason] if unreadable and unreadable.strands > 1 else []


def _primers_of(
    pools: list[Component], decoding: Decoding, layout: Layout, untrimmed: Reads | None
) -> dict[Header, Primers]:
    """Return the primers of each pool, from the flanks of its error-free bodies if need be."""
    primed, reads = decoding.tallies["primed"], decoding.tallies["clusters"].sum(1)
    found = {
        pool.header: decoding.plan.primers
        for pool in pools
        if 2 * primed[pool.numbers >= 0].sum() > reads[pool.numbers >= 0].sum()
    }
    others = [pool.header for pool in pools if pool.header not in found]
    if others and untrimmed and untrimmed.size:
        molecules = Molecules(call_molecules(untrimmed.spread(_READS_PER_POOL * len(others))))
        hits = molecules.find(layout)
        bodies = molecules.bodies(hits, layout.length)
        for header in others if hits else ():
            own = np.flatnonzero(contents_of(header, layout, bodies).numbers >= 0)
            if len(own) >= _LEAST_FLANKS:
                found[header] = molecules.structure([hits[at] for at in own], layout.length).primers
    return found


def _describe(
    layout: Layout, header: Header | None, reads: int, primers: Primers | None = None
) -> dict[str, Any]:
    """`reads` were decoded; for a pool of another layout than the plan's, it is an estimate."""
    return {
        "id": header.name if header else None,
        "length": layout.length,
        "code": CODES[layout.code],
        "format": (header or layout).version,
        "file_bytes": header.file_bytes if header else None,
        "clusters": reads,
        "primers": str(primers) if primers else None,
    }
