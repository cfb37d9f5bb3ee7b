"""A channel file in, simulated molecules and reads out. Start at `model`, which says what is kept.

`storage` reads and writes the file, `events` draws edits, `library` makes the molecules and
`instrument` reads them. `named/` holds the fits that ship with the package.
"""
