"""Whether two statements of the report hold: the interval of a total, and the chance of growth."""

import numpy as np
import pandas as pd

import hybrid
from experiments.benchmarks.states import brazilian_states
from experiments.league import Contest, by_level
from experiments.tables import markdown
from hybrid.evaluation.outcomes import observe

TOTAL, TARGET = "all states", "weekly_cases"
GROWTH_DAYS = 14
BRAZIL_ORIGINS = pd.date_range("2020-05-02", "2022-04-09", freq="7D")


def growth(forecast: hybrid.Forecast, final: pd.Series) -> pd.DataFrame:
    """Each stated chance, and whether the `final` counts by location and date did grow."""
    stated = forecast.overview().set_index("location")["chance_of_growth"]
    origins = forecast.table.groupby("location")["origin_date"].first()[stated.index]
    then, later = (
        final.reindex(zip(origins.index, origins + pd.Timedelta(days=days), strict=True)).to_numpy()
        for days in (0, GROWTH_DAYS)
    )
    return pd.DataFrame({"stated": stated, "grew": later > then})[~np.isnan(later + then)]


def influenza() -> tuple[pd.Series, pd.DataFrame]:
    """By week ahead, how often the sum of the states lay in its 95% interval; and `growth`."""
    contest, hits, chances = Contest.read("flu-admissions", every=1), [], []
    for day, known, horizon in contest.rounds():
        states = list(contest.reference.loc[day].index.unique("location"))
        forecast = hybrid.forecast(
            known, region=states, total=TOTAL, horizon=horizon, target=TARGET
        )
        total = by_level(forecast.table.query("location == @TOTAL")).set_index("date")
        sums = contest.final[states].unstack().sum(skipna=False).reindex(total.index)
        hit = sums.between(total["0.025"], total["0.975"]).where(sums.notna())
        hits.append(hit.reset_index(drop=True).astype(float))
        chances.append(growth(forecast, contest.final))
    return pd.concat(hits, axis=1).mean(axis=1), pd.concat(chances)


def brazil() -> pd.DataFrame:
    data = brazilian_states()
    final = observe(data).query("target == @TARGET")
    final = final.set_index(["location", "target_end_date"])["observed"]
    return pd.concat(
        growth(hybrid.forecast(data, origin=origin, horizon=GROWTH_DAYS, target=TARGET), final)
        for origin in BRAZIL_ORIGINS
    )


def by_fifth(chances: pd.DataFrame) -> pd.Series:
    fifths = chances.groupby((chances["stated"] * 5).clip(upper=4).astype(int))
    return pd.Series(
        {
            f"{20 * n}–{20 * n + 20}%": f"{own.stated.mean():.0%} / {own.grew.mean():.0%} "
            f"({len(own):,})"
            for n, own in fifths
        }
    )


def main() -> None:
    coverage, chances = influenza()
    weeks = ", ".join(f"{hit:.0%} in week {n + 1}" for n, hit in coverage.dropna().items())
    print(f"The 95% interval of the states' total held {weeks}.\n")
    table = pd.DataFrame({"US influenza": by_fifth(chances), "Brazil": by_fifth(brazil())})
    print(markdown(table.rename_axis("stated / came true (forecasts)").reset_index()))


if __name__ == "__main__":
    main()
