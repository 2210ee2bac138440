"""What can be counted or measured, in which unit, and which targets are forecast of it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hybrid.periods import DAY, MONTH, WEEK, Period
from hybrid.types import Array


@dataclass(frozen=True)
class Kind:
    """What sort of quantity a signal is. Its arithmetic, its noise and its repairs follow."""

    name: str
    is_summed: bool = False
    """Whether a longer period is the sum of its parts, and not their mean.

    Only such a value is lowered by a late report, or raised by a backlog.
    """
    is_stock: bool = False
    """Whether it is what has come in less what has left, and is told on a day, not for a week."""
    is_sampled: bool = False
    """Whether its rows are samples on any days, which scatter on the log scale."""

    def combine(self, values: Array) -> Array:
        """The value of a longer period, from those of its parts along the last axis."""
        return values.sum(axis=-1) if self.is_summed else values.mean(axis=-1)


FLOW = Kind("flow", is_summed=True)
LEVEL = Kind("level", is_stock=True)
SHARE = Kind("share")
MEASUREMENT = Kind("measurement", is_sampled=True)
KINDS = (FLOW, LEVEL, SHARE, MEASUREMENT)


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
AS_MEASURED = Unit("as measured", 1e-12)


@dataclass(frozen=True)
class Signal:
    name: str
    kind: Kind
    unit: Unit
    noun: str
    """What a report calls it."""
    words: str = ""
    """What publishers call it, in a header or in a column that names each row's signal."""
    short_term: tuple[str, ...] = ()
    """Its targets in daily and weekly data, where they are not the usual ones of its kind."""
    is_secondary: bool = False
    """Whether SIRD leaves it out of a file that has more direct signs of infection."""
    fed_by: tuple[str, ...] = ()
    """The flows that fill a level, the most direct first."""
    capacity: str = ""
    """The role of the column that a level is held against."""

    @property
    def is_count(self) -> bool:
        """Whether it counts events, and so has running totals and the noise of chance."""
        return self.unit == COUNT and self.kind.is_summed

    @property
    def verb(self) -> str:
        return "are" if self.unit == COUNT else "is"

    @property
    def roles(self) -> tuple[str, ...]:
        """What a column of it is read as. A count is a running total, unless it is `new_`."""
        return (self.name, f"new_{self.name}") if self.is_count else (self.name,)

    def main_target(self, period: Period) -> str:
        """The target that people plan by, in data of this period."""
        return self.name if self.kind.is_stock else f"{period.span.adjective}_{self.name}"

    def window(self, period: Period) -> int:
        """How many periods make one value of the `main_target`."""
        return 1 if self.kind.is_stock else period.window

    @cached_property
    def targets(self) -> tuple[str, ...]:
        """What is forecast of a series that it leads. `new_` is one day."""
        short = self.short_term or (*self.roles[1:], self.main_target(WEEK))
        monthly = (name.replace(WEEK.adjective, MONTH.adjective) for name in short)
        return tuple(dict.fromkeys([*short, *monthly]))

    def bounded(self, values: Array) -> Array:
        return np.clip(values, 0, self.unit.ceiling)


_DECLARED = (
    Signal(
        "cases",
        FLOW,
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
        FLOW,
        COUNT,
        "deaths",
        "deaths death dead deceased fatalities obitos mortes mortos muertes muertos fallecidos "
        "fallecimientos defunciones decesos deceduti decessi morti deces todesfalle todesfaelle "
        "todesfall tote verstorbene",
        ("deaths", "new_deaths", "weekly_deaths"),
    ),
    Signal(
        "recovered",
        FLOW,
        COUNT,
        "recoveries",
        "recovered recoveries cured recuperados curados altas guariti dimessi gueris genesen "
        "genesene geheilt",
        ("recovered", "weekly_recovered"),
    ),
    Signal(
        "admissions",
        FLOW,
        COUNT,
        "admissions",
        "admissions admission admitted hospitalizations hospitalisations hosp internacoes ingresos "
        "hospitalizaciones ricoveri hospitalisierungen hospitalisierung hospitalization "
        "hospitalisation admits admissoes ingressi aufnahmen",
    ),
    Signal(
        "rate",
        FLOW,
        RATE,
        "rate per 100,000",
        "rate incidence incidencia incidenza inzidenz taxa tasa tasso taux",
    ),
    Signal(
        "percent",
        SHARE,
        PERCENT,
        "percentage",
        "percent percentage pct porcentagem porcentaje percentuale pourcentage prozent positivity",
    ),
    Signal(
        "proportion",
        SHARE,
        PROPORTION,
        "proportion",
        "proportion prop share fraction proporcao proporcion proporzione anteil",
    ),
    Signal("icu_admissions", FLOW, COUNT, "ICU admissions", is_secondary=True),
    Signal(
        "occupancy",
        LEVEL,
        COUNT,
        "patients in hospital",
        is_secondary=True,
        fed_by=("admissions", "cases"),
        capacity="capacity",
    ),
    Signal(
        "icu_occupancy",
        LEVEL,
        COUNT,
        "patients in intensive care",
        is_secondary=True,
        fed_by=("icu_admissions", "admissions", "cases"),
        capacity="icu_capacity",
    ),
    Signal(
        "concentration",
        MEASUREMENT,
        AS_MEASURED,
        "concentration",
        "concentration conc concentracao concentracion concentrazione konzentration copies copias "
        "copie genkopien viruslast viralload rna wval",
        is_secondary=True,
    ),
)
SIGNALS = {signal.name: signal for signal in _DECLARED}

SERIES = ("cases", "deaths", "recovered")
"""The running totals of an outbreak. Where there are cases, the other two are part of it."""
FLOWS = ("cases", "recovered", "deaths")
"""The same, in the order of the rates β, γ and μ that move them."""

SIGNAL_OF_ROLE = {role: s.name for s in _DECLARED for role in s.roles} | {"infected": "cases"}
CONTEXT_ROLES = ("population", "coverage", *(s.capacity for s in _DECLARED if s.capacity))
"""Numbers that go with a series' rows, and are not forecast."""
ROLES = ("date", "region", "as_of", *CONTEXT_ROLES, *SIGNAL_OF_ROLE)
MAIN_TARGETS = tuple({s.main_target(p): None for p in (WEEK, MONTH) for s in _DECLARED})
COMPARTMENTS = {"susceptible": "Not yet a case (susceptible)", "infected": "Active cases"}


@dataclass(frozen=True)
class Target:
    signal: Signal
    span: Period | None
    """What it is the sum or the mean of. None for a running total, a compartment or a level."""
    title: str

    @property
    def days(self) -> int:
        return self.span.days if self.span else 0

    def is_given_by(self, period: Period) -> bool:
        return self.span in (None, period, period.span)


def _target(name: str, leader: Signal) -> Target:
    prefix, _, rest = name.partition("_")
    span = {"new": DAY, WEEK.adjective: WEEK, MONTH.adjective: MONTH}.get(prefix)
    signal = SIGNALS.get(rest if span else name, leader)
    noun = signal.noun[0].upper() + signal.noun[1:]
    if span is None:
        title = COMPARTMENTS.get(name, f"Total {signal.noun}" if signal.is_count else noun)
    else:
        title = f"{noun} a {span.name}" if signal.is_count else f"{prefix.title()} {signal.noun}"
    return Target(signal, span, title)


TARGETS = {name: _target(name, signal) for signal in _DECLARED for name in signal.targets}
