"""The arguments of `dnacodec run` in; Snakemake's process, and lines to show, out.

Start at `arguments`. Then `process` runs Snakemake, `log` follows it, and `verdicts` sums it up.
"""
