"""Maranhão's rates beside CovsirPhy's, and how closely each set replays the active cases."""

import pandas as pd
import typer

from experiments.benchmarks.peers.exchange import ask_peer
from experiments.benchmarks.states import ORIGIN, brazilian_states
from experiments.benchmarks.timing import print_row, timed
from hybrid.epidemic.rates import extract_rates
from hybrid.epidemic.sird import simulate
from hybrid.evaluation.scores import percentage_error


def main(start: str = "2020-10-01") -> None:
    outbreak = brazilian_states().outbreak("MA", start=start, origin=ORIGIN)
    ours = timed(lambda: extract_rates([outbreak], window=1)[0], repeats=3)
    names = ["Susceptible", "Infected", "Recovered", "Fatal"]
    states = pd.DataFrame(outbreak.compartments.T.round().astype(int), columns=names)
    peer = ask_peer("covsirphy_phases", states.assign(date=outbreak.dates))
    # Ours runs from the first day to the last; the peer's starts each phase from the data.
    replayed = simulate(outbreak.compartments[:, 0], ours.result[:, None, 1:])[1, 0]
    our_error, peer_error = (
        percentage_error(infected, outbreak.infected[1:]).mean()
        for infected in (replayed, peer.result["Infected"].to_numpy()[1:])
    )
    print_row(
        f"rates of Maranhão, {len(outbreak.dates)} days",
        ours,
        "CovsirPhy",
        peer,
        f"active cases replayed with a MAPE of {our_error:.1g}%, against {peer_error:.1f}%",
    )


if __name__ == "__main__":
    typer.run(main)
