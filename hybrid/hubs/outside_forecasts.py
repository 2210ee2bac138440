"""The tables that a comparison takes beside the data: others' forecasts and flagged outcomes."""

import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress

import pandas as pd

from hybrid.data.dataset import Dataset
from hybrid.errors import HybridError, suggest
from hybrid.evaluation.levels import on_shared_levels
from hybrid.evaluation.outcomes import OUTCOME
from hybrid.evaluation.quantile_table import KEYS, level_columns
from hybrid.hubs.cells import as_dates, as_text, read_columns
from hybrid.hubs.config import END, HubTarget
from hybrid.hubs.derived_targets import DerivedTargets
from hybrid.hubs.folder import HubFolder
from hybrid.hubs.forecast_files import FileForecasts, forecast_tables
from hybrid.hubs.matching import TargetMatch, match_targets, offered_by, stratum_of
from hybrid.periods import DAY, WEEK
from hybrid.reading.loading.sources import Source
from hybrid.signals import TARGETS

# The names that say, even without the hub's tasks.json, that a target is a week's value.
_WEEKLY = re.compile(r"wk (ahead )?inc |\b(incidence|pct)$")


def read_outside(
    sources: Source | Sequence[Source],
    data: Dataset,
    pairs: Mapping[str, str],
    origins: Collection[pd.Timestamp],
    notes: list[str],
) -> tuple[pd.DataFrame, DerivedTargets]:
    """The quantile table of others' forecasts and nowcasts, and their categories and peaks.

    `pairs` has our name for some of their targets. `origins` may spare reading other rounds.
    """
    if not (given := _several(sources)):
        raise HybridError("`against` is empty. Give a table of forecasts, or leave it out.")
    files, declared, said = list[FileForecasts](), list[HubTarget](), list[str]()
    for source in given:
        hub = HubFolder.around(source)
        files += forecast_tables(source, hub, origins, said)
        declared += hub.config.targets() if hub else []
    notes += dict.fromkeys(said)
    if (table := pd.concat((file.values for file in files), ignore_index=True)).empty:
        raise HybridError(
            "The outside forecasts have no rows of output_type quantile. Give quantile forecasts."
        )
    is_dated = table["horizon"].notna()
    table = _keep(table, is_dated, "have no target_end_date after their origin", notes)
    table = table.astype({"horizon": int})
    table, matches = _with_our_targets(table, declared, data, pairs, notes)
    table = table.assign(location=_our_regions(table["location"], data))
    known = table["location"].isin(data.regions)
    others = ", ".join(table["location"][~known].unique()[:5])
    table = _keep(table, known, f"are for places that the data lacks, such as {others}", notes)
    if (repeated := table.duplicated(KEYS)).any():
        row = table[repeated].iloc[0]
        raise HybridError(
            f"{row['model_id']} has more than one forecast of {row['target']} in {row['location']} "
            f"from {row['origin_date']:%Y-%m-%d}. Give each file once, and each region one name."
        )
    table = on_shared_levels(table, notes)
    complete = table[list(level_columns(table))].notna().any(axis=1)
    table = _keep(table, complete, "lack some of the quantiles that are scored", notes)
    return table, _derived(files, matches, hub_among(sources), data)


def _derived(
    files: Sequence[FileForecasts],
    matches: Mapping[str, TargetMatch],
    hub: HubFolder | None,
    data: Dataset,
) -> DerivedTargets:
    codes = hub.codes_of(data.regions, hub.populations) if hub else {}
    tables, regions = {}, {code: region for region, code in codes.items()}
    for name in dict.fromkeys(name for file in files for name in file.derived):
        parts = (file.derived[name] for file in files if name in file.derived)
        table = pd.concat(parts, ignore_index=True).drop_duplicates(KEYS)
        ours = _our_regions(table["location"], data)
        regions |= dict(zip(table["location"], ours, strict=True))
        tables[name] = table.assign(location=ours)[ours.isin(data.regions)]
    return DerivedTargets(tables, matches, hub, regions)


def hub_among(sources: Source | Sequence[Source]) -> HubFolder | None:
    """The first hub that keeps one of these."""
    return next(filter(None, map(HubFolder.around, _several(sources))), None)


def _several(sources: Source | Sequence[Source]) -> Sequence[Source]:
    return sources if isinstance(sources, list | tuple) else [sources]


def read_exclusions(source: Source, data: Dataset) -> pd.DataFrame:
    table, label = read_columns(source, OUTCOME)
    if not {END, "location"} & {*table}:
        raise HybridError(
            f"{label} has no column target_end_date or location. List the outcomes to leave out "
            "by either or both and, if you wish, by target."
        )
    if END in table:
        table[END] = as_dates(table[END], label)
    if "location" in table:
        table["location"] = _our_regions(as_text(table["location"]), data)
    for target in as_text(table["target"]).unique() if "target" in table else ():
        if target not in TARGETS:
            raise HybridError(
                f"{label} has an unknown target {target!r}. {suggest(target, TARGETS)}"
            )
    return table


def _with_our_targets(
    table: pd.DataFrame,
    declared: Sequence[HubTarget],
    data: Dataset,
    pairs: Mapping[str, str],
    notes: list[str],
) -> tuple[pd.DataFrame, dict[str, TargetMatch]]:
    """Their targets under our names, in our units and groups; and how they were matched."""
    names = list(table["target"].unique())
    guessed = (name for name in names if name in pairs or _WEEKLY.search(name))
    theirs = {name: _undeclared(name, pairs.get(name)) for name in guessed}
    theirs |= {target.target_id: target for target in declared}
    matches, reasons = match_targets(list(theirs.values()), offered_by(data), pairs, data.source)
    table, levels = table.copy(), list(level_columns(table))
    for name, match in matches.items():
        if name in names and (name in pairs or match.ours not in names):
            notes.append(f"The outside target {name!r} is scored as {match.ours}.")
            rows = table["target"] == name
            if len(match.groups) == 1 and table["group"][rows].nunique() == 1:
                table.loc[rows, "group"] = match.groups[0]
            else:
                groups = {stratum_of(group, name): group for group in match.groups}
                table.loc[rows, "group"] = table["group"][rows].replace(groups)
            table.loc[rows, levels] /= match.scale
            table.loc[rows, "target"] = match.ours
    others = (name for name in table["target"].unique() if name not in TARGETS)
    unknown = "give --target 'THEIRS=OURS' if the data has it"
    why = "; ".join([f"{name!r} ({reasons.get(name, unknown)})" for name in others][:5])
    table = _keep(table, table["target"].isin(TARGETS), f"are of other targets: {why}", notes)
    return table, matches


def _undeclared(name: str, ours: str | None) -> HubTarget:
    """A target that is known by its name alone, and by what the user says that it is."""
    span = (TARGETS[ours].span or DAY) if ours in TARGETS else WEEK
    target = HubTarget(target_id=name, time_unit=span.name)
    if ours in TARGETS and not _WEEKLY.search(name):
        target.target_units = TARGETS[ours].signal.unit.name
    return target


def _our_regions(locations: pd.Series, data: Dataset) -> pd.Series:
    names = {name: name for name in locations.unique()}
    for name in names.keys() - set(data.regions):
        with suppress(HybridError):
            (names[name],) = data.select(name).regions
    return locations.map(names)


def _keep(table: pd.DataFrame, keep: pd.Series, reason: str, notes: list[str]) -> pd.DataFrame:
    if not keep.any():
        raise HybridError(f"All the outside forecasts {reason}. Check their file.")
    if not keep.all():
        notes.append(f"Left out {(~keep).sum():,} outside forecasts that {reason}.")
    return table[keep]
