"""Bezerra and Rodrigues Júnior's protocol on Maranhão, beside their published errors."""

import sys
from pathlib import Path

import pandas as pd

import hybrid
from experiments.data import data_file
from hybrid.evaluation.leaderboard import SIRD_MEAN

START = "2020-10-01"
PERIOD_ENDS = pd.to_datetime(["2021-07-24", "2022-05-17", "2023-03-11"])
HORIZONS = (7, 14, 30)
LEARNERS = ("arima", "lstm-single", "lstm-multi")
PAPER_MODELS = [f"{kind}-{learner}" for kind in ("sird", "direct") for learner in LEARNERS]
SETTINGS = {"paper": PAPER_MODELS, "default": [*PAPER_MODELS, "sird-pretrained", "baseline"]}
ERRORS = ["mae", "rmse", "mape"]
# At 7 days, averaged over the three periods, on the state's own bulletins.
PUBLISHED = {
    "sird-arima": (13.63, 17.83, 4.2),
    "sird-lstm-single": (18.63, 26.10, 2.31),
    "direct-arima": (34.06, 44.05, 5.3),
    "direct-lstm-single": (83_516.5, 83_584.34, 198),
}
RESULTS = Path("results/paper_protocol")


def errors(data: hybrid.Dataset, end: pd.Timestamp, horizon: int, settings: str) -> pd.DataFrame:
    """Each model's errors over the period's last `horizon` days, averaged over S, I, R and D."""
    preset = None if settings == "default" else settings
    comparison = hybrid.compare(
        data,
        [hybrid.model(name, preset=preset) for name in SETTINGS[settings]],
        end - pd.Timedelta(days=horizon),
        horizon=range(1, horizon + 1),
        start=START,
        resume=RESULTS / ".resume",
    )
    for note in comparison.notes:
        print(f"{settings}, {horizon} days to {end:%Y-%m-%d}: {note}", file=sys.stderr)
    board = comparison.leaderboard()
    board = board[board["target"] == SIRD_MEAN]
    return board[["model_id", *ERRORS]].assign(period_end=end, horizon=horizon, settings=settings)


def cell(mae: float, rmse: float, mape: float) -> str:
    return f"{mae:,.0f} / {rmse:,.0f} / {mape:.2f}"


def main() -> None:
    data = hybrid.read(data_file("cases-brazil-states.csv"), region="MA")
    last = data.reported("MA").index[-1]
    for end in PERIOD_ENDS:
        print(f"The period to {end:%Y-%m-%d} is {'run' if end <= last else 'beyond the file'}.")
    table = pd.concat(
        errors(data, end, horizon, settings)
        for end in PERIOD_ENDS[last >= PERIOD_ENDS]
        for horizon in HORIZONS
        for settings in SETTINGS
    )
    table.to_csv(RESULTS / "errors.csv", index=False)
    means = table.groupby(["settings", "model_id", "horizon"])[ERRORS].mean()
    print("\nMAE / RMSE / MAPE in per cent\n")
    print("| model | settings | published, 7 days |", *(f"{days} days |" for days in HORIZONS))
    print("|---" * (3 + len(HORIZONS)) + "|")
    for settings, models in SETTINGS.items():
        for model in models:
            published = PUBLISHED.get(model, ()) if settings == "paper" else ()
            keys = [(settings, model, days) for days in HORIZONS]
            cells = [cell(*means.loc[key]) if key in means.index else "failed" for key in keys]
            row = [f"`{model}`", settings, " / ".join(f"{error:,}" for error in published), *cells]
            print("|", " | ".join(row), "|")


if __name__ == "__main__":
    main()
