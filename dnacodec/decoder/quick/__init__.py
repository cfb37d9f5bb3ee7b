"""Clusters in, verdicts out, in microseconds each. Start at `ladder`.

It tries the paper's decoder and then the `wavefront`; `mending` undoes an edit of a whole base.
"""
