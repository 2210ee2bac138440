"""The public files, as they are."""

import numpy as np
import pytest

import hybrid
from hybrid.epidemic.sird import simulate

HOPKINS = [
    f"time_series_covid19_{name}_global.csv" for name in ("confirmed", "deaths", "recovered")
]


@pytest.mark.parametrize(
    ("files", "usable", "without_population", "region", "population"),
    [
        (["cases-brazil-states.csv"], 28, 0, "MA", 7_075_181),
        (["dpc-covid19-ita-regioni.csv", "italy-population.csv"], 11, 0, "Campania", 5_712_143),
        (["eurohub/counts.csv"], 16, 0, "AT", 8_809_212),
        (["flusight/target-hospital-admissions.csv"], 53, 0, "Alabama", 5_157_699),
        ([*HOPKINS, "UID_ISO_FIPS_LookUp_Table.csv"], 278, 14, "Albania", 2_877_800),
    ],
)
def test_every_region_is_usable(data_dir, files, usable, without_population, region, population):
    dataset = hybrid.read([data_dir / name for name in files])
    outbreaks, failures = dataset.outbreaks()
    outbreaks = [outbreak for outbreak in outbreaks if outbreak.signal == "cases"]
    assert (len(outbreaks), failures) == (usable + without_population, [])
    assert sum(outbreak.has_population for outbreak in outbreaks) == usable
    assert dataset.population(region) == population
    assert all(outbreak.compartments.min() >= 0 for outbreak in outbreaks)


def test_the_ministry_workbook_keeps_states_and_municipalities_apart(data_dir):
    dataset = hybrid.read(data_dir / "DT1_PAINEL_COVIDBR_20200512.xlsx")
    assert sum("," not in region for region in dataset.regions) == 27 + 1
    assert dataset.outbreak("RS").cases[-1] == 2917
    assert dataset.population("Bonito/MS") == 21_976
    assert dataset.outbreak("Brasil").recovery_days is None


def test_daily_rates_replay_maranhao_to_within_one_person(data_dir):
    dataset = hybrid.read(data_dir / "cases-brazil-states.csv", region="MA")
    states = dataset.outbreak("MA").compartments
    table = hybrid.rates(dataset, window=1)
    assert (table.date == "2021-12-01").any()
    rates = table[["beta", "gamma", "mu"]].to_numpy().T[:, None, 1:]
    assert np.abs(simulate(states[:, 0], rates)[:, 0] - states[:, 1:]).max() < 1


def test_italy_gives_its_hospital_signals(data_dir):
    dataset = hybrid.read(data_dir / "dpc-covid19-ita-regioni.csv")
    roles = {role: name for _, name, role in dataset.columns}
    assert (roles["occupancy"], roles["icu_occupancy"], roles["new_icu_admissions"]) == (
        "totale_ospedalizzati",
        "terapia_intensiva",
        "ingressi_terapia_intensiva",
    )
