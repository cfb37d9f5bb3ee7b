"""Files to strands and back: layout, screening, header and outer code."""
