"""Results in; tables, charts and pages out. Start at `decoding`.

`study` reports a whole workflow run; `fit`, `advice` and `calls` serve their commands.
`charts` and `pages` render for all of them.
"""
