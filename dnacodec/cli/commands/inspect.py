"""`dnacodec inspect`: prints the formats and read lengths of a read set, and the pools in it."""

import json

from dnacodec.cli import options
from dnacodec.cli.terminal import progress, say


def inspect(
    reads: options.ReadPaths,
    primers: options.PrimersInReads = None,
    skip_bad_records: options.SkipBad = False,
    partitions: options.Partitions = None,
    as_json: options.Json = False,
) -> None:
    """Describe a read set, and list the pools in it."""
    from dnacodec.api.inspecting import inspect

    with progress("Reading"):
        found = inspect(reads, primers, skip_bad_records, partitions)
    for warning in found["warnings"]:
        say(f"warning: {warning}", error=True)
    if as_json:
        say(json.dumps(found, indent=1))
        return
    for file in found["files"]:
        qualities = [f"Phred+{file['quality_offset']}"] if file["quality_offset"] else []
        form = ", ".join(
            [file["format"] or "unknown format", file["compression"], file["encoding"], *qualities]
        )
        say(f"{file['file']}: {file['records']:,} records, {file['empty']:,} empty ({form})")
    say(f"Kind: {found['kind']} reads")
    for name, lengths in found["reads"].items():
        say(
            "{:>7}: {count:,} reads of {shortest} to {longest} letters, median {median}".format(
                name, **lengths
            )
        )
    if "binary" in found["kind"]:
        say(
            "Complete triplets: {complete_triplets:,}; molecules with two binary reads: "
            "{clusters_with_two_reads:,}; with one: {clusters_with_one_read:,}".format(**found)
        )
    if found["pairs"]:
        say(
            "Pairs: {pairs:,}, of which {merged_pairs:,} overlap and count as one read".format(
                **found
            )
        )
    several = sum(bool(pool["primers"]) for pool in found["pools"]) > 1
    for pool in found["pools"]:
        name = pool["id"] or "header not read"
        size = "" if pool["file_bytes"] is None else f", a file of {pool['file_bytes']:,} bytes"
        own = f", primers {pool['primers']}" if pool["primers"] and several else ""
        say(
            f"Pool: {pool['length']} bases, {pool['code']}, format {pool['format']} ({name}{size}, "
            f"about {pool['clusters']:,} reads){own}"
        )
    if not found["pool"]:
        say(" ".join(["No pool was found.", *found["diagnosis"]]))
    elif not several and (primers := found["pool"]["primers"]):
        say(f"Primers: {primers}")
