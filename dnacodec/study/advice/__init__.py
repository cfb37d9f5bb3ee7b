"""A file's size and a channel in, the cheapest reliable design out. Start at `search`.

`request` is the question, `measuring` asks the real decoder how often a strand is read from so
many clusters, and `model` turns that into the redundancy and coverage that the file needs.
"""
