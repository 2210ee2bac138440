"""Years of a disease that has come to stay, week by week, over a background of other illness."""

import numpy as np

from hybrid.epidemic.calendar import YEAR, yearly_wave
from hybrid.epidemic.simulation.random_draws import REGIONS, RandomDraws, fade
from hybrid.epidemic.simulation.transmission import holiday_contact
from hybrid.types import Array

_STRAINS = 3
_SUBSTEPS = 3

# Each parameter's range for: a winter virus that differs every year, such as influenza; one that
# keeps time, such as RSV; one whose immunity is brief, such as SARS-CoV-2; a vector's, as dengue.
_KIND_SHARES = (0.35, 0.15, 0.28, 0.22)
_RANGES = {
    "generation": ((3, 5), (5, 10), (4, 9), (11, 22)),
    "reproduction": ((1.15, 1.6), (1.3, 2.4), (1.25, 2.2), (1.15, 2.2)),
    "immune_weeks": ((40, 200), (25, 100), (12, 45), (80, 500)),
    "season": ((0.1, 0.28), (0.1, 0.35), (0.01, 0.12), (0.2, 0.8)),
    "half_season": ((0.003, 0.05), (0.003, 0.05), (0.01, 0.12), (0.01, 0.2)),
    "drift": ((0.04, 0.14), (0.015, 0.08), (0.02, 0.09), (0.08, 0.3)),
    "jitter": ((0.02, 0.09), (0.015, 0.07), (0.01, 0.06), (0.04, 0.2)),
    "discord": ((0.04, 0.14), (0.01, 0.06), (0.005, 0.04), (0.05, 0.25)),
    "imports": ((5e-6, 2e-4), (1e-5, 5e-4), (3e-5, 2e-3), (3e-6, 2e-4)),
    "escape": ((0.02, 0.3), (0.01, 0.1), (0.08, 0.5), (0.01, 0.3)),
    "holidays": ((0.12, 0.4), (0.08, 0.4), (0.1, 0.4), (0.001, 0.01)),
    "northern": ((0.8, 0.8), (0.8, 0.8), (0.8, 0.8), (0.01, 0.01)),
    "peak_scatter": ((2, 15), (3, 25), (3, 25), (8, 60)),
}


def illness(draws: RandomDraws, day_of_year: Array) -> Array:
    """Weekly illness as (week, outbreak), relative to each outbreak's mean."""
    file = draws.correlated()
    kind = np.searchsorted(np.cumsum(_KIND_SHARES)[:-1], file.uniform(0, 1))
    disease = {
        name: draws.correlated(0.95).log_uniform(*np.array(ranges)[kind].T)
        for name, ranges in _RANGES.items()
    }
    is_northern = file.chance(disease["northern"])
    peak = np.where(is_northern, file.normal(-12, 22), file.uniform(0, YEAR))
    days_past_peak = day_of_year - draws.correlated(0).normal(peak, disease["peak_scatter"])

    infections = _infections(draws, disease, day_of_year, days_past_peak)
    # Illness follows infection by days, and a large region blurs the waves of its districts.
    waves = fade(infections, file.uniform(1.05, 1.9)) ** file.uniform(0.65, 1.25)
    # One year's strain sends far more people to a doctor than the next year's.
    waves *= np.exp(draws.correlated(0.8).wander(file.uniform(0.1, 0.6), 40, smooth=10))
    has_floor = file.chance(0.4)
    floor = file.log_uniform(np.where(has_floor, 0.15, 0.005), np.where(has_floor, 6, 0.15))
    floor = floor * draws.correlated(0).log_uniform(0.5, 2)
    total = waves / waves.mean(axis=0) + floor * _background(draws, days_past_peak)
    return total / total.mean(axis=0)


def _infections(
    draws: RandomDraws, disease: dict[str, Array], day_of_year: Array, days_past_peak: Array
) -> Array:
    """SIRS for each of a few strains, in regions that infect each other."""
    file = draws.correlated()
    # A pandemic's restrictions, or a campaign against the vector, can cancel a season.
    suppressed = file.spells(900, 40) * file.uniform(0.1, 0.5)
    log_contact = (
        np.log(disease["reproduction"])
        + disease["season"] * yearly_wave(days_past_peak)
        + disease["half_season"] * yearly_wave(2 * (days_past_peak - file.normal(0, 30)))
        + disease["holidays"] * holiday_contact(day_of_year)
        + draws.wander(disease["drift"], file.log_uniform(5, 40), smooth=2)
        + draws.wander(disease["jitter"], 1.6)
        - suppressed
    )
    nearby = draws.correlated(0.8)
    own_contact = [nearby.wander(disease["discord"], 30, smooth=3) for _ in range(_STRAINS)]
    contact = np.exp(log_contact[:, None] + np.stack(own_contact, axis=1))
    variants = file.events(file.log_uniform(15, 60)) * np.exp(0.6 * nearby.noise())
    escape = fade(fade(variants * disease["escape"], 3) / 3, 3) / 3
    waning = (1 / disease["immune_weeks"] + escape).clip(max=1) / _SUBSTEPS
    imports = disease["imports"] * np.exp(draws.wander(0.5, 12) - 5 * suppressed) / _SUBSTEPS
    turnover = -np.expm1(-7 / _SUBSTEPS / disease["generation"])
    unevenness, travel = file.uniform(1, 2.6), file.log_uniform(0.001, 0.05)

    susceptible = np.tile(disease["reproduction"] ** (-1 / unevenness), (_STRAINS, 1))
    infectious = np.tile(disease["imports"], (_STRAINS, 1))
    infections = np.zeros(contact.shape)
    for week in range(draws.steps):
        elsewhere = infectious.reshape(_STRAINS, -1, REGIONS).mean(axis=2).repeat(REGIONS, axis=1)
        for _ in range(_SUBSTEPS):
            met = infectious + travel * (elsewhere - infectious)
            pressure = contact[week] * susceptible ** (unevenness - 1) * turnover * met
            new = susceptible * -np.expm1(-pressure - imports[week])
            infectious += new - turnover * infectious
            susceptible += waning[week] * (1 - susceptible) - new
            infections[week] += new
    shares = np.stack([nearby.log_uniform(0.1, 1) for _ in range(_STRAINS)])
    return (infections * shares).sum(axis=1)


def _background(draws: RandomDraws, days_past_peak: Array) -> Array:
    """Other causes of the same symptoms, whose season is much the same each year."""
    file, nearby = draws.correlated(), draws.correlated(0.85)
    strength = file.log_uniform(0.1, 1.1)
    season = yearly_wave(days_past_peak - file.normal(20, 25))
    for waves in (2, 3, 4, 6):
        shift = nearby.uniform(0, YEAR)
        season += nearby.normal(0, 0.45 / waves) * yearly_wave(waves * days_past_peak - shift)
    return np.exp(strength * season + draws.wander(file.log_uniform(0.04, 0.35), 25, smooth=2))
