"""The sentences that a report opens with: what is rising, what to plan for, what to distrust."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from hybrid.evaluation.past_skill import PastSkill
from hybrid.output.forecast import beds
from hybrid.output.forecast.job_history import JobHistory
from hybrid.output.forecast.results import ForecastResults
from hybrid.output.forecast.season_text import season_briefing
from hybrid.output.forecast.sections import SeriesSection
from hybrid.output.forecast.trend import LIKELY
from hybrid.output.style import capitalised, chance, listing
from hybrid.signals import COUNT, Signal

_SIMILAR = 0.1


def briefing(
    results: ForecastResults, sections: Sequence[SeriesSection], history: JobHistory | None
) -> dict[str, list[str]]:
    record = history.record.verdict(results.models[0]) if history else None
    current = [section for section in sections if not section.is_stale]
    by_signal = {s: [one for one in current if one.lead.signal == s] for s in results.signals}
    shown = {signal: own for signal, own in by_signal.items() if own}
    return {
        "Out of date": list(filter(None, [results.outdated])),
        "Now": [line for signal, own in shown.items() for line in _now(signal, own)],
        "Plan for": [
            _plan(own[0], len(results.places) > 1, len(own) > 1) for own in shown.values()
        ],
        "Season": list(season_briefing(results)),
        "Take care": [
            *([record.warning] if record and record.warning else []),
            *_cautions(results, sections),
        ],
        "Past accuracy": [
            record.sentence
            if record
            else _past_accuracy(results.past_skill(results), results.models[0])
        ],
    }


def nowcast_sentence(results: ForecastResults) -> str:
    """How much the nowcast adds to the last week, if that is worth saying."""
    ratios = [
        lead.last_week / lead.reported_last_week
        for lead, *_ in results.by_series.values()
        if lead.nowcast and lead.reported_last_week >= lead.fewest
    ]
    if not ratios or abs(change := float(np.median(ratios)) - 1) < 0.02:
        return ""
    size = f"{'about ' * bool(ratios[1:])}{abs(change):.0%} {'higher' if change > 0 else 'lower'}"
    return (
        f"The last weeks are still being revised: the latest is expected to end {size} than "
        "reported so far. Trends and forecasts allow for that."
    )


def _now(signal: Signal, sections: Sequence[SeriesSection]) -> Iterator[str]:
    noun = sections[0].noun
    are_people = signal.unit == COUNT
    subject = f"{capitalised(noun)} are" if are_people else f"The {noun} is"
    parts = [section for section in sections if not section.is_total]
    for one in sections[: 1 if sections[0].is_total or len(parts) == 1 else 0]:
        where = f" in {one.name}" if one.name != "all" else ""
        if one.trend.name == "not reported":
            yield f"Last {one.span} is not reported yet{where}, so no trend of {noun} can be told."
        elif not one.trend.is_known:
            yield f"The trend of {noun}{where} cannot be told from chance."
        else:
            change = f" ({size})" if (size := one.trend.change(f" in a {one.span}")) else ""
            turn = f", but {signal.verb} {one.trend.turn}" if one.trend.turn else ""
            yield f"{subject} {one.trend.name}{where}{change}{turn}."
            subject = "They are" if are_people else "It is"
    if len(parts) < 2:
        return
    kind = "series" if any(part.lead.key.group for part in parts) else "regions"
    rising = [part for part in parts if part.trend.name == "rising"]
    falling = sum(part.trend.name == "falling" for part in parts)
    among = f"{len(parts):,} {kind}"
    where = f"{len(rising):,} of {among} ({_names(rising)})" if rising else f"none of {among}"
    yield f"{subject} rising in {where}{f', and falling in {falling:,}' if falling else ''}."
    growing = [part for part in parts if part.lead.chance_of_growth >= LIKELY]
    if further := [part for part in rising if part in growing]:
        where = "all of these" if rising[1:] and further == rising else _names(further)
        yield f"A further rise is likely in {where}."
    if turning := [part for part in rising if part.trend.turn]:
        yield f"The rise is expected to level off or turn in {_names(turning)}."
    if starting := [part for part in growing if part not in rising]:
        yield f"A rise is likely to begin in {_names(starting)}."


def _names(sections: Sequence[SeriesSection]) -> str:
    return listing([section.name for section in sections])


def _plan(section: SeriesSection, named: bool, has_others: bool) -> str:
    lead, sentence = section.lead, section.outlook_sentence
    subject = "" if lead.signal.unit == COUNT else f"for the {section.noun}, "
    where = (
        f"in {section.name}{', the highest' * (has_others and not section.is_total)}, "
        if named
        else ""
    )
    sentence = f"{subject}{where}{sentence}."
    if math.isfinite(lead.chance_of_growth):
        sentence += f" The chance of a rise is {chance(lead.chance_of_growth)}."
    wards = [beds.need(lead), *beds.against_limits(lead)] if lead.beds_needed else []
    return " ".join([capitalised(sentence), *wards])


def _cautions(results: ForecastResults, sections: Sequence[SeriesSection]) -> Iterator[str]:
    yield from filter(
        None, [*results.assumptions, nowcast_sentence(results), *results.common_doubts]
    )
    if len(sections) == 1:
        yield from sections[0].warnings.values()
        return
    names: dict[str, list[str]] = {}
    for section in sections:
        for words in section.warnings:
            kind = "data ends early" if words.startswith("data ends") else words
            names.setdefault(kind, []).append(section.name)
    for words, _ in Counter({words: len(own) for words, own in names.items()}).most_common(4):
        yield f"{capitalised(words)}: {listing(list(dict.fromkeys(names[words])), 3)}."


def _past_accuracy(skill: PastSkill | str, model: str) -> str:
    if isinstance(skill, str):
        return f"{model} was not checked against the baseline on this file, as {skill}."
    gain = 1 - skill.relative_error
    verdict = f"{abs(gain):.0%} {'smaller' if gain > 0 else 'larger'} than"
    verdict = "about the same as" if abs(gain) < _SIMILAR else verdict
    return (
        f"In {skill.forecasts} trial forecasts of {skill.series} of this file's series, made "
        f"{skill.horizon} days ahead since {skill.since:%B %Y}, the error was {verdict} that of "
        f"the baseline, which repeats last {skill.span.name}. The 95% range held "
        f"{skill.coverage_95:.0%} of the outcomes. "
        "This is a small sample; hybrid compare gives a full one."
    )
