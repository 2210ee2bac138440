"""The categories that came true, as a hub lists them in its `oracle-output`."""

import pandas as pd

from hybrid.hubs.cells import as_dates, as_numbers, as_text, read_columns
from hybrid.hubs.config import END
from hybrid.hubs.folder import HubFolder

_COLUMNS = ("target", "location", END, "output_type", "output_type_id", "oracle_value")


def true_categories(hub: HubFolder, target: str) -> pd.DataFrame | None:
    """The `category` by location, end date and perhaps group and origin; None if none is listed."""
    for path in sorted(hub.target_data.glob("oracle-output.*")):
        rows, label = read_columns(path, (*_COLUMNS, "horizon", "age_group", "as_of"))
        if not {*_COLUMNS} <= {*rows}:
            continue
        rows = rows[(as_text(rows["target"]) == target) & (as_text(rows["output_type"]) == "pmf")]
        if (rows := rows[as_numbers(rows["oracle_value"], label) == 1]).empty:
            continue
        if "as_of" in rows:
            rows = rows.loc[as_dates(rows["as_of"], label).sort_values(kind="stable").index]
        table = pd.DataFrame(
            {"location": as_text(rows["location"]), END: as_dates(rows[END], label)}
        )
        if "age_group" in rows:
            table["group"] = as_text(rows["age_group"])
        if "horizon" in rows and (steps := as_numbers(rows["horizon"], label)).notna().all():
            table = table.assign(origin_date=_origins(hub, table[END], steps))
        keys = list(table)
        table = table.assign(category=as_text(rows["output_type_id"]))
        if "as_of" not in rows:  # Rows that nothing tells apart say nothing.
            table = table.drop_duplicates().drop_duplicates(keys, keep=False)
        return table.drop_duplicates(keys, keep="last")
    return None


def _origins(hub: HubFolder, ends: pd.Series, horizons: pd.Series) -> pd.Series:
    """A category of change depends on the round from which it is seen."""
    origins = {
        pd.Timestamp(round_.day) + pd.Timedelta(days=round_.shift or 0): round_.last_data_day
        for round_ in hub.rounds
    }
    return pd.to_datetime((ends - pd.to_timedelta(7 * horizons, "D")).map(origins))
