"""What the network is told each week. Every value uses only the days up to that week's end.

Checkpoints depend on these features: a change here needs a new checkpoint format.
"""
