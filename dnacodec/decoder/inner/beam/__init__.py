"""Beam search over prefixes of a strand, from one read or from a cluster. Start at `search`.

`forward` scores a prefix against one read. Format 1 merges prefixes into a `lattice` and checks its
best paths (`listing`). Format 2 prunes the beam by its checks (`checked`), if need be after base
calling (`called`) or at higher error rates (`noisier`).
"""
