"""What can be counted or measured, in which unit, and which targets are forecast of it."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Unit:
    name: str
    smallest: float = 1
    """The least difference that matters. It is added before a logarithm is taken."""
    ceiling: float = math.inf
    suffix: str = ""


COUNT = Unit("count")
RATE = Unit("rate")
PERCENT = Unit("percent", 0.01, 100, "%")
PROPORTION = Unit("proportion", 1e-4, 1)


@dataclass(frozen=True)
class Signal:
    name: str
    unit: Unit
    noun: str
    """What a report calls it."""
    words: str
    """What publishers call it, in a header or in a column that names each row's signal."""
    targets: tuple[str, ...]
    """What is forecast of a series that it leads. `new_` is one day, and `weekly_` seven."""
    averaged: bool = False
    """Whether a week's value is the mean of its days, as for a share or a level, not their sum."""

    @property
    def is_count(self) -> bool:
        """Whether it counts events, and so has running totals and the noise of chance."""
        return self.unit == COUNT and not self.averaged

    @property
    def roles(self) -> tuple[str, ...]:
        """What a column of it is read as. A count is a running total, unless it is `new_`."""
        return (self.name, f"new_{self.name}") if self.is_count else (self.name,)

    @property
    def weekly(self) -> str:
        """The target that people plan by."""
        return f"weekly_{self.name}"


_DECLARED = (
    Signal(
        "cases",
        COUNT,
        "cases",
        "cases case confirmed positive positives infections casos confirmados positivos contagios "
        "casi confermati positivi contagi notificados confirm cas confirmes falle faelle fallzahl "
        "conf fall detections",
        (
            *("susceptible", "infected", "recovered", "deaths", "cases"),
            *("new_cases", "new_deaths", "weekly_cases", "weekly_deaths"),
        ),
    ),
    Signal(
        "deaths",
        COUNT,
        "deaths",
        "deaths death dead deceased fatalities obitos mortes mortos muertes muertos fallecidos "
        "fallecimientos defunciones decesos deceduti decessi morti deces todesfalle todesfaelle "
        "todesfall tote verstorbene",
        ("deaths", "new_deaths", "weekly_deaths"),
    ),
    Signal(
        "recovered",
        COUNT,
        "recoveries",
        "recovered recoveries cured recuperados curados altas guariti dimessi gueris genesen "
        "genesene geheilt",
        ("recovered", "weekly_recovered"),
    ),
    Signal(
        "admissions",
        COUNT,
        "admissions",
        "admissions admission admitted hospitalizations hospitalisations hosp internacoes ingresos "
        "hospitalizaciones ricoveri hospitalisierungen hospitalisierung",
        ("new_admissions", "weekly_admissions"),
    ),
    Signal(
        "rate",
        RATE,
        "rate per 100,000",
        "rate incidence incidencia incidenza inzidenz taxa tasa tasso taux",
        ("weekly_rate",),
    ),
    Signal(
        "percent",
        PERCENT,
        "percentage",
        "percent percentage pct porcentagem porcentaje percentuale pourcentage prozent positivity",
        ("weekly_percent",),
        averaged=True,
    ),
    Signal(
        "proportion",
        PROPORTION,
        "proportion",
        "proportion prop share fraction proporcao proporcion proporzione anteil",
        ("weekly_proportion",),
        averaged=True,
    ),
)
SIGNALS = {signal.name: signal for signal in _DECLARED}

SERIES = ("cases", "deaths", "recovered")
"""The running totals of an outbreak. Where there are cases, the other two are part of it."""
FLOWS = ("cases", "recovered", "deaths")
"""The same, in the order of the rates β, γ and μ that move them."""

SIGNAL_OF_ROLE = {role: s.name for s in _DECLARED for role in s.roles} | {"infected": "cases"}
ROLES = ("date", "region", "population", "as_of", *SIGNAL_OF_ROLE)


@dataclass(frozen=True)
class Target:
    signal: Signal
    days: int
    """How many days it spans; none for a running total or a compartment."""
    title: str


def _target(name: str, leader: Signal) -> Target:
    span, _, rest = name.partition("_")
    signal = SIGNALS.get(rest if span in ("new", "weekly") else name, leader)
    days = {"new": 1, "weekly": 7}.get(span, int(signal.averaged))
    noun = signal.noun[0].upper() + signal.noun[1:]
    compartments = {"susceptible": "Not yet a case (susceptible)", "infected": "Active cases"}
    if not signal.is_count:
        return Target(signal, days, f"Weekly {signal.noun}" if days == 7 else noun)
    titles = {0: f"Total {signal.noun}", 1: f"{noun} a day", 7: f"{noun} a week"}
    return Target(signal, days, compartments.get(name, titles[days]))


TARGETS = {name: _target(name, signal) for signal in _DECLARED for name in signal.targets}
