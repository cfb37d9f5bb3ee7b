"""Finds a pool's layout and read structure in a sample of its reads. Start at `finder`.

A read structure says where the strand's body lies in a read. Candidates come from `primers`, given
or inferred, and from error-free bodies (`sliding`). `trimming` cuts the reads by each. On the
segments, `layouts` tries the first pass at the `lengths` that they suggest. For noisier reads,
`escalation` goes on with `screening` and the table of stages, on `samples` of them.
"""
