"""A config in, the workflow's jobs out, with a module for each kind. Start at `study`.

A job's name is safe as a folder's. Its name and flags hold only what its result depends on, so that
pools and reads are shared and a changed setting reruns no more than it must.
"""
