"""A sample of reads in; the strands' layout, and where they lie in a read, out. Start at `finder`.

It proposes *frames*: from the primers given (`hints`), from sequences that recur (`anchors`), or
from error-free bodies (`sliding`). `trimming` cuts reads by a frame, `layouts` tries the decoders
on what is left, and `diagnosis` says why nothing was found. `strays` looks once more, among the
clusters that failed.
"""
