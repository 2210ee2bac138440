"""Under-reporting in Amazonas' three waves, beside Rodrigues' values."""

import pandas as pd

import hybrid
from experiments.data import data_file

DAY_ZERO = pd.Timestamp("2020-03-13")
PUBLISHED = pd.DataFrame(
    {"r0": [3.09, 3.08, 2.99], "rho": [0.012, 0.0212, 0.0383], "peak": [76, 317, 680]},
    index=[(0, 106), (240, 380), (600, 760)],
)
DIFFERENCES = """
The paper gives no starting state and used the state's own panel. With one infected at a wave's
start, R₀ mostly measures how long before the peak that start was put, so three similar windows
give three values near 3. Our default fits the starting number, and follows the counts more
closely. ρ triples in the second wave with that one change: trust its order of magnitude only."""


def main() -> None:
    data = hybrid.read(data_file("cases-brazil-states.csv"), region="AM")
    waves = [tuple(DAY_ZERO + pd.to_timedelta(days, "D")) for days in PUBLISHED.index]
    parts = {"published": PUBLISHED}
    for label, preset in {"--preset paper": "paper", "default": None}.items():
        found = hybrid.fit_underreporting(data, waves=waves, preset=preset).summary()
        found = found.assign(peak=(found.peak - DAY_ZERO).dt.days).set_axis(PUBLISHED.index)
        parts[label] = found[[*PUBLISHED, "rmse"]]
    print(pd.concat(parts, axis=1).to_string(float_format="{:.4g}".format), DIFFERENCES, sep="\n")


if __name__ == "__main__":
    main()
