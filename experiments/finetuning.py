"""Fine-tuned weights against the shipped ones, on origins after all that fine-tuning saw."""

import sys
from pathlib import Path

import pandas as pd

import hybrid
from experiments.data import data_file
from experiments.hubs import read_flusight, relative
from experiments.tables import markdown
from hybrid.training.config import Finetuning
from hybrid.training.finetuning import finetune

TARGETS = ["weekly_cases", "weekly_deaths", "infected"]


def trials() -> dict[str, tuple[hybrid.Dataset, str]]:
    """Each data set, and the last day that fine-tuning may see."""
    brazil = hybrid.read(data_file("cases-brazil-states.csv"))
    italy = hybrid.read(
        data_file("dpc-covid19-ita-regioni.csv"), population=data_file("italy-population.csv")
    )
    states = [region for region in brazil.regions if region != "TOTAL"]
    return {
        "27 Brazilian states": (brazil.select(states), "2021-04-04"),
        "Maranhão alone": (brazil.select("MA"), "2021-04-04"),
        "11 Italian regions": (italy, "2022-06-05"),
        "53 FluSight series": (read_flusight(), "2023-09-30"),
    }


def measure(data: hybrid.Dataset, last_day: str, path: Path) -> pd.DataFrame:
    outcome = finetune(data.outbreaks(origin=last_day)[0], Finetuning())
    outcome.checkpoint.save(path)
    for note in outcome.notes:
        print(note, file=sys.stderr)
    tuned = hybrid.model(checkpoint=path)
    tuned.name = "tuned"
    origins = pd.date_range(last_day, periods=15, freq="14D")
    return hybrid.compare(data, [tuned, "sird-pretrained"], origins, jobs=None).scores


def main() -> None:
    rows = []
    for number, (name, (data, last_day)) in enumerate(trials().items()):
        scores = measure(data, last_day, Path("results", "finetuning", f"{number}.safetensors"))
        rows += [
            {"data": name, "tuned to": last_day, "target": target}
            | relative(own, "tuned", "sird-pretrained")
            for target, own in scores[scores["target"].isin(TARGETS)].groupby("target")
        ]
    print(markdown(pd.DataFrame(rows)))


if __name__ == "__main__":
    main()
