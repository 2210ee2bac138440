"""Reading a surveillance file into a dataset."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hybrid.data.dataset import Dataset
from hybrid.data.rows import Rows

_NAMES = {
    "state": "region",
    "location": "region",
    "denominazione_regione": "region",
    "data": "date",
    "totalCases": "cases",
    "totale_casi": "cases",
    "deceduti": "deaths",
    "dimessi_guariti": "recovered",
    "value": "new_cases",
}
_ROLES = ("cases", "deaths", "recovered", "new_cases", "new_deaths", "new_recovered", "population")


def read(
    source: Any, *, region: Any = None, population: Any = None, columns: Any = None, **unclear: Any
) -> Dataset:
    source = source[0] if isinstance(source, list | tuple) else source
    is_frame = isinstance(source, pd.DataFrame)
    table = source if is_frame else pd.read_csv(source, dtype={"region": str, "location": str})
    table = table.rename(columns=_NAMES | {name: role for role, name in (columns or {}).items()})
    table = table.assign(region=table.get("region", "all"))
    if "totalCases_per_100k_inhabitants" in table:
        table["population"] = (1e5 * table.cases / table.totalCases_per_100k_inhabitants).round()
    if isinstance(population, str | Path) and Path(population).exists():
        people = pd.read_csv(population).rename(columns=_NAMES)
        population = dict(zip(people.region, people.population, strict=True))
    if population is not None:
        is_table = isinstance(population, dict)
        table["population"] = table.region.map(population) if is_table else float(population)
    times = [name for name in ("date", "as_of") if name in table]
    for name in times:
        table[name] = pd.to_datetime(table[name]).to_numpy().astype("datetime64[D]").astype(np.intp)
    rows = {
        str(name): Rows(
            part.date.to_numpy(),
            {role: part[role].to_numpy(float) for role in _ROLES if role in part},
            part.as_of.to_numpy() if "as_of" in part else None,
        )
        for name, part in table.sort_values(times).groupby("region")
    }
    dataset = Dataset(rows, int(table.date.max()), "table" if is_frame else Path(source).name)
    return dataset if region is None else dataset.select(region)
