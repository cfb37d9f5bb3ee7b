"""A file in, strands out; and decoded strands back to the file. Start at `encoder`.

`design` is what can be asked for. `strand` and `header` are format 1; `inner` and `header_v2` are
format 2. `contents` tells which pools some bodies are of, and `recovery` runs the outer code on
them. docs/format.md specifies all of it.
"""
