"""Reads of one strand in, its likeliest candidates out. Start at `listing`.

`drift` scores one read, `beam` keeps the best prefixes, and `lattice` lists strands from them.
"""
