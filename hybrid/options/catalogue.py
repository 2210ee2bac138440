"""Every shared option, declared once. Its flag, its keyword and its job setting come from here.

The annotation is what type checkers see of the keyword, and `Option` is all the rest.
"""

import datetime
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Annotated, Any, TypeAlias, TypedDict, get_type_hints

from hybrid.signals import TARGETS

Date: TypeAlias = str | datetime.date | None
Names: TypeAlias = str | Iterable[str]


@dataclass(frozen=True)
class Option:
    value: str
    """What `--help` shows for its value. Without capitals, it lists the only values allowed."""
    help: str
    panel: str
    kind: Any = str
    """Its type in a job file, or that of one item. `dict` holds pairs such as ROLE=NAME."""
    default: Any = None
    many: bool = False
    least: float | None = None
    most: int | None = None
    flag: str = ""
    setting: str = ""
    """This and `flag` are for names that differ from the keyword."""
    keyword_default: Any = None
    """For a default that differs in Python."""

    @property
    def choices(self) -> list[str]:
        return self.value.split("|") if self.value and self.value == self.value.lower() else []


_data = partial(Option, panel="Data")
_unclear = partial(Option, panel="If a file is ambiguous")
_forecast = partial(Option, panel="Forecast")
_beds = partial(Option, panel="Beds from admissions", kind=float)
_tuning = partial(Option, panel="Model settings")
_running = partial(Option, panel="Running")
_output = partial(Option, panel="Output")


class ReadOptions(TypedDict, total=False):
    region: Annotated[
        Names | None,
        _data("NAME", "Only this region, in any case or accents.", many=True, setting="regions"),
    ]
    where: Annotated[
        Mapping[str, object] | Names | None,
        _data("COLUMN=VALUE", "Keep only the rows that have this value.", kind=dict, many=True),
    ]
    population: Annotated[
        object,
        _data(
            "NUMBER-OR-FILE",
            "The population, or a table of regions and populations. It overrides the data's own.",
            kind=float | str | dict[str, float],
        ),
    ]
    columns: Annotated[
        Mapping[str, str] | None,
        _data(
            "ROLE=NAME",
            "Read column NAME as ROLE, as in new_admissions=admitted.",
            kind=dict,
            many=True,
            flag="column",
        ),
    ]
    absent: Annotated[str | None, _data("zero|missing", "What a date without a row means.")]
    rolling: Annotated[
        int | None,
        _data("DAYS", "Each value is the sum of so many days.", kind=int, least=1, most=56),
    ]
    date_order: Annotated[
        str | None, _unclear("dmy|mdy", "Whether 01/02/2021 has the day or the month first.")
    ]
    weeks: Annotated[
        str | None, _unclear("cdc|iso", "Whether numbered weeks end on Saturday or on Sunday.")
    ]
    counts: Annotated[
        str | None, _unclear("cumulative|new", "Whether counts are running totals or per period.")
    ]
    duplicates: Annotated[
        str | None, _unclear("first|last|sum", "What to make of different rows for one date.")
    ]
    decimal: Annotated[str | None, _unclear(".|,", "The decimal mark in 1.234 or 1,234.")]
    encoding: Annotated[str | None, _unclear("NAME", "The text encoding, such as cp1250.")]
    sheet: Annotated[str | None, _unclear("NAME", "The sheet of a workbook.")]


class CutOptions(TypedDict, total=False):
    start: Annotated[Date, _data("DATE", "The first day to use.", kind=datetime.date)]
    as_of: Annotated[
        Date, _data("DATE", "Use only what had been published by this day.", kind=datetime.date)
    ]
    repair: Annotated[
        bool, _data("", "Mend gaps, falling totals and lumps.", kind=bool, default=True)
    ]
    nowcast: Annotated[
        bool,
        _data(
            "", "Estimate what the last, incomplete periods will come to.", kind=bool, default=True
        ),
    ]
    incomplete: Annotated[
        int | None,
        _data(
            "DAYS",
            "So many last days are still filling in, where no as_of column shows that.",
            kind=int,
            least=1,
            most=84,
        ),
    ]
    recovery_days: Annotated[
        int,
        _data(
            "DAYS",
            "Days from report to recovery, where recoveries must be derived.",
            kind=int,
            default=14,
            least=1,
            most=365,
        ),
    ]


class OriginOptions(CutOptions, total=False):
    origin: Annotated[
        Date,
        _data("DATE", "The last day of data to use. Default: all of it.", kind=datetime.date),
    ]


class ModelChoice(TypedDict, total=False):
    model: Annotated[
        Names | None,
        _forecast("NAME", "{models}. Default: {default_model}.", many=True, setting="models"),
    ]


class ModelOptions(TypedDict, total=False):
    checkpoint: Annotated[
        str | os.PathLike[str] | None, _tuning("FILE", "Weights from `hybrid train`.", kind=Path)
    ]
    preset: Annotated[
        str | None,
        _tuning("paper", "The published settings of the ARIMA, LSTM and growth models."),
    ]
    members: Annotated[
        Names | None,
        _tuning(
            "NAME",
            "A model that `ensemble` pools. Default: the other chosen models.",
            many=True,
            flag="member",
        ),
    ]
    span: Annotated[
        int | None,
        _tuning(
            "DAYS", "Fit growth curves to the last days, not the current wave.", kind=int, least=6
        ),
    ]
    noise: Annotated[
        str | None, _tuning("negative-binomial|poisson", "The growth curves' bootstrap.")
    ]


class SeedOption(TypedDict, total=False):
    seed: Annotated[
        int, _running("N", "The same seed gives the same result.", kind=int, default=0, least=0)
    ]


class ScopeOptions(SeedOption, total=False):
    horizon: Annotated[
        int | Iterable[int] | None,
        _forecast(
            "DAYS",
            "Days ahead. Default: 7, 14 and 30; in monthly data, three months.",
            kind=int,
            many=True,
            least=1,
            most=365,
            setting="horizons",
        ),
    ]
    target: Annotated[
        Names | None,
        _forecast(
            "NAME",
            f"{', '.join(TARGETS)}. Default: all that the data gives.",
            many=True,
            setting="targets",
        ),
    ]


class GenerationOption(TypedDict, total=False):
    generation_days: Annotated[
        float,
        _data(
            "DAYS",
            "The mean time from one infection to the next, for Rt and scenarios.",
            kind=float,
            default=5.0,
            least=1.5,
            most=30,
        ),
    ]


class StayOptions(TypedDict, total=False):
    stay_days: Annotated[
        float | None,
        _beds(
            "DAYS", "The mean stay in hospital, to turn admissions into beds.", least=0.5, most=90
        ),
    ]
    icu_share: Annotated[
        float | None,
        _beds("SHARE", "The share of admissions that need intensive care.", least=0, most=1),
    ]
    icu_stay_days: Annotated[
        float | None, _beds("DAYS", "The mean stay in intensive care.", least=0.5, most=90)
    ]


class SeasonOption(TypedDict, total=False):
    season: Annotated[
        str | None,
        _forecast(
            "START:END",
            "Give the peak and the total of the season whose first and last weeks end on these "
            "days. With `auto`, the earlier years tell when it is.",
        ),
    ]


class PlanOptions(
    OriginOptions,
    ModelOptions,
    ScopeOptions,
    GenerationOption,
    StayOptions,
    SeasonOption,
    total=False,
):
    threshold: Annotated[
        Names | None,
        _forecast(
            "TARGET=LEVEL",
            "Give the chance of passing a level within each horizon, as in weekly_cases=5000, "
            "weekly_cases=50/100k or REGION:infected=2000.",
            many=True,
            setting="thresholds",
        ),
    ]
    scenario: Annotated[
        Names | None,
        _forecast(
            "NAME:RATE*FACTOR@DAY",
            "What if beta, gamma or mu changes from a day on, as in 'distancing:beta*0.7@7'.",
            many=True,
            setting="scenarios",
        ),
    ]
    total: Annotated[
        str | None, _forecast("NAME", "Add a location of this name: the sum of the regions.")
    ]
    samples: Annotated[
        int,
        _output(
            "N", "Also give this many whole sample paths.", kind=int, default=0, least=0, most=20000
        ),
    ]


class JobsOption(TypedDict, total=False):
    jobs: Annotated[
        int | None,
        _running(
            "N",
            "Worker processes. Without a number, every core is used for long work.",
            kind=int,
            least=1,
            keyword_default=1,
        ),
    ]


class WorkerOptions(JobsOption, total=False):
    scheduler: Annotated[str | None, _running("ADDRESS", "Run on this Dask distributed cluster.")]


class ReportOption(TypedDict, total=False):
    report: Annotated[bool, _output("", "Write report.html.", kind=bool, default=True)]


class TableOptions(ReportOption, total=False):
    format: Annotated[
        str, _output("csv|parquet", "The format of the forecast table.", default="csv")
    ]
    excel: Annotated[
        bool,
        _output(
            "", "Mark each CSV as UTF-8, so that Excel shows its accents.", kind=bool, default=False
        ),
    ]


class FileOptions(TableOptions, total=False):
    plot: Annotated[
        Names | None,
        _output("png|svg|pdf", "Also save the charts as images.", many=True, setting="plots"),
    ]


class DataOptions(ReadOptions, OriginOptions, total=False):
    pass


class ForecastOptions(ReadOptions, PlanOptions, WorkerOptions, total=False):
    pass


class BacktestOptions(
    CutOptions, ModelOptions, ScopeOptions, SeasonOption, WorkerOptions, total=False
):
    pass


class CompareOptions(ReadOptions, BacktestOptions, total=False):
    pass


class FitRunOptions(OriginOptions, SeedOption, JobsOption, total=False):
    pass


class FitOptions(ReadOptions, FitRunOptions, total=False):
    pass


@cache
def declared(*groups: type) -> dict[str, Option]:
    """The options of these groups, by keyword."""
    hints = (get_type_hints(group, include_extras=True) for group in groups)
    return {name: hint.__metadata__[0] for group in hints for name, hint in group.items()}


OPTIONS = declared(ForecastOptions, ModelChoice, FileOptions)


def flag_of(name: str) -> str:
    return "--" + (OPTIONS[name].flag or name.replace("_", "-"))


def setting_of(name: str) -> str:
    return OPTIONS[name].setting or name
