"""How unusual the latest value is, and when the peak comes, in words."""

from collections import Counter
from collections.abc import Iterator

from hybrid.data.days import timestamp
from hybrid.output import style
from hybrid.output.forecast.outlook import Outlook
from hybrid.output.forecast.results import ForecastResults
from hybrid.output.forecast.season import SeasonOutlook, bounds_of
from hybrid.periods import MONTH
from hybrid.seasons.intensity import INTENSITIES
from hybrid.signals import COUNT

_FAR_ABOVE = 1.15
_PASSED = 0.9
"""From this chance on, the peak is told in the past tense."""
_HIGH = INTENSITIES[-2:]
_FEWEST_RELIABLE_SEASONS = 5


def is_notable_record(outlook: Outlook) -> bool:
    """Three cases after two are a record of no interest."""
    return outlook.standing.is_record and outlook.standing.latest >= outlook.fewest


def standing_sentences(outlook: Outlook) -> Iterator[str]:
    standing, span = outlook.standing, outlook.recent.period.span.name
    if standing.scale and (level := standing.intensity):
        seasons = standing.scale.seasons
        only = "only " * (seasons < _FEWEST_RELIABLE_SEASONS)
        told = (
            "below the epidemic threshold" if level == INTENSITIES[0] else f"of {level} intensity"
        )
        yield f"Against {only}{seasons} earlier seasons, last {span} was {told}."
    if is_notable_record(outlook) and standing.record_day is not None:
        times = standing.latest / standing.record if standing.record else 0
        above = f"{times:,.1f} times" if times >= _FAR_ABOVE else "above"
        record = style.amount(standing.record, outlook.signal)
        when = f"{timestamp(standing.record_day):%B %Y}"
        verb = "is" if outlook.reported_last_week > standing.record else "is estimated to be"
        yield f"It {verb} {above} the record of earlier seasons, {record} in {when}."


def period_name(outlook: Outlook, day: int) -> str:
    date = timestamp(day)
    return f"{date:%b %Y}" if outlook.recent.period == MONTH else f"{date.day} {date:%b}"


def peak_sentences(outlook: Outlook) -> Iterator[str]:
    if not (season := outlook.season):
        return
    signal, is_weekly = outlook.signal, outlook.recent.period != MONTH
    size, total = (style.rounded(bounds_of(q), signal) for q in (season.peak_size, season.total))
    early, middle, late = (period_name(outlook, season.peak_day(p)) for p in (0.25, 0.5, 0.75))
    week_to = "the week to " * is_weekly
    passed = style.chance(season.chance_passed)
    if season.chance_passed >= _PASSED:
        yield f"The peak seems to have been {size['median']}, in {week_to}{middle}."
    else:
        when = f"in {week_to}{middle}" if early == late else f"from {early} to {late}"
        yield (
            f"The peak is expected at about {size['median']} ({size['lower_95']} to "
            f"{size['upper_95']}), with at least an even chance that it comes {when}."
        )
    yield f"The chance that it has passed is {passed}."
    if season.intensities and season.chance_passed < _PASSED:
        high = style.chance(chance_high(season))
        yield f"That of a peak of high or very high intensity is {high}."
    if signal.unit == COUNT and signal.kind.is_summed:
        yield (
            f"The season's total is expected at about {total['median']} "
            f"({total['lower_95']} to {total['upper_95']})."
        )


def chance_high(season: SeasonOutlook) -> float:
    return sum(season.intensities.get(name, float("nan")) for name in _HIGH)


def season_briefing(results: ForecastResults) -> Iterator[str]:
    """Of each signal: its leading series, and then how many others stand out."""
    for signal in results.signals:
        own = [lead for lead in results.current_leads if lead.signal == signal]
        if own and (lines := [*standing_sentences(own[0]), *peak_sentences(own[0])]):
            about = [style.capitalised(results.naming.noun(signal))] * bool(results.signals[1:])
            about += [results.naming.place(own[0].key)] * bool(own[1:])
            label = " in ".join(about)
            yield f"{label}{': ' * bool(label)}{' '.join(lines)}"
        if own[1:]:
            yield from unusual_series(results, own)


def unusual_series(results: ForecastResults, leads: list[Outlook]) -> Iterator[str]:
    parts = [lead for lead in leads if not results.naming.is_total(lead.key)]
    counts = Counter(lead.standing.intensity for lead in parts if lead.standing.intensity)
    if high := [f"{name} in {counts[name]:,}" for name in _HIGH[::-1] if counts[name]]:
        yield f"The intensity is {' and '.join(high)} of {counts.total():,} series."
    records = sorted(
        filter(is_notable_record, parts), key=lambda o: o.standing.record / o.standing.latest
    )
    if names := [results.naming.place(lead.key) for lead in records]:
        yield f"Above the record of earlier seasons: {style.listing(names)}."
