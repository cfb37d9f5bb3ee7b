"""One `Decoding` in, its report folder out. Start at `summary`, the figures.

`folder` writes the files, `strands` and `reads` are the tables, and `truth` reads `--pool`.
"""
