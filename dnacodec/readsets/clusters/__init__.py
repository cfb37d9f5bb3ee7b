"""Single reads in, clusters out: triplets and merged mates. Start at `pairing`.

`roles` says which read of its cluster a record is, and `mates` merges overlapping pairs.
"""
