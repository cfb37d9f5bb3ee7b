"""What the decoders find. Start at `ledger`, which has the strands and their reads.

`store` keeps the distinct strands, `outcomes` names what can become of a read, `pools` chooses
among several pools, and `log` accounts for the work of each stage. `candidates` holds likely
strands until the outer code confirms them.
"""
