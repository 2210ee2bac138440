"""From published counts to an outbreak."""

import numpy as np

from hybrid.data.outbreak import Outbreak, Repair
from hybrid.data.published import Published
from hybrid.errors import HybridError


def to_outbreak(region: str, published: Published, repair: bool, recovery_days: int) -> Outbreak:
    dates, repairs, mended = published.dates, [], {}
    days = np.arange(len(dates))
    for name, totals in published.totals.items():
        known = np.isfinite(totals)
        filled = np.interp(days, days[known], totals[known], left=0)
        mended[name] = np.maximum(np.minimum.accumulate(filled[::-1])[::-1], 0)
        if len(changed := np.flatnonzero(mended[name] != filled)):
            size = float(np.abs(mended[name] - filled).max())
            first, last = dates[changed[[0, -1]]]
            repairs.append(Repair("correction", name, first, last, size, "Totals fell."))
    cases, population = mended["cases"], published.known_population()
    if cases[-1] > population:
        raise HybridError("There are more cases than people. Give the right --population.")
    deaths = np.minimum(mended.get("deaths", 0 * cases), cases)
    rate = (cases[:15][-1] - cases[0]) / 14
    lagged = np.concatenate([cases[0] - rate * np.arange(recovery_days, 0, -1), cases])[days]
    alive = "recovered" in mended and mended["recovered"][-1] > mended["recovered"][-45:][0]
    recovered = np.minimum(mended["recovered"] if alive else lagged - deaths, cases - deaths - 1)
    recovered = np.maximum(np.minimum.accumulate(recovered[::-1])[::-1], 0)
    return Outbreak(
        region,
        population,
        dates,
        cases,
        recovered,
        deaths,
        published.totals,
        published.cadence,
        None if alive else recovery_days,
        tuple(repairs),
    )
