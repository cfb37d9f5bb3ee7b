"""Batches of reads to strands, and strands to the file."""
