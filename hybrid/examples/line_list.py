"""A growing outbreak in one town, with a row for each case that has been reported so far."""

import numpy as np
import pandas as pd

_DAYS = pd.date_range("2024-09-02", periods=70)
# How infectious a case is on each day after its onset. The mean is five days.
_INFECTIOUSNESS = np.array([1, 2, 4, 6, 7, 6, 4, 2, 1]) / 33
_FIRST_RT, _LAST_RT = 1.6, 1.15
_SEED_CASES = 3
_MEAN_DELAY = 4


def table() -> pd.DataFrame:
    rng = np.random.default_rng(0)
    cases = list(rng.poisson(_SEED_CASES, len(_INFECTIOUSNESS)))
    for rt in np.linspace(_FIRST_RT, _LAST_RT, len(_DAYS) - len(cases)):
        cases.append(rng.poisson(rt * _INFECTIOUSNESS @ cases[::-1][: len(_INFECTIOUSNESS)]))
    onset = _DAYS.repeat(cases)
    delay = rng.poisson(rng.gamma(4, _MEAN_DELAY / 4, len(onset)))
    rows = pd.DataFrame(
        {
            "onset_date": onset,
            "report_date": onset + pd.to_timedelta(delay, "D"),
            "district": "Rivertown",
            "age": rng.integers(1, 90, len(onset)),
        }
    )
    rows = rows[rows.report_date <= _DAYS[-1]].sort_values("report_date", kind="stable")
    rows.insert(0, "case_id", np.arange(1, len(rows) + 1))
    return rows.reset_index(drop=True)
