"""The data that several benchmarks share."""

import hybrid
from experiments.data import data_file

BRAZIL = "cases-brazil-states.csv"
ORIGIN = "2021-07-17"
"""That of the first seven-day forecast in Bezerra and Rodrigues Júnior's study."""


def brazilian_states(count: int = 27) -> hybrid.Dataset:
    data = hybrid.read(data_file(BRAZIL))
    return data.select([region for region in data.regions if region != "TOTAL"][:count])
