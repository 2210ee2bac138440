"""CovsirPhy's SIRD rates, one triple a phase, and the counts that they replay."""

import covsirphy
import pandas as pd

from experiments.benchmarks.peers.exchange import answer


def replay(states: pd.DataFrame) -> pd.DataFrame:
    dynamics = covsirphy.Dynamics.from_data(covsirphy.SIRDModel, states.set_index("date"))
    replayed = dynamics.segment(display=False).estimate().simulate()
    return replayed.rename_axis("date").reset_index()


if __name__ == "__main__":
    answer(replay)
