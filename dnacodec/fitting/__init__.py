"""Estimates a channel model from real reads and the pool that they came from. Start at `fitter`.

`mapping` finds each read's strand. `events` lists the read's errors, `coverage` decides in which
part of the strand they are counted, and `run` holds the result. `sharing`, `estimates` and
`abundance` estimate the parameters, and `breakage` those of broken molecules. `checks` and `curves`
compare the run with reads simulated from the model, and `findings` gives the figures, notes and
warnings that `fit` reports.

A *track* is one way to read a molecule: the MK, RY or WS partition, or the bases. A *cluster*, as
in the options and reports, is one ACGT read or one triplet of binary reads.
"""
