"""`hybrid.score`: anyone's forecasts against what was observed."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Unpack

import pandas as pd

from hybrid.api.forecasting import Forecast
from hybrid.api.scope import choose_targets
from hybrid.data.asked import giving
from hybrid.data.dataset import Dataset
from hybrid.data.keys import series_columns, with_series_columns
from hybrid.errors import HybridError, abridged
from hybrid.evaluation.outcomes import filling_in, with_outcomes
from hybrid.evaluation.scope import narrow_outside
from hybrid.evaluation.scores import score_table
from hybrid.hubs.folder import HubFolder, is_hub
from hybrid.hubs.matching import pairs_of
from hybrid.hubs.outside_forecasts import read_exclusions, read_outside
from hybrid.hubs.target_data import TargetData
from hybrid.options.catalogue import Names, ReadOptions
from hybrid.options.keywords import listed, with_options
from hybrid.options.spelling import as_keywords
from hybrid.reading.loading.sources import Source
from hybrid.reading.reader import as_dataset


@with_options
def score(
    forecasts: Forecast | Source | Sequence[Source],
    observed: Dataset | Source | Sequence[Source],
    *,
    target: Names | None = None,
    exclude: Source | None = None,
    **options: Unpack[ReadOptions],
) -> pd.DataFrame:
    """The scores of each quantile forecast whose outcome is known, as in `Comparison.scores`.

    Nowcasts are scored too, and have a `horizon` of 0 or below. What is left out raises a warning.

    Args:
        forecasts: A `Forecast`, tables in hubverse columns, or a hub's model-output folder.
        observed: A `Dataset`, anything that `read` takes, or a hub's folder.
        target: Score only these targets. Each may be given as "THEIRS=OURS".
        exclude: A table of outcomes not to score, by `target_end_date` and perhaps `location` and
            `target`.

    Examples:
        >>> data = hybrid.example().select("Midland")
        >>> forecast = hybrid.forecast(data, "baseline", origin="2024-06-30", horizon=[7, 14])
        >>> scores = hybrid.score(forecast, data, target="weekly_cases")
        >>> print(*scores.query("horizon == 7").observed)
        1999.0
    """
    targets, pairs = split_targets(target)
    data = giving(observed_data(hub_data(observed) or observed, options), targets)
    notes: list[str] = []
    if isinstance(forecasts, Forecast):
        forecasts = pd.concat([forecasts.table, forecasts.nowcast])
    table, derived = read_outside(forecasts, data, pairs, (), notes)
    table = narrow_outside(table, (), targets)
    if derived.tables and not targets:
        names = abridged(map(repr, derived.tables))
        notes.append(f"Not scored: {names}. `hybrid.compare` scores categories and peaks.")
    flagged = None if exclude is None else read_exclusions(exclude, data)
    if (scored := with_outcomes(table, data, filling_in(data), flagged, notes)).empty:
        raise HybridError(f"No forecast can be scored. {notes[-1]} Give later data.")
    if losses := [note for note in notes if note.startswith(("Left out", "Not scored"))]:
        warnings.warn(as_keywords(" ".join(losses)), stacklevel=3)
    return with_series_columns(score_table(scored), series_columns(data.series))


def hub_data(data: Dataset | Source | Sequence[Source]) -> TargetData | None:
    """The target data, if `data` is a hub's folder."""
    if isinstance(data, str | Path) and is_hub(data):
        return TargetData.of(HubFolder.at(Path(data)))
    return None


def observed_data(
    data: TargetData | Dataset | Source | Sequence[Source], options: ReadOptions
) -> Dataset:
    return as_dataset(data.dataset() if isinstance(data, TargetData) else data, options)


def split_targets(target: Names | None) -> tuple[tuple[str, ...], dict[str, str]]:
    """Our targets, and those among them that were given as THEIRS=OURS, by the outside name."""
    names = listed(target)
    pairs = pairs_of([name for name in names if "=" in name], "--target")
    return choose_targets([*(name for name in names if "=" not in name), *pairs.values()]), pairs
