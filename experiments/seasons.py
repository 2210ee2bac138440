"""The default model months ahead and at the peak, against the usual season."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import typer

import hybrid
from experiments.data import data_file
from experiments.tables import markdown

OURS, USUAL = "sird-pretrained", "usual-season"
KEY = ["model_id", "location"]
YEAR = pd.Timedelta(days=365.25)


@dataclass(frozen=True)
class Trial:
    load: Callable[[], pd.DataFrame]
    """A column for each location, by date."""
    years: range | tuple[int, ...]
    """Those in which a season begins."""
    season: tuple[str, str]
    origins: tuple[str, ...]
    """These two are months and days."""
    days: tuple[int, int] = (36, 154)
    """The horizons that are scored."""
    role: str = "new_cases"
    history: float = np.inf
    """The years of it that the models are given."""

    def day(self, year: int, month_and_day: str) -> pd.Timestamp:
        return pd.Timestamp(f"{year + (month_and_day < self.season[0])}-{month_and_day}")


def real(name: str) -> pd.DataFrame:
    rows = pd.read_csv(data_file(f"league/{name}/reports.csv.gz"), dtype={"location": str})
    rows = rows.sort_values("as_of").drop_duplicates(["location", "date"], keep="last")
    wide = rows.pivot(index="date", columns="location", values="value")
    return wide.set_axis(pd.to_datetime(wide.index))


def simulated(forcing: float = 0.25, waves: int = 1, cancelled: int | None = None) -> pd.DataFrame:
    """Eight regions of seasonal SIRS. Nothing in the models is taken from this."""
    rng, days = np.random.default_rng(0), pd.date_range("1996-01-01", "2020-12-31")
    susceptible, infectious = np.full(8, 0.65), np.full(8, 1e-3)
    weather, new = np.zeros(9), np.empty((len(days), 8))
    for row, day in enumerate(days):
        weather += -weather / 60 + 0.012 * rng.standard_normal(9)  # One is shared.
        season = forcing * np.cos(2 * np.pi * waves * day.day_of_year / 365.25)
        distancing = 0.55 if day.year - (day.month < 7) == cancelled else 1
        beta = 0.4 * distancing * np.exp(season + weather[0] + weather[1:] / 2)
        new[row] = susceptible * (beta * infectious + 2e-5)
        infectious += new[row] - infectious / 4
        susceptible += (1 - susceptible) * waves / 700 - new[row]
    weeks = pd.DataFrame(new, days, list("ABCDEFGH")).resample("W-SAT").sum()["2004":][:-1]
    means = weeks * np.geomspace(3e3, 3e5, 8) * rng.gamma(50, 1 / 50, weeks.shape)
    return means.apply(rng.poisson).rename_axis(index="date", columns="location")


WINTER = ("10-01", "05-15"), ("11-20", "12-18", "01-15", "02-12")
WHOLE_YEAR = ("08-01", "07-15"), ("09-15", "11-15", "01-15")
RAINS = ("09-01", "08-24"), ("09-30", "12-31", "02-28"), (36, 364)
ILI, DENGUE = partial(real, "ili-outlook"), partial(real, "dengue-outlook")
TRIALS = {
    "simulated, one wave": Trial(simulated, range(2012, 2020), *WHOLE_YEAR),
    "simulated, two waves": Trial(partial(simulated, waves=2), range(2012, 2020), *WHOLE_YEAR),
    "simulated, no season": Trial(partial(simulated, 0), range(2012, 2020), *WHOLE_YEAR),
    "simulated, after a cancelled season": Trial(
        partial(simulated, cancelled=2014), range(2015, 2020), *WHOLE_YEAR
    ),
    "simulated, under 2 years of data": Trial(
        simulated, range(2012, 2020), *WHOLE_YEAR, history=1.5
    ),
    "ILI, 2018–20 and 2022–24": Trial(ILI, (2018, 2019, 2022, 2023), *WINTER, role="rate"),
    "ILI, 2016–20, under 3 years of data": Trial(
        ILI, range(2016, 2020), *WINTER, role="rate", history=2.8
    ),
    "dengue in Brazil, 2011–18": Trial(DENGUE, range(2011, 2018), *RAINS),
    "dengue in Brazil, under 3 years of data": Trial(
        DENGUE, range(2011, 2018), *RAINS, history=2.8
    ),
    "dengue in Vietnam, monthly, 1997–2004": Trial(
        partial(real, "vietnam-monthly"),
        range(1997, 2004),
        ("03-01", "02-01"),
        ("03-31", "06-30", "09-30"),
        (1, 92),
    ),
}


def quantile_scores(quantiles: pd.DataFrame, truth: np.ndarray) -> pd.DataFrame:
    misses, levels = -quantiles.sub(truth, axis=0).to_numpy(), quantiles.columns.to_numpy(float)
    wis = 2 * np.maximum(levels * misses, (levels - 1) * misses).mean(axis=1)
    inside = {
        f"in_{size}": (quantiles[low] <= truth) & (truth <= quantiles[high])
        for size, low, high in ((50, 0.25, 0.75), (95, 0.025, 0.975))
    }
    return pd.DataFrame({"score": wis, **inside})[np.isfinite(truth)]


def week_scores(chances: pd.DataFrame, season: pd.DataFrame) -> pd.DataFrame:
    """The ranked probability score of each row's chances, against its location's peak."""
    so_far, places = chances.cumsum(axis=1), chances.index.get_level_values("location")
    has_come = season.idxmax()[places].to_numpy()[:, None] <= season.index.to_numpy()
    before, by = so_far.where(~has_come, 0).max(axis=1), so_far.where(has_come).min(axis=1)
    score = ((so_far - has_come) ** 2).sum(axis=1)
    return pd.DataFrame({"score": score, "in_95": (by >= 0.025) & (before <= 0.975)})


def play(trial: Trial, final: pd.DataFrame, year: int, when: str) -> Iterator[pd.DataFrame]:
    known = final[: trial.day(year, when)]
    known = known[(known.index[-1] - known.index) / YEAR < trial.history]
    known = known.loc[
        :, known.iloc[-1].notna() & (known.count() > len(known[known.index[-1] - YEAR / 2 :]) * 2)
    ]
    season = final[trial.day(year, trial.season[0]) : trial.day(year, trial.season[1])]
    forecast = hybrid.forecast(
        known.stack().dropna().rename(trial.role).reset_index(),
        [OURS, USUAL],
        horizon=trial.days[1],
        season=f"{season.index[0]:%Y-%m-%d}:{season.index[-1]:%Y-%m-%d}",
    )
    rows = forecast.table.query("target.str.match('weekly|monthly') and horizon >= @trial.days[0]")
    ahead = rows.pivot(index=[*KEY, "target_end_date"], columns="output_type_id", values="value")
    truth = final.unstack().reindex(ahead.index.droplevel("model_id")).to_numpy()
    yield quantile_scores(ahead, truth).assign(kind="ahead")

    # A peak that is tied, or that may lie in a gap, is not known.
    season = season.loc[:, (season.eq(season.max()).sum() == 1) & (season.notna().mean() > 0.8)]
    rows = forecast.season[forecast.season.location.isin(season.columns)]
    sizes, weeks = (
        rows[rows.target == target].pivot(index=KEY, columns="output_type_id", values="value")
        for target in ("peak_size", "peak_week")
    )
    places = sizes.index.get_level_values("location")
    truth = season.max()[places].to_numpy()
    yield quantile_scores(sizes.rename(columns=float), truth).assign(kind="size")
    yield week_scores(weeks, season).assign(kind="week")


def figures(trial: Trial, every: int) -> dict[str, str]:
    final, found = trial.load(), []
    for year, when in [(year, when) for year in trial.years for when in trial.origins][::every]:
        for scores in play(trial, final, year, when):
            pairs = scores.loc[OURS].join(scores.loc[USUAL].score.rename("usual"), how="inner")
            found.append(pairs.reset_index(drop=True))
    means = pd.concat(found).groupby("kind").mean()
    ratio = means.score / means.usual
    return {
        "WIS": f"{ratio.ahead:.2f}",
        "in 50%": f"{means.in_50.ahead:.0%}",
        "in 95%": f"{means.in_95.ahead:.0%}",
        **{f"peak {n}": f"{ratio[n]:.2f} ({means.in_95[n]:.0%})" for n in ("size", "week")},
    }


def main(
    only: str = typer.Option("", help="Run only the trials whose name has this."),
    every: int = typer.Option(1, help="Use only every Nth origin."),
) -> None:
    chosen = {name: trial for name, trial in TRIALS.items() if only in name}
    rows = [{"data": name} | figures(trial, every) for name, trial in chosen.items()]
    print(markdown(pd.DataFrame(rows)))


if __name__ == "__main__":
    typer.run(main)
