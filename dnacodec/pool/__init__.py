"""A file in, strands out; and decoded strands back to the file. Start at `encoder`.

`strand` seals one body, `header` describes the pool, `outer` and `recovery` are the outer code.
docs/format.md specifies all of it.
"""
