"""A forecast's table does not say what was counted, but the hub's own data can tell."""

import pandas as pd

from hybrid.errors import HybridError
from hybrid.evaluation.outcomes import observe
from hybrid.hubs.config import END
from hybrid.hubs.matching import TargetMatch, match_targets, offered_by, stratum_of
from hybrid.hubs.model_output import ModelOutput
from hybrid.hubs.rounds import DatedRound
from hybrid.hubs.submission import HubEntry
from hybrid.hubs.target_data import TargetData

# No revision is this large: data that differs by more is of something else.
_GREATEST_REVISION = 10


def refuse_other_data(entry: HubEntry, round_: DatedRound, output: ModelOutput) -> None:
    """Hold the forecast's last reported week against the hub's, if the hub has that week."""
    try:
        data = TargetData.of(entry.hub).dataset()
    except HybridError:
        return
    asked = [target for _, target in round_.value_targets()]
    theirs, _ = match_targets(asked, offered_by(data), {})
    ours, _ = match_targets(asked, output.offered, entry.targets, output.source)
    codes = entry.hub.codes_of(output.reported["location"].unique(), data.regions)
    reported = output.reported.assign(location=output.reported["location"].map(codes)).dropna()
    if reported.empty:
        return
    observed = observe(data, reported[END])
    for name in ours.keys() & theirs.keys():
        own, hubs = _values(reported, name, ours[name]), _values(observed, name, theirs[name])
        keys = ["location", END, "group"] if {*own.group} & {*hubs.group} else ["location", END]
        both = own.merge(hubs, on=keys, suffixes=("", "_hub"))
        sums = both["observed"].sum(), both["observed_hub"].sum()
        if 0 < _GREATEST_REVISION * min(sums) < max(sums):
            raise HybridError(
                f"The forecast is not of {name!r}: its last week sums to {sums[0]:,.4g}, and the "
                f"hub's own to {sums[1]:,.6g}. Leave out the forecast to use the hub's data."
            )


def _values(table: pd.DataFrame, name: str, match: TargetMatch) -> pd.DataFrame:
    """The outcomes that answer one of the hub's targets, in its unit and its groups."""
    rows = table[(table["target"] == match.ours) & table["group"].isin(match.groups)]
    strata = [stratum_of(group, name) for group in rows["group"]]
    return rows.assign(observed=rows["observed"] * match.scale, group=strata)
