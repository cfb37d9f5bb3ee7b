"""Anyone's reads and their pool in, a fitted channel out. Start at `fitter`, the steps in order.

`reference`, `index` and `matching` find each read's strand; `events` lists its errors; `sharing`,
`estimates` and `abundance` fit the model; `curves` measures a run, real or simulated.
"""
