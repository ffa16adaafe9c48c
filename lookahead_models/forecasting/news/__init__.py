"""Why a forecast has moved from one round to the next.

`rounds` lines up the data of the two rounds, `expectations` says what the earlier model
expected of the new observations, and `decomposition` goes from one forecast to the other.
"""
