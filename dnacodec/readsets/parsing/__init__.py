"""Bytes in, single reads out, as `records`. Start at `readfile`.

`scanner` checks each record, and `names` reads its title.
"""
