"""Failed clusters in, groups of copies and their known strands out. Start at `grouping`.

`similarity` is the test of whether two clusters are copies.
"""
