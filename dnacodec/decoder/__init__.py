"""Batches of clusters in, a `Decoding` with the file out. Start at `pipeline`.

The modules here are the stages in order: `plan`, `streaming`, `rounds` with its `rescue`, whose
steps `schedule` orders. Failed clusters are `waiting` in between, and the `ledger` has what became
of them. `shards` spreads the stages over processes. The packages are what the stages are made
of, and `calling`.
"""
