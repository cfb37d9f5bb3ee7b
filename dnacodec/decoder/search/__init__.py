"""Reads of one strand in, that strand out. Start at `searching`.

`drift` scores one read, and `beam` extends prefixes. Format 1 is `listing` from a `lattice` of
merged prefixes; format 2 is a beam `pruned` by its checks. `efforts` says how wide they are.
"""
