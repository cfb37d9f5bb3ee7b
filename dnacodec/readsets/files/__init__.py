"""Finds and opens read files, and converts them to plain text. Start at `streams`.

`finding` walks folders, and `forms` detects a file's format. `alignments` converts SAM, BAM and
CRAM to FASTQ, and `sheets` converts order sheets to FASTA. `workbooks` opens .xlsx files and zipped
sheets. `notation` reads the vendors' codes for modified bases.
"""
