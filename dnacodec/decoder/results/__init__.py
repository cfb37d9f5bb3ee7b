"""What the decoders hand their candidates to. Start at `judge`, the one gate.

`outcomes` names a cluster's fates, `store` keeps distinct strands, `pools` chooses among pools.
"""
