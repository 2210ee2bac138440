"""Every model, backtested in four Brazilian states and four Italian regions.

Each model's scores are stored apart, so `--model NAME` runs one again and keeps the others.
"""

import argparse
import sys
from pathlib import Path

import pandas as pd

import hybrid
from experiments.data import data_file
from experiments.tables import markdown
from hybrid.evaluation.skill import relative_skill
from hybrid.files import write_atomically
from hybrid.forecasters.registry import OUTBREAK_MODELS

# Each file's four most populous regions are reported. Settings are chosen on the next four.
REGIONS = {
    "reported": (["SP", "MG", "RJ", "BA"], ["Lombardia", "Campania", "Sicilia", "Piemonte"]),
    "design": (
        ["PR", "RS", "PE", "CE"],
        ["Toscana", "Sardegna", "Marche", "Friuli Venezia Giulia"],
    ),
}
ORIGINS = pd.date_range("2020-09-01", "2022-12-31", freq="23D")
OMICRON = pd.Timestamp("2021-12-01")
# From then on Brazil's source all but stopped updating recoveries, so `infected` has no truth.
RECOVERIES_END = pd.Timestamp("2022-01-01")
TARGETS = ["infected", "weekly_deaths", "weekly_cases"]
HORIZONS = [7, 14, 30]
LEARNERS = ["arima", "lstm-single", "lstm-multi"]
FORECAST = ["location", "origin_date", "target", "horizon"]
FORMAT_VERSION = 2


def read_countries(regions):
    brazil, italy = REGIONS[regions]
    return {
        "Brazil": hybrid.read(data_file("cases-brazil-states.csv"), region=brazil),
        "Italy": hybrid.read(
            data_file("dpc-covid19-ita-regioni.csv"),
            region=italy,
            population=data_file("italy-population.csv"),
        ),
    }


def backtest(name, countries, jobs):
    parts = []
    for country, data in countries.items():
        last = data.outbreak(data.regions[0]).origin - pd.Timedelta(days=max(HORIZONS))
        origins = ORIGINS[last >= ORIGINS]
        scores = hybrid.compare(
            data, name, origins, horizon=HORIZONS, target=TARGETS, reference=name, jobs=jobs
        ).scores
        if country == "Brazil":
            scores = scores[
                (scores.target != "infected") | (scores.target_end_date < RECOVERIES_END)
            ]
        parts.append(scores.assign(country=country, format_version=FORMAT_VERSION))
    return pd.concat(parts)


def load(folder):
    """The stored scores, on the forecasts that every stored model made."""
    paths = [path for name in OUTBREAK_MODELS if (path := folder / f"{name}.csv").exists()]
    if not paths:
        sys.exit(f"{folder} holds no scores yet. Leave out --stored.")
    scores = pd.concat(pd.read_csv(path, parse_dates=["origin_date"]) for path in paths)
    if (scores["format_version"] != FORMAT_VERSION).any():
        sys.exit(f"Another release wrote {folder}, from other origins. Delete it and run again.")
    made = scores.drop_duplicates(["model_id", "location", "origin_date"])[
        "model_id"
    ].value_counts()
    failed = len(scores.drop_duplicates(["location", "origin_date"])) - made
    shared = scores[scores.groupby(FORECAST)["wis"].transform("size") == len(paths)]
    return shared.sort_values(FORECAST), failed


def standings(scores):
    """One target's table, the lowest WIS first."""
    rows = []
    for name, own in scores.groupby("model_id"):
        by_horizon = own.groupby("horizon")[["wis", "coverage_95"]].mean()
        by_country = own.groupby("country")["wis"].mean()
        since = own[own["origin_date"] >= OMICRON]
        rows.append(
            {"model": f"`{name}`", "order": own["wis"].mean()}
            | {f"WIS, {days} days": figure(wis) for days, wis in by_horizon["wis"].items()}
            | {f"WIS, {country}": figure(wis) for country, wis in by_country.items()}
            | {"WIS, from Omicron": figure(since["wis"].mean())}
            | {"log WIS": f"{own['log_wis'].mean():.3f}"}
            | {"95% coverage": " / ".join(f"{100 * c:.0f}" for c in by_horizon["coverage_95"])}
            | {"50% coverage": f"{100 * own['coverage_50'].mean():.0f}"}
        )
    return pd.DataFrame(rows).sort_values("order").drop(columns="order")


def contests(scores):
    """Each hybrid's WIS over its rivals', with a 95% interval."""
    groups = dict(list(scores.groupby(["model_id", "target", "horizon"])))
    since = scores[scores["origin_date"] >= OMICRON].groupby(["model_id", "target"])["wis"].mean()
    present, rows = set(scores["model_id"]), []
    for learner in LEARNERS:
        for rival in (f"direct-{learner}", "growth-ensemble"):
            for target in TARGETS[:2] if {f"sird-{learner}", rival} <= present else ():
                row = {"hybrid": f"`sird-{learner}`", "over": f"`{rival}`", "on": f"`{target}`"}
                for days in HORIZONS:
                    ours, theirs = (groups[m, target, days] for m in (f"sird-{learner}", rival))
                    origins = ours["origin_date"].to_numpy("datetime64[D]").astype(float)
                    ratio, low, high = relative_skill(
                        ours["wis"].to_numpy(), theirs["wis"].to_numpy(), origins, days
                    )
                    row[f"{days} days"] = f"{ratio:.2f} ({low:.2f}–{high:.2f})"
                ours, theirs = (since[m, target] for m in (f"sird-{learner}", rival))
                rows.append(row | {"from Omicron": f"{ours / theirs:.2f}"})
    return pd.DataFrame(rows)


def figure(value):
    return f"{value:,.0f}" if value >= 1000 else f"{value:.1f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--model", action="append", choices=OUTBREAK_MODELS, help="run only this model"
    )
    parser.add_argument("--design", action="store_true", help="use the regions for tuning")
    parser.add_argument("--stored", action="store_true", help="only print the stored scores")
    parser.add_argument("--jobs", type=int, help="processes; by default, one a core")
    options = parser.parse_args()
    regions = "design" if options.design else "reported"
    folder = Path("results", "all_models", regions)
    if not options.stored:
        countries = read_countries(regions)
        for name in options.model or OUTBREAK_MODELS:
            print(f"Backtesting {name}", file=sys.stderr)
            scores = backtest(name, countries, options.jobs)
            write_atomically(folder / f"{name}.csv", scores.to_csv(index=False).encode())

    scores, failed = load(folder)
    if len(table := contests(scores)):
        print(f"### The hybrids and their rivals\n\n{markdown(table)}\n")
    for target in TARGETS:
        print(f"### `{target}`\n\n{markdown(standings(scores[scores['target'] == target]))}\n")
    failures = ", ".join(f"`{name}` {count}" for name, count in failed.items() if count)
    print(f"Failed forecasts: {failures or 'none'}.")


if __name__ == "__main__":
    main()
