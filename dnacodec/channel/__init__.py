"""Strands and settings in, simulated reads out. Start at `run`.

`settings` holds the options, `sequencer` takes a cluster through `edits`, `flow` or `dephased`,
`fitted` replaces these by a real run's model, and `files` writes FASTQ.
The decoder never imports this package.
"""
