"""A sample of reads in, the strands' layout and where they lie in a read out.

Start at `finder`. `flanks` infers primers, and `trimming` cuts reads down to their bodies.
"""
