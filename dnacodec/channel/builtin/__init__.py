"""The channels that `channel.table` names. Start at `independent`, the simplest.

`flow` and `dephased` model the light signals of a flow sequencer and the calling of run lengths.
`challenges` has the two scenarios of Gimpel et al., which also set their own library.
"""
