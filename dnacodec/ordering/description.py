"""Describes an order in sentences, for the terminal and the report."""

from dnacodec.errors import InputError
from dnacodec.messages import counted
from dnacodec.ordering.archive import packed_size
from dnacodec.ordering.order import Order
from dnacodec.ordering.primer_rules import primer_warnings
from dnacodec.pool.encoder import Pool

NO_PRIMERS = (
    "the oligos have no primers, so the pool could not be amplified by PCR. Add --primers auto, or "
    "your own pair."
)
_LEAST_SAVING = 0.1  # of the order, from which --archive is suggested


def order_warnings(order: Order) -> list[str]:
    warnings = []
    for payload, pool in zip(order.payloads, order.pools, strict=True):
        own = [*(payload.archive.warnings if payload.archive else [])]
        own += _repair_warnings(pool, order.design.density)
        warnings += [f"{payload.name}: {text}" if order.separate else text for text in own]
    if order.design.primers and not order.has_chosen_primers:
        warnings += primer_warnings(order.design.primers)
    return warnings


def _repair_warnings(pool: Pool, density: float | None) -> list[str]:
    repair, blocks = pool.header.data_strands - pool.header.blocks.needed, pool.header.blocks.count
    if density is None or repair >= blocks:
        return []
    shortage = (
        f"{counted(repair, 'repair strand')} for {blocks:,} blocks of the outer code, so "
        "losing one strand can lose the file"
        if repair
        else "no repair strand, so losing any data strand loses the file"
    )
    return [
        f"a density of {density} leaves {shortage}. Lower it, or raise the strand density or the "
        "length."
    ]


def describe_order(order: Order) -> list[str]:
    lines = [packing(order), *_contents(order), *tolerance(order), order_size(order)]
    if order.has_chosen_primers and len(order.pools) == 1:
        lines.append(f"The primers are {order.design.primers} (forward,reverse; both 5' to 3').")
    return [line for line in [*lines, archive_advice(order)] if line]


def packing(order: Order) -> str | None:
    if not (archives := [payload.archive for payload in order.payloads if payload.archive]):
        return None
    files = counted(sum(archive.files for archive in archives), "file")
    size = counted(sum(archive.original_bytes for archive in archives), "byte")
    into = "an archive" if len(archives) == 1 else f"{len(archives)} archives"
    return f"Packed {files} of {size} into {into}, which dnacodec decode --unpack restores."


def _contents(order: Order) -> list[str]:
    headers, length = [pool.header for pool in order.pools], order.design.length
    size, needed = sum(h.file_bytes for h in headers), sum(h.blocks.needed for h in headers)
    data, has_primers = sum(h.data_strands for h in headers), bool(order.design.primers)
    pools = f"pool {headers[0].name}" if len(headers) == 1 else f"{len(headers)} pools"
    return [
        f"Encoded {counted(size, 'byte')} as {pools}: {order.strands:,} strands of {length} bases"
        f"{f' ({order.oligo_length} with primers)' * has_primers}, "
        f"{8 * size / (order.strands * length):.3f} bits per base"
        f"{' without primers' * has_primers}.",
        f"{'The pool has' if len(headers) == 1 else 'The pools have'} "
        f"{counted(needed, 'data strand')}, {counted(data - needed, 'repair strand')} and "
        f"{counted(order.strands - data, 'header strand')}, in format {headers[0].version}.",
    ]


def tolerated_loss(pool: Pool) -> float:
    return 1 - pool.header.blocks.needed / pool.header.data_strands


def tolerance(order: Order) -> list[str]:
    """Say what the outer and the inner code survive, in the weakest pool."""
    lost, layout = min(map(tolerated_loss, order.pools)), order.pools[0].layout
    file, strands = ("The file", "the") if len(order.pools) == 1 else ("Each pool", "its")
    outer = (
        f"{file} survives the loss of up to about {lost:.1%} of {strands} strands."
        if lost
        else f"{file.replace('Each', 'A')} is lost if any data strand is lost."
    )
    errors = "one edit" if layout.code else "any two indels"
    bits = min(pool.layout.check_bits for pool in order.pools)
    more = f", and {bits} check bits per strand let the decoder correct more"
    return [
        outer,
        f"The inner code corrects {errors} in a read triplet{more * (layout.version == 2)}.",
    ]


def order_size(order: Order) -> str:
    primers = "primers included" if order.design.primers else "without primers"
    return (
        f"The order is {order.strands:,} oligos of {order.oligo_length} bases, {primers}: "
        f"{order.strands * order.oligo_length:,} bases in all."
    )


def archive_advice(order: Order) -> str | None:
    """Say how much `--archive` would save on one plain file, if that is worth saying."""
    payload, design = order.payloads[0], order.design
    if payload.archive or payload.name is None:
        return None
    try:
        strands = design.counts(packed_size(payload.data, payload.name), design.pass_rate()).strands
    except InputError:  # The smaller file cannot reach --density.
        return None
    if (saving := 1 - strands / order.strands) <= _LEAST_SAVING:
        return None
    return (
        f"With --archive, the file would be compressed and keep its name: about {strands:,} "
        f"strands, {saving:.0%} fewer."
    )
