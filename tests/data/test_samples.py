"""Wastewater: sites, replicates, and samples in which nothing was detected."""

import numpy as np
import pandas as pd
import pytest

import hybrid
from tests.data.counts import noisy, notes_of, read_bytes, values_of

DAYS = pd.Timestamp("2023-01-02") + pd.to_timedelta(np.cumsum([2, 5, 3, 4] * 6), "D")
COPIES = noisy(24) * 101.5


def samples(**columns):
    return pd.DataFrame({"date": DAYS, "site": "Elm", "copies_per_litre": COPIES} | columns)


def found(dataset, **where):
    return values_of(dataset, "concentration", **where)


@pytest.mark.parametrize(
    "header",
    ["SARS-CoV-2 (gc/L)", "viral_load", "RNA_flow_per_100000", "copies_per_capita", "wastewater"],
)
def test_a_sample_stays_on_its_day_however_large(header):
    large = [f"{value * 1e10:.0f}" for value in COPIES]
    dataset = hybrid.read(pd.DataFrame({"date": DAYS, header: large, "flow_rate": noisy(24)}))
    assert found(dataset) == (COPIES * 1e10).tolist()
    assert dataset.table.date.tolist() == DAYS.tolist()


@pytest.mark.parametrize("header", ["wwtp_name", "Sampling site", "kde"])
def test_sites_are_locations_even_if_sampled_on_different_days(header):
    later = samples(site="Oak", date=DAYS + pd.Timedelta(days=1), copies_per_litre=2 * COPIES)
    table = pd.concat([samples(), later]).rename(columns={"site": header})
    dataset = hybrid.read(table if header == "kde" else table.assign(state="North"))
    assert dataset.regions == ["Elm", "Oak"]
    assert found(dataset, region="Oak") == (2 * COPIES).tolist()


def test_replicates_are_averaged_but_viruses_and_units_are_not():
    table = pd.concat(
        samples(target=virus, replicate=replicate, copies_per_litre=COPIES * times)
        for virus, replicate, times in [("RSV", "a", 1), ("RSV", "b", 3), ("flu A", "a", 5)]
    )
    dataset = hybrid.read(table)
    assert found(dataset, group="RSV") == (2 * COPIES).tolist()
    assert found(dataset, group="flu A") == (5 * COPIES).tolist()
    assert "averaged: 24" in notes_of(dataset)
    units = hybrid.read(samples(units=["per litre", "per gram"] * 12))
    assert found(units, group="per gram") == COPIES[1::2].tolist()


@pytest.mark.parametrize("text", ["<LOD", "not detected", "ND", "< LOQ", "Non-detect", "0"])
def test_a_sample_without_the_virus_is_half_of_the_lowest_before_it(text):
    table = samples(copies_per_litre=[*map(str, COPIES[:10]), text, *map(str, COPIES[11:] / 99)])
    dataset = hybrid.read(table)
    assert found(dataset)[10] == COPIES[:10].min() / 2
    assert "below the limit of detection: 1" in notes_of(dataset)
    assert found(hybrid.read(table.assign(LOD=300)))[10] == 150


def test_a_limit_in_the_cell_is_halved():
    assert found(hybrid.read(samples(copies_per_litre=[*map(str, COPIES[:-1]), "<500"])))[-1] == 250


def test_logarithms_are_turned_into_plain_values():
    table = samples(copies_per_litre=np.log10(COPIES), units="log10 copies/L")
    assert found(hybrid.read(table)) == pytest.approx(COPIES)


def test_a_sample_below_a_logarithm_is_half_of_the_plain_limit():
    table = samples(copies_per_litre=["4", "<3"] * 12, units="log10 copies/L")
    assert found(hybrid.read(table)) == pytest.approx([10_000, 500] * 12)


def test_places_within_a_region_are_no_replicates_of_it():
    towns = [("East", "Elm", 1), ("East", "Oak", 3), ("West", "Ash", 5)]
    table = pd.concat(
        pd.DataFrame({"date": DAYS, "region": region, "name": name, "copies": COPIES * size})
        for region, name, size in towns
    )
    assert found(hybrid.read(table), region="Oak") == (3 * COPIES).tolist()


def test_the_columns_of_a_site_are_not_averaged():
    table = pd.DataFrame({"date": DAYS, "site": "Elm", "Noro_copies": COPIES, "Rota_copies": 7.5})
    table["Rota_copies"] *= COPIES
    assert found(hybrid.read(table), region="Elm", group="Noro") == COPIES.tolist()


def test_a_mean_of_replicates_comes_before_the_share_of_a_variant():
    table = pd.DataFrame({"date": DAYS, "N1_per_PMMoV_mean": COPIES, "N1_per_PMMoV_sd": COPIES / 9})
    assert found(hybrid.read(table.assign(fraction_delta=COPIES / 1e5))) == COPIES.tolist()


def test_ranks_and_changes_are_no_concentration():
    table = pd.DataFrame({"date_end": DAYS, "ptc_15d": noisy(24), "detect_prop_15d": noisy(24)})
    with pytest.raises(hybrid.HybridError, match="table of concentrations"):
        hybrid.read(table)


def test_a_name_that_tells_samples_apart_makes_series_and_a_remark_does_not():
    table = pd.concat([samples(zone="up"), samples(zone="down", copies_per_litre=3 * COPIES)])
    table = pd.concat([table, table.assign(site="Oak")])
    assert found(hybrid.read(table), region="Elm", group="down") == (3 * COPIES).tolist()
    table["zone"] = np.random.default_rng(0).choice(["up", "down"], len(table))
    assert found(hybrid.read(table), region="Elm") == (2 * COPIES).tolist()


@pytest.mark.parametrize(
    ("name", "columns"),
    [("a.csv", {"units": "gc/L"}), ("a.csv", {"metric": "viral load"}), ("wastewater.csv", {})],
)
def test_plain_values_that_are_said_to_be_samples_have_sites(tmp_path, name, columns):
    values = ["<10", *(2 * noisy(23)).astype(str)]
    table = pd.DataFrame({"date": DAYS, "plant": ["Elm", "Oak"] * 12, "value": values} | columns)
    dataset = read_bytes(tmp_path, table.to_csv(index=False), name)
    assert found(dataset, region="Elm") == [5, *(2 * noisy(23))[1::2]]


def test_the_measures_of_a_long_table_are_groups():
    table = pd.DataFrame({"date": DAYS, "measure": ["covN1", "nPMMoV"] * 12, "value": COPIES})
    assert found(hybrid.read(table.assign(unit="gc/L")), group="covN1") == COPIES[::2].tolist()
