"""Python values in, Python values out: a module for each public function. Start at `decoding`.

The commands are wrappers of these. `arguments` checks what callers pass.
"""
