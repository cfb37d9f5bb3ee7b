"""Assembles strands from reads that are only fragments of them. Start at `assembler`.

`fragments` gathers the reads, and `flanks` learns and cuts their adapters, primers and tails.
`contigs` joins them by their overlaps, which `seeds` finds, and needs no layout for that. A contig
then counts as one accurate read: `ends` looks for an error-free body in it, and the inner decoders
take the rest.
"""
