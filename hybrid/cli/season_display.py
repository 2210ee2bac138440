"""The season in the terminal: the peaks, and what is unusual."""

from hybrid.cli.console import show_table, stdout
from hybrid.output.forecast.outlook import Outlook
from hybrid.output.forecast.results import ForecastResults
from hybrid.output.forecast.season import SeasonOutlook, bounds_of
from hybrid.output.forecast.season_text import period_name, standing_sentences, unusual_series
from hybrid.output.style import chance, rounded


def show_season(results: ForecastResults, outlooks: list[Outlook], labels: list[list[str]]) -> None:
    """`labels` name each of the `outlooks`."""
    for signal in results.signals:
        noun = results.naming.noun(signal)
        rows = [
            [*names, *_cells(outlook, outlook.season)]
            for outlook, names in zip(outlooks, labels, strict=True)
            if outlook.season and outlook.signal == signal
        ]
        if rows:
            whose = ["region", "model"][: len(labels[0])]
            headers = [*whose, "intensity now", "peak (50%)", "size (95%)", "has passed"]
            stdout.print()
            show_table(headers, rows, f"The season's peak of {noun}", labels=len(whose))
        leads = [
            lead
            for key, (lead, *_) in results.by_series.items()
            if lead.signal == signal and not results.is_stale(key)
        ]
        lines = standing_sentences(leads[0]) if len(leads) == 1 else unusual_series(results, leads)
        if text := " ".join(lines):
            about = f"{noun[0].upper()}{noun[1:]}: " * bool(results.signals[1:])
            stdout.print(f"\n{about}{text}", soft_wrap=True)


def _cells(outlook: Outlook, season: SeasonOutlook) -> list[str]:
    days = dict.fromkeys(season.peak_day(level) for level in (0.25, 0.75))
    size = rounded(bounds_of(season.peak_size), outlook.signal)
    return [
        outlook.standing.intensity or "–",
        "–".join(period_name(outlook, day) for day in days),
        f"{size['median']} ({size['lower_95']}–{size['upper_95']})",
        chance(season.chance_passed),
    ]
