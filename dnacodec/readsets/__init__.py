"""Read files of every ordinary form in, batches of clusters out. Start at `readset`.

Data goes through `files`, `parsing` and `clusters`, in that order; `batch` is what comes out.
"""
