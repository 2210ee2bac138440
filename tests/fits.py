"""Tables of simulated counts for the tests of `hybrid fit`."""

import numpy as np
import pandas as pd

from experiments import known_outbreaks as known


def table(cases, **more):
    dates = pd.date_range(known.FIRST_DAY, periods=len(cases))
    counts = {name: np.round(values) for name, values in {"cases": cases, **more}.items()}
    return pd.DataFrame({"date": dates, "population": known.POPULATION, **counts})


def simulated(model, days=40, **changes):
    truth = known.compartment_curves(model, days, **changes)
    cases, recovered, deaths = known.noisy_totals(truth, 0, np.random.default_rng(0))
    return table(cases, recovered=recovered, deaths=deaths)
