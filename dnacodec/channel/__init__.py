"""Simulates the synthesis, sampling and sequencing of a pool. Start at `run`.

`settings` holds the options. `base` defines the interface of a channel, and `table` names the
channels in `builtin/`. `fitted/` has the channels that were fitted to real runs. `sequencer` makes
the molecules, which `fragments` may break, and passes them to the channel. `fastq` formats the
reads, and `files` writes them.

In this package a *read* is all that one molecule gives: one ACGT read, a pair of mates, or the
triplet of binary reads of ECC sequencing. Options and reports call this a cluster. A *track* is one
of the four ways to read a molecule: the MK, RY or WS partition of its bases, or the bases
themselves. The decoder never imports this package.
"""
