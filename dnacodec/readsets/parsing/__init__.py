"""Bytes in, single reads out, as `records`. Start at `readfile`.

`forms` tells the format, `scanner` checks each record, and `names` reads its title.
"""
