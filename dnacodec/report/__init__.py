"""Results in; tables, charts and pages out. Start at `decoding`.

`study` reports a whole workflow run. `charts` and `pages` render for all of them.
"""
