"""Nowcasts of the last reported week, against taking that week as it was reported."""

import pandas as pd
import typer

import hybrid
from experiments.league import TARGET, Contest, by_level, pinball_scores
from experiments.tables import markdown
from hybrid.signals import SIGNAL_OF_ROLE, SIGNALS

CONTESTS = ("flu-admissions", "covid-admissions", "europe-ili", "europe-covid", "europe-ari")


def play(contest: Contest) -> dict[str, str]:
    made = []
    for day, known, _ in contest.rounds():
        if (rows := hybrid.forecast(known, "baseline", horizon=7).nowcast) is not None:
            last = by_level(rows[(rows.horizon == 0) & rows.target.str.startswith("weekly")])
            newest = known.sort_values("as_of").groupby(["location", "date"])[contest.role].last()
            made.append(
                last.join(newest.rename("reported"), ["location", "date"]).assign(round=day)
            )
    table = pd.concat(made).join(contest.final, ["location", "date"]).dropna().set_index(TARGET)
    table = table[table["0.01"] < table["0.99"]]  # The others say that they have no revisions yet.
    final, reported = table.pop("value"), table.pop("reported")
    scores = pinball_scores(table, final, SIGNALS[SIGNAL_OF_ROLE[contest.role]].unit.smallest)
    return {
        "nowcasts": f"{len(table):,}",
        "WIS over the reports' error": f"{scores.wis.mean() / (final - reported).abs().mean():.2f}",
        "50% coverage": f"{scores.coverage_50.mean():.0%}",
        "95% coverage": f"{scores.coverage_95.mean():.0%}",
    }


def main(contests: list[str] = typer.Argument(None), every: int = 1) -> None:  # noqa: B008
    rows = [{"contest": name} | play(Contest.read(name, every)) for name in contests or CONTESTS]
    print(markdown(pd.DataFrame(rows)))


if __name__ == "__main__":
    typer.run(main)
