"""Finds primers in reads, and turns them into a read structure, without decoding anything.

`kmers` infers them wherever they lie in a read, and `consensus` at the ends of very noisy reads.
`structure` orients a pair, and measures where the body lies.
"""
