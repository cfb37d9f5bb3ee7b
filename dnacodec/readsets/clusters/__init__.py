"""Single reads in, clusters out: triplets and merged mates. Start at `pairing`.

`roles` says which read of its cluster a record is. `lanes` says which files go together, by
`trials` on the sequences under several `keys`. `mates` merges overlapping pairs.
"""
