"""Which of our targets, and which of our groups, answer each of a hub's targets."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate

from hybrid.data.dataset import Dataset
from hybrid.data.names import fold
from hybrid.errors import HybridError, abridged, suggest
from hybrid.hubs.config import HubTarget
from hybrid.signals import COUNT, SHARE, SIGNALS, TARGETS, Unit

Offered = Mapping[str, Collection[str]]
"""Our targets, each with its groups. Empty text stands for no group."""


@dataclass(frozen=True)
class TargetMatch:
    ours: str
    groups: tuple[str, ...]
    scale: float
    """The hub's value over ours: 100 where it takes as a percentage what is a proportion."""


def match_targets(
    targets: Sequence[HubTarget], offered: Offered, given: Mapping[str, str], source: str = ""
) -> tuple[dict[str, TargetMatch], dict[str, str]]:
    """The matches by the hub's name, and why each other target has none.

    Only the `given` pairs are matched, if there are any. The name of our data's `source` may tell
    apart targets that are alike in kind.
    """
    by_name = {target.target_id: target for target in targets}
    for theirs, ours in given.items():
        if theirs not in by_name:
            raise HybridError(f"The hub takes no values of {theirs!r}. {suggest(theirs, by_name)}")
        _check(by_name[theirs], ours)
    guesses = {name: _guess(target, targets, offered) for name, target in by_name.items()}
    matches, left_out = {}, dict.fromkeys(by_name.keys() - given.keys(), "it was not asked for")
    for theirs, ours in (given or guesses).items():
        target, groups = by_name[theirs], offered.get(ours, ())
        own = [group for group in groups if mentions(group, theirs)]
        free = [group for group in groups if not any(mentions(group, name) for name in by_name)]
        rivals = [name for name in by_name if guesses[name] == ours]
        is_sole = [theirs] in (rivals, [name for name in rivals if mentions(source, name)])
        if given and groups and not (own or free):
            raise HybridError(
                f"The data's {ours} is of {abridged(groups)}, not of {theirs!r}. "
                "Leave out that --target, or give data of it."
            )
        if own or given or (free and is_sole):
            scale = _scale(target.signal.unit, TARGETS[ours].signal.unit)
            matches[theirs] = TargetMatch(ours, tuple(own or free), scale)
            left_out.pop(theirs, None)
        elif free:
            left_out[theirs] = f"if {ours} is that, say so with --target '{theirs}={ours}'"
        elif target.is_cumulative and ours not in TARGETS:
            left_out[theirs] = f"hybrid forecasts no running total of {target.signal.noun}"
        else:
            left_out[theirs] = f"the data does not hold it (as {ours})"
    return matches, {name: left_out[name] for name in by_name if name in left_out}


def mentions(text: str, name: str) -> bool:
    """Whether `name` is in `text` as whole words: "SARI incidence" does not mention "ARI"."""
    words, wanted = [fold(word) for word in re.split(r"[\W_]+", text)], fold(name)
    return any(wanted in accumulate(words[first:]) for first in range(len(words)))


def group_of(target: str, stratum: str) -> str:
    """What we call an age group of one of several targets that have the same signal."""
    return f"{target}, {stratum}" if stratum else target


def stratum_of(group: str, target: str) -> str:
    """The hub's own name of that age group."""
    return group.removeprefix(f"{target}, ")


def offered_by(data: Dataset) -> Offered:
    offered: dict[str, list[str]] = {}
    for signal, group in dict.fromkeys((key.signal, key.group or "") for key in data.series):
        for target in SIGNALS[signal].targets:
            offered.setdefault(target, []).append(group)
    return offered


def usual_target(target: HubTarget, signal: str | None = None) -> str:
    """Ours of the same span, and of the same signal unless another is named. It may not exist."""
    signal = signal or target.signal.name
    if target.is_cumulative or SIGNALS[signal].kind.is_stock:
        return signal
    return f"{'new' if target.time_unit == 'day' and target.signal.is_count else 'weekly'}_{signal}"


def _guess(target: HubTarget, everyone: Iterable[HubTarget], offered: Offered) -> str:
    """Bare counts are read as cases, so they stand in where a hub counts only admissions."""
    usual, name = usual_target(target), target.signal.name
    is_only_count = sum(other.signal.unit == COUNT for other in everyone) == 1
    stand_ins = {"percent": "proportion", "proportion": "percent"}
    stand_ins |= {"admissions": "cases", "icu_admissions": "cases"} if is_only_count else {}
    other = usual_target(target, stand_ins.get(name))
    return other if usual not in offered and other in offered else usual


def _check(target: HubTarget, ours: str) -> None:
    if ours not in TARGETS:
        raise HybridError(f"There is no target {ours!r}. {suggest(ours, TARGETS)}")
    theirs, signal = target.signal, TARGETS[ours].signal
    if theirs.unit != signal.unit and not (theirs.kind == signal.kind == SHARE):
        raise HybridError(
            f"{target.target_id!r} is a {theirs.unit.name}, and {ours} is a {signal.unit.name}. "
            f"Forecast the hub's own kind of data, as {usual_target(target)}."
        )
    if not signal.is_count:
        return
    span = TARGETS[ours].span
    if target.is_cumulative and span:
        raise HybridError(
            f"{target.target_id!r} is a running total, and {ours} is not. Leave that target out."
        )
    # A target that does not say it is incident may be a level, which a compartment can answer.
    differs = span.name != target.time_unit if span else target.is_incident
    if differs:
        raise HybridError(
            f"{target.target_id!r} counts by the {target.time_unit}, and {ours} does not. "
            f"Use {usual_target(target, signal.name)}."
        )


def _scale(theirs: Unit, ours: Unit) -> float:
    return 1 if theirs == ours else theirs.ceiling / ours.ceiling


def pairs_of(given: Mapping[str, object] | Iterable[str] | str | None, flag: str) -> dict[str, str]:
    """A mapping as it is, or that of texts such as "wk inc flu hosp=weekly_cases"."""
    if isinstance(given, Mapping):
        return {key: str(value) for key, value in given.items()}
    pairs = {}
    for text in [given] if isinstance(given, str) else given or ():
        left, equals, right = text.rpartition("=")
        if not equals:
            raise HybridError(f"{flag} {text!r} has no '='. Give two names with one between them.")
        pairs[left.strip()] = right.strip()
    return pairs
