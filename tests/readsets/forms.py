"""One small read set, and ways to write it."""

import random
from pathlib import Path

from dnacodec.readsets.batch import split_names
from dnacodec.readsets.files.finding import find_read_files
from dnacodec.readsets.readset import ReadSet

TRACKS = ("mk", "ry", "ws")


def _reads(track):
    rng = random.Random(track)
    for number in range(40):
        length = rng.randrange(70, 80)
        qualities = "".join(rng.choices("#+5?@>I", k=length))
        yield f"c{number}", "".join(rng.choices(track.upper(), k=length)), qualities


READS = {track: list(_reads(track)) for track in TRACKS}


def fastq(reads):
    return "".join(f"@{name}\n{letters}\n+\n{qualities}\n" for name, letters, qualities in reads)


def write(name, content):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return name


def each(form, name="run.{}.fastq"):
    """Write one file for each partition; `form` turns its reads into its content."""
    return [write(name.format(track), form(READS[track])) for track in TRACKS]


def clusters(paths, **options):
    """Return (name, reads) for each cluster; a read is (symbols, qualities), or None."""
    found = []
    for batch in ReadSet(find_read_files([Path(path) for path in paths]).files, **options):
        names = split_names(batch.names, batch.name_lengths)
        for name, starts, lengths in zip(names, batch.starts, batch.lengths, strict=True):
            calls = [
                batch.calls[a : a + n] if n >= 0 else None
                for a, n in zip(starts, lengths, strict=True)
            ]
            found.append(
                (name, [c if c is None else (bytes(c & 7), bytes(c >> 3 << 1)) for c in calls])
            )
    return sorted(found, key=lambda cluster: cluster[0])


def symbols_only(found):
    return sorted([(read and read[0]) or b"" for read in reads] for _, reads in found)
