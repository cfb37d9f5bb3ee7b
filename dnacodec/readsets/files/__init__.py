"""Paths in, plain bytes out. Start at `streams`.

`finding` walks folders, and `alignments` turns SAM and BAM into FASTQ text.
"""
