"""Headers as national publishers write them, over invented numbers, and the advice in refusals."""

import numpy as np
import pandas as pd
import pytest

import hybrid
from hybrid import HybridError
from tests.data.counts import advice_on, noisy, notes_of, panel, read_bytes, values_of

NEW, OTHER = noisy(60), noisy(60, seed=1)
DAYS = pd.date_range("2023-01-02", periods=60)


def csv(**columns):
    return pd.DataFrame({"date": DAYS} | columns).to_csv(index=False)


def advised(folder, text, name="counts.csv"):
    """The file, read with the first option that its refusal offers."""
    (folder / name).write_text(text)
    return hybrid.read(folder / name, **advice_on(folder / name)[0])


def test_a_file_of_the_newly_admitted_holds_admissions(tmp_path):
    dataset = read_bytes(tmp_path, csv(North=NEW, South=OTHER), "Newly_admitted.csv")
    assert values_of(dataset, "new_admissions", region="North") == NEW.tolist()


def test_those_in_hospital_give_way_to_the_admitted(tmp_path):
    level = {"beds": 900, "hosp_covid": 9 * OTHER}
    dataset = read_bytes(tmp_path, csv(**level, admitted_covid=NEW))
    assert values_of(dataset, "new_admissions") == NEW.tolist()
    several = csv(**level, hosp_other=OTHER, admitted_other=OTHER, admitted_flu=NEW, admitted_x=2)
    assert values_of(advised(tmp_path, several), "new_admissions") == NEW.tolist()


@pytest.mark.parametrize(
    ("header", "role"),
    [
        ("hosp_covid", "new_admissions"),
        ("patients admitted to hospital", "new_admissions"),
        ("inpatient admissions", "new_admissions"),
        ("pct_beds_occupied", "percent"),
    ],
)
def test_other_words_of_the_hospital_are_still_read(tmp_path, header, role):
    assert values_of(read_bytes(tmp_path, csv(**{header: NEW // 2})), role) == (NEW // 2).tolist()


def test_the_advice_names_the_new_counts_and_the_signal_of_the_file(tmp_path):
    text = csv(province="A", NR_SITES=OTHER % 5, ALL_IN=9 * OTHER, NEW_IN=NEW, NEW_OUT=OTHER)
    assert values_of(advised(tmp_path, text, "BE_HOSP.csv"), "new_admissions") == NEW.tolist()


@pytest.mark.parametrize("step", [1, -1])
def test_the_advice_does_not_take_running_totals_for_new_counts(tmp_path, step):
    table = panel(kraj=["Alfa", "Beta"]).sort_values("date", kind="stable")
    totals = table.groupby("kraj").value.cumsum()
    table = table.drop(columns="value").assign(nakazeni=totals, vyleceni=totals // 2)
    dataset = advised(tmp_path, table[::step].to_csv(index=False))
    assert values_of(dataset, "cases", region="Alfa") == noisy(40).cumsum().tolist()


def test_austrian_sums_are_running_totals(tmp_path):
    text = csv(
        AnzahlFaelle=NEW,
        AnzahlFaelleSum=500 + NEW.cumsum(),
        AnzahlTotTaeglich=NEW // 20,
        AnzahlTotSum=(NEW // 20).cumsum(),
        AnzahlGeheiltTaeglich=NEW // 2,
        AnzahlGeheiltSum=(NEW // 2).cumsum(),
    )
    last = read_bytes(tmp_path, text).reported("all").iloc[-1].to_dict()
    parts = {"deaths": (NEW // 20).sum(), "recovered": (NEW // 2).sum()}
    assert last == {"cases": 500 + NEW.sum()} | parts


def by_category():
    counts = {
        "Casos acumulados": NEW.cumsum(),
        "Casos nuevos con sintomas": NEW // 2,
        "Fallecidos totales": (NEW // 20).cumsum(),
        "Casos activos": 9 * OTHER,
    }
    return pd.concat(
        pd.DataFrame({"Region": "Ñuble", "Rubro": name, "Fecha": DAYS, "Total": values})
        for name, values in counts.items()
    )


def test_rows_name_their_signal_under_any_header():
    dataset = hybrid.read(by_category())
    totals = {(o.group, o.signal): o.cases[-1] for o in dataset.outbreaks()[0]}
    assert totals == {
        ("Casos acumulados", "cases"): NEW.sum(),
        ("Casos nuevos con sintomas", "cases"): (NEW // 2).sum(),
        (None, "deaths"): (NEW // 20).sum(),
    }
    assert "left out: 'Casos activos'" in notes_of(dataset)
    chosen = hybrid.read(by_category(), where={"Rubro": "Fallecidos totales"})
    assert [key.signal for key in chosen.series] == ["deaths"]


def test_a_remark_or_a_few_places_name_no_signal():
    table = panel(kde=["Fall River", "Dead Lake", "Alfa", "Beta"], remark=["see the deaths page"])
    assert [key.signal for key in hybrid.read(table).series] == ["cases"] * 4


def test_a_region_that_some_groups_spell_otherwise_is_one_region():
    table = by_category()
    table["Region"] = np.where(table.Rubro == "Fallecidos totales", "Nuble", "Ñuble")
    assert hybrid.read(table).regions == ["Ñuble"]
    assert len(hybrid.read([panel(region=[name]) for name in ("Nuble", "Ñuble")]).regions) == 2


def test_weeks_without_a_year_are_refused_before_the_columns_are_asked_about():
    table = pd.DataFrame({"week": ["w3", "w2", "w1"], "abs_0": NEW[:3], "abs_5": OTHER[:3]})
    with pytest.raises(HybridError, match="'w3' in column 'week' has no year"):
        hybrid.read(table)


def test_weeks_under_a_german_header_are_iso_weeks():
    table = pd.DataFrame({"datum": [202313, 202314, 202315], "new_cases": NEW[:3]})
    assert str(hybrid.read(table).table.date[0].date()) == "2023-04-02"


def test_a_week_53_that_only_the_iso_year_has_is_offered(tmp_path):
    text = "region,W50,W51,W52,W53\nA,5,9,4,7\n"
    assert "of which it has 53" in notes_of(read_bytes(tmp_path, text, "2015.csv", counts="new"))
    assert values_of(read_bytes(tmp_path, text, "2015.csv", counts="new", weeks="iso"))[-1] == 7
