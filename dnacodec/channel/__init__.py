"""Strands and settings in, simulated reads out. Start at `sequencer`.

`settings` holds the options, and `files` writes FASTQ. The decoder never imports this package.
"""
