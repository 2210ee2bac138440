"""The base of results whose forecast lies in a folder."""

from pathlib import Path

import pandas as pd

from hybrid.errors import HybridError
from hybrid.forecasters.quantiles import BOUNDS
from hybrid.output.tables import original_text
from hybrid.result import Result


class SavedForecast(Result):
    folder: Path

    def summary(self) -> pd.DataFrame:
        """The `summary.csv` in the `folder`."""
        path = self.folder / "summary.csv"
        if not path.is_file():
            raise HybridError(f"{path} is no longer there. Make the forecast again.")
        table = pd.read_csv(
            path,
            dtype={"location": str, "group": str},
            keep_default_na=False,  # NA may be Namibia.
            na_values=dict.fromkeys(BOUNDS, ""),
            parse_dates=["origin_date", "target_end_date"],
        )
        labels = table.filter(["model_id", "location", "group"])
        return table.assign(**labels.map(original_text))
