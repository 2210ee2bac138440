"""A forecast in the terminal: a short table, and a line for each thing worth a closer look."""

from collections import Counter
from pathlib import Path

from hybrid.cli.console import inform, show_table, stdout, warn
from hybrid.cli.season_display import show_season
from hybrid.output.forecast import beds
from hybrid.output.forecast.briefing import nowcast_sentence
from hybrid.output.forecast.charts import TITLES
from hybrid.output.forecast.folder import Files
from hybrid.output.forecast.outlook import Outlook
from hybrid.output.forecast.report import MOST_CHARTED
from hybrid.output.forecast.results import ForecastResults
from hybrid.output.style import amount, chance, count, listing, rounded
from hybrid.signals import SIGNALS
from hybrid.types import Array

_MOST_ROWS = 30
_FEW_SERIES = 3  # These leave room for more targets.
_MOST_CHANCES = 12
_MOST_NOTES = 5


def show_results(results: ForecastResults, folder: Path, files: Files) -> None:
    keys = results.leading(_MOST_ROWS // len(results.models))
    outlooks = [outlook for key in keys for outlook in results.by_series[key]]
    usual = list(results.main_targets)
    if len(keys) <= _FEW_SERIES:
        usual = list(dict.fromkeys([*usual, "weekly_deaths", "infected"]))
    if results.account:
        inform(results.account)
    label = ", on simulated data" if results.simulated else ""
    heading = f"Forecast by {', '.join(results.models)} from {results.origin:%Y-%m-%d}{label}"
    stdout.print(f"{heading}: median (95% interval)", soft_wrap=True)
    for target in results.targets or usual:
        _show_target(target, [one for one in outlooks if results.shows(target, one)], results)
    show_season(results, outlooks, [_labels(outlook, results) for outlook in outlooks])
    _show_scenarios(outlooks, results)
    _show_thresholds(results)
    _show_beds([outlook for outlook in outlooks if outlook.beds_needed], results)
    if hidden := len(results.by_series) - len(keys):
        stdout.print(f"... and {hidden:,} lower series, in summary.csv.")
    _show_caveats(results, folder)
    if files.plots and len(results.by_series) > MOST_CHARTED:
        inform(f"Plotted the {MOST_CHARTED} highest series. Use --region for others.")
    written = [
        files.table_name,
        "summary.csv",
        *["season.csv"] * results.has_season,
        *["beds.csv"] * any(outlook.beds_needed for outlook in outlooks),
        *["scenarios.csv"] * bool(results.scenario_names),
        *["report.html"] * files.report,
    ]
    inform(f"Wrote {', '.join(written + ['plots/'] * bool(files.plots))} to {folder}")


def _show_target(target: str, outlooks: list[Outlook], results: ForecastResults) -> None:
    def cell(outlook: Outlook, horizon: int) -> str:
        if horizon not in outlook.horizons:
            return ""
        at = {name: amount(v, outlook.signal) for name, v in outlook.at(target, horizon).items()}
        return f"{at['median']} ({at['lower_95']}–{at['upper_95']})"

    if not outlooks:
        return
    horizons = sorted({horizon for outlook in outlooks for horizon in outlook.horizons})
    rows = [[*_labels(o, results), *(cell(o, day) for day in horizons)] for o in outlooks]
    derived = target in ("infected", "recovered") and any(o.recent.recovery_days for o in outlooks)
    title = results.naming.title(TITLES[target]) + " (with derived recoveries)" * derived
    title += " (assumed)" * any(map(beds.assumption, outlooks))
    _show(title, ["region", "model"][: len(rows[0]) - len(horizons)], "in", horizons, rows)


def _show_scenarios(outlooks: list[Outlook], results: ForecastResults) -> None:
    def cell(outlook: Outlook, target: str, bounds: dict[str, Array]) -> str:
        if target not in bounds:
            return ""
        at = rounded(outlook.at(target, outlook.horizons[-1], bounds), outlook.signal)
        return f"{at['median']} ({at['lower_95']} to {at['upper_95']})"

    def about(outlook: Outlook) -> str:
        return f": {results.naming.noun(outlook.signal)}" * bool(results.signals[1:])

    found = [(o, name) for o in outlooks for name in o.scenarios][:_MOST_CHANCES]
    if not found:
        return
    counted = list(dict.fromkeys(signal for o, name in found for signal in o.averted[name]))
    rows = [
        [name + about(o), *_labels(o, results), cell(o, o.target, o.scenarios[name])]
        + [cell(o, signal, o.averted[name]) for signal in counted]
        for o, name in found
    ]
    labels = ["scenario", "region", "model"][: len(rows[0]) - len(counted) - 1]
    averted = [f"{results.naming.noun(SIGNALS[signal])} averted" for signal in counted]
    title = f"What if, by day {found[0][0].horizons[-1]}: conditional on that change and no other"
    stdout.print()
    show_table([*labels, "final week", *averted], rows, title, labels=len(labels))


def _show_thresholds(results: ForecastResults) -> None:
    found = [(outlook, e) for outlook in results.outlooks for e in outlook.exceedances]
    if not found:
        return
    found.sort(key=lambda pair: -pair[1].chance)
    horizons = sorted({horizon for _, e in found for horizon in e.chances})
    rows = [
        [str(e.threshold) + " (passed already)" * e.passed, *_labels(outlook, results)]
        + [f"{outlook.date(e.first_day):%Y-%m-%d}" if e.first_day else ""]
        + [chance(e.chances[day]) if day in e.chances else "" for day in horizons]
        for outlook, e in found[:_MOST_CHANCES]
    ]
    title = "Chance of passing a threshold"
    if len(found) > _MOST_CHANCES:
        title += f" (the {_MOST_CHANCES} highest; all are in summary.json)"
    labels = ["threshold", "region", "model"][: len(rows[0]) - len(horizons) - 1]
    _show(title, [*labels, "if so, from"], "within", horizons, rows)


def _show_beds(outlooks: list[Outlook], results: ForecastResults) -> None:
    if not outlooks:
        return
    horizons = sorted({horizon for outlook in outlooks for horizon in outlook.horizons})
    rows = [
        [o.signal.noun, *_labels(o, results), beds.stay_in_short(o)]
        + [count(o.beds_needed[day]) if day in o.beds_needed else "" for day in horizons]
        for o in outlooks
    ]
    labels = ["for", "region", "model"][: len(rows[0]) - len(horizons) - 1]
    _show("Beds that suffice on 9 paths in 10", [*labels, "mean stay"], "within", horizons, rows)


def _labels(outlook: Outlook, results: ForecastResults) -> list[str]:
    origin = outlook.recent.origin
    late = "" if origin == results.origin else f" (from {origin:%Y-%m-%d})"
    region = results.naming.place(outlook.key) + late
    return [region, outlook.model] if len(results.models) > 1 else [region]


def _show(
    title: str, labels: list[str], preposition: str, horizons: list[int], rows: list[list[str]]
) -> None:
    stdout.print()
    headers = [*labels, *(f"{preposition} {day} days" for day in horizons)]
    show_table(headers, rows, title, labels=len(labels))


def _show_caveats(results: ForecastResults, folder: Path) -> None:
    repairs = [
        [repair for repair in outlook.recent.repairs if repair.kind != "derived"]
        for outlook, *_ in results.by_series.values()
    ]
    if kinds := Counter(repair.kind for of_region in repairs for repair in of_region):
        where = f" in {sum(map(bool, repairs)):,} of {len(repairs):,} series" * (len(repairs) > 1)
        listed = ", ".join(f"{kind} ×{times:,}" for kind, times in kinds.most_common())
        inform(f"Repaired the counts{where}: {listed}. See {folder / 'repairs.csv'}")
    if sentence := nowcast_sentence(results):
        inform(f"{sentence} See {folder / 'nowcast.csv'}")
    notes = [
        f"{listing([results.naming.place(key) for key in keys], 2)}: {note}"
        for note, keys in results.doubts.items()
    ]
    notes += [f"{o.key} ({o.model}): {note}" for o in results.outlooks for note in o.notes]
    notes += [f"{o.key}: {full}" for o in results.outlooks if (full := beds.nearly_full(o))]
    if results.outdated:
        warn(results.outdated)
    for note in (*results.assumptions, *results.warnings, *notes[:_MOST_NOTES]):
        warn(note)
    if notes[_MOST_NOTES:]:
        warn(f"{len(notes) - _MOST_NOTES:,} more notes are in {folder / 'notes.csv'}")
