"""Which column is which, how regions are named, and where populations come from."""

import numpy as np
import pandas as pd
import pytest

import hybrid
from hybrid import HybridError
from tests.data.counts import assert_same, clean_table, outbreak_from, read_bytes, steady_table

TABLE = clean_table()
NOISY = np.random.default_rng(0).poisson(100, 120)


@pytest.mark.parametrize(
    "header",
    [
        "Landkreis,Meldedatum,Fälle gesamt,Todesfälle,Genesene,Einwohner",
        "Département,Jour,Cas cumulés,Décès,Guéris,Habitants",
        "Country,Report Date,Total confirmed cases,cum_deaths,Recoveries,Pop",
        "Município,Data,Casos Acumulados,ÓBITOS,Recuperados,População",
        "provincia,Fecha,casos confirmados,Fallecidos,curados,Población",
        "Regione,giorno,totale_casi,deceduti,guariti,abitanti",
    ],
)
def test_usual_headers_need_no_mapping(header):
    assert_same(hybrid.read(TABLE.set_axis(header.split(","), axis=1)), TABLE)


def test_a_rate_is_not_taken_for_a_count():
    extra = {"cases per 100k": 1.5, "Deaths (per million)": 0.1, "new_cases_smoothed": 3}
    dataset = hybrid.read(TABLE.drop(columns="deaths").assign(**extra))
    assert_same(dataset, TABLE.drop(columns="deaths"))


def test_an_unknown_layout_needs_only_its_columns_and_populations(tmp_path):
    names = {"region": "kraj", "date": "den", "cases": "nakažení", "deaths": "úmrtí"}
    czech = TABLE[list(names)].rename(columns=names)
    (tmp_path / "people.csv").write_text("Name;Lidé\nsao paulo;2.000.000\nCOTE D'OR;534.000")
    with pytest.raises(HybridError, match=r"(?s)columns=..cases.: .nakažení.*'kraj', 'den'"):
        hybrid.read(czech)
    with pytest.raises(HybridError, match=r"no column 'nakazen'.*Did you mean 'nakažení'"):
        hybrid.read(czech, columns=names | {"cases": "nakazen"})
    dataset = hybrid.read(czech, columns=names, population=tmp_path / "people.csv")
    assert_same(dataset, TABLE.drop(columns="recovered"))


def test_a_vague_header_is_judged_by_its_values_and_the_verdict_is_shown():
    for values, role in [(NOISY, "new_cases"), (NOISY.cumsum(), "cases")]:
        dataset = hybrid.read(steady_table(cases=None, casos=values))
        assert dataset.table[role].tolist() == values.tolist()
        assert "--counts" in dataset.notes[0]
    with pytest.raises(HybridError, match=r"counts=.cumulative.. or .counts=.new"):
        hybrid.read(steady_table(4, cases=None, casos=[1, 2, 4, 8]))


def test_daily_counts_under_the_name_of_totals_are_not_repaired_into_totals():
    table = steady_table(cases=NOISY, deaths=None)
    with pytest.raises(HybridError, match=r"counts=.new"):
        outbreak_from(table)
    for option in ({"counts": "new"}, {"columns": {"new_cases": "cases"}}):
        assert hybrid.read(table, **option).outbreak("A").cases[-1] == NOISY.sum()


def test_totals_that_often_fall_are_trusted_if_their_header_says_so():
    dataset = hybrid.read(steady_table(cases=None, deaths=None, total_cases=NOISY))
    assert dataset.outbreak("A").cases[-1] == NOISY[-1]
    assert outbreak_from(dataset.table).cases[-1] == NOISY[-1]


def test_totals_under_the_name_of_new_counts_are_pointed_out():
    assert "never falls" in hybrid.read(steady_table(cases=None, new_cases=NOISY.cumsum())).notes[0]


@pytest.mark.parametrize("absent", ["cases", "recovered"])
def test_active_cases_stand_in_for_a_missing_series(absent):
    table = TABLE.assign(infected=TABLE.cases - TABLE.recovered - TABLE.deaths)
    found = hybrid.read(table.drop(columns=absent)).reported("São Paulo")
    assert found[absent].tolist() == TABLE[absent][40:].tolist()


def test_active_cases_alone_are_enough():
    outbreak = outbreak_from(steady_table(cases=None, deaths=None, infected=1400))
    assert outbreak.infected == pytest.approx(1400)
    assert np.diff(outbreak.cases) == pytest.approx(100)
    assert [repair.kind for repair in outbreak.repairs] == ["derived"]


def test_region_codes_stay_text(tmp_path):
    names = ["01", "1", "NA", "<b>", "../x", "=1+1", "null"]
    text = "region,date,cases\n" + "".join(f"{name},2021-01-01,5\n" for name in names)
    assert sorted(read_bytes(tmp_path, text).regions) == sorted(names)
    assert read_bytes(tmp_path, text, region="01").regions == ["01"]


def test_a_region_is_found_in_any_case_or_accents():
    assert hybrid.read(TABLE, region=["SAO PAULO", "são paulo"]).regions == ["São Paulo"]
    with pytest.raises(HybridError, match=r"no region 'Sao Paolo'\. Did you mean 'São Paulo'"):
        hybrid.read(TABLE, region="Sao Paolo")


def test_country_states_and_municipalities_are_told_apart(tmp_path):
    text = """regiao;estado;municipio;coduf;codmun;data;populacaoTCU2019;casosAcumulado;casosNovos
Brasil;;;76;;2020-05-01;9000;90;1
Nordeste;PE;;26;;2020-05-01;5000;50;1
Nordeste;PE;;26;260000;2020-05-01;;2;1
Nordeste;PE;Bonito;26;260230;2020-05-01;300;3;1
Norte;PA;Bonito;15;150160;2020-05-01;400;4;1
Norte;PA;Belém;15;150140;2020-05-01;700;7;1
"""
    dataset = read_bytes(tmp_path, text)
    cases = {"Brasil": 90, "PE": 50, "260000, PE": 2, "Bonito, PE": 3, "Bonito, PA": 4}
    assert dataset.table.set_index("region").cases.to_dict() == cases | {"Belém, PA": 7}
    assert dataset.select(["belem", "Bonito/PA", "260230"]).table.cases.tolist() == [7, 4, 3]
    with pytest.raises(HybridError, match="'Bonito, PA' or 'Bonito, PE'"):
        dataset.select("Bonito")


def test_wide_files_are_joined_by_region_and_not_by_row(tmp_path):
    header = "Province/State,Country/Region,Lat,1/12/20,1/13/20\n"
    files = {
        "confirmed.csv": header + "East,Ruritania,1,10,20\nWest,Ruritania,1,1,2\n,Georgia,1,5,6\n",
        "recovered.csv": header + ",Georgia,1,0,3\n,Ruritania,1,4,8\n",
        "lookup.csv": "Admin2,Province_State,Country_Region,Population\n,Georgia,US,1\n"
        ",,Georgia,400\n,,Ruritania,900\n,East,Ruritania,600\nPort,East,Ruritania,50\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    dataset = hybrid.read([tmp_path / name for name in files], counts="cumulative")
    assert dataset.reported("Georgia").to_dict("list") == {"cases": [5, 6], "recovered": [0, 3]}
    assert dataset.reported("Ruritania").to_dict("list") == {"cases": [11, 22], "recovered": [4, 8]}
    outbreaks = [outbreak for outbreak in dataset.outbreaks()[0] if outbreak.has_population]
    populations = {"East, Ruritania": 600, "Georgia": 400, "Ruritania": 900}
    assert {outbreak.region: outbreak.population for outbreak in outbreaks} == populations


def test_different_rows_for_one_date_need_a_choice():
    table = pd.concat([steady_table(3), steady_table(3, cases=[100, 200, 330]).tail(1)])
    with pytest.raises(HybridError, match=r"2021-01-06.*duplicates="):
        outbreak_from(table)
    for choice, cases in {"first": 300, "last": 330, "sum": 630}.items():
        outbreak = hybrid.read(table, duplicates=choice).outbreak("A")
        assert (outbreak.cases[-1], outbreak.population) == (cases, 1e6)


@pytest.mark.parametrize("given", [2.5e6, "2,500,000", "2.500.000", "2.5e6", {"a": 2_500_000}])
def test_a_given_population_overrides_the_column(given):
    assert hybrid.read(steady_table(), population=given).population("A") == 2.5e6


def test_a_population_follows_from_a_rate_up_to_the_origin():
    table = steady_table(population=None)
    rate = (table.cases / 1_234_567 * 1e5).round(5).mask(table.index > 100, 1.0)
    outbreak = outbreak_from(table.assign(cases_per_100k=rate), origin="2021-04-01")
    assert outbreak.population == 1_234_567


def test_a_region_does_not_inherit_the_population_of_its_state():
    dataset = hybrid.read(TABLE.drop(columns="population").assign(state="X"), population={"X": 1e7})
    assert [outbreak.has_population for outbreak in dataset.outbreaks()[0]] == [False, False]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"population": 0}, "cannot be 0"),
        ({"population": "-5"}, "cannot be -5"),
        ({"population": "many"}, "Cannot read many"),
        ({"columns": {"case": "cases"}}, "Did you mean 'cases'"),
        ({"duplicates": "mean"}, "'first' or 'last' or 'sum'"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(HybridError, match=message):
        hybrid.read(TABLE, **options)
