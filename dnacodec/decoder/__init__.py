"""Batches of clusters in, a `Decoding` with the file out. Start at `pipeline`.

The modules here are the stages in order: `plan`, `streaming`, `rescue`; `shards` spreads them
over processes. The packages are what the stages are made of.
"""
