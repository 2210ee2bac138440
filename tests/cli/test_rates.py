import numpy as np
import pandas as pd
import pytest

import hybrid
from tests.data.counts import clean_table, steady_table
from tests.outbreaks import sird_outbreak


def test_known_rates_come_back_in_rates_csv(cli, tmp_path):
    truth = sird_outbreak(np.tile([[0.2], [0.09], [0.01]], 30))
    counts = {name: getattr(truth, name) for name in ("cases", "deaths", "recovered")}
    table = pd.DataFrame({"region": "=1+1", "date": truth.dates, **counts})
    table.to_csv(tmp_path / "counts.csv")
    done = cli("rates", tmp_path / "counts.csv", "--population", "1000000", "--out", tmp_path)
    rates = pd.read_csv(tmp_path / "rates.csv")
    assert done.code == 0
    assert list(rates)[:6] == ["location", "date", "beta", "gamma", "mu", "rt"]
    assert rates.iloc[0, :2].tolist() == ["'=1+1", "2021-01-01"]
    assert rates.beta.isna().tolist() == [True] * 7 + [False] * 24
    assert "blank until a region has a full 7-day window" in done.err
    expected = [0.2, 0.09, 0.01, 2 * truth.susceptible[-1] / 1e6]
    assert rates.iloc[-1, 2:6].tolist() == pytest.approx(expected, rel=1e-4)


def test_the_terminal_leads_with_the_renewal_estimate(cli, tmp_path):
    new = np.round(100 * np.exp(0.08 * np.arange(60)))
    table = pd.DataFrame({"date": pd.date_range("2021-01-01", periods=60), "new_cases": new})
    table.to_csv(tmp_path / "counts.csv", index=False)
    done = cli("rates", tmp_path / "counts.csv", "--generation-days", "2.5", "--out", tmp_path)
    last = pd.read_csv(tmp_path / "rates.csv").iloc[-1, 6:9]
    assert list(last.index) == ["rt_renewal", "rt_renewal_low", "rt_renewal_high"]
    assert last.rt_renewal == pytest.approx(np.exp(0.08 * 2.5), abs=0.01)
    assert "growing {:.2f} {:.2f} to {:.2f}".format(*last) in " ".join(done.out.split())


def test_rt_is_never_given_without_its_caution(cli, tmp_path):
    new = np.round(5000 * np.exp(-0.03 * np.arange(60)))
    table = pd.DataFrame({"date": pd.date_range("2021-01-01", periods=60), "cases": new.cumsum()})
    table = table.assign(recovered=np.arange(60) * 50, population=10**7)
    table.to_csv(tmp_path / "counts.csv", index=False)
    done = cli("rates", tmp_path / "counts.csv", "--out", tmp_path)
    saved = pd.read_csv(tmp_path / "rates.csv")
    assert saved.rt.iloc[-1] > 1 > saved.rt_renewal_high.iloc[-1]
    assert "In 1 of 1 series it ends on the other side of 1" in " ".join(done.err.split())
    assert saved.rt_note.str.contains("rt_renewal", na=False).equals(saved.rt.notna())
    rates = hybrid.rates(table)
    for shown in (repr(rates), str(rates.summary()), rates.summary()._repr_html_()):
        assert "Quote rt_renewal" in shown


def test_a_short_region_is_named_and_the_others_are_written(cli, tmp_path):
    table = clean_table().iloc[:45]
    table.to_csv(tmp_path / "counts.csv")
    done = cli("rates", tmp_path / "counts.csv", "--out", tmp_path)
    assert done.code == 3
    assert "São Paulo: Too little history" in done.err
    assert set(pd.read_csv(tmp_path / "rates.csv").location) == {"Côte d'Or"}
    with pytest.warns(UserWarning, match="No rates for São Paulo"):
        assert len(hybrid.rates(table)) == 40


@pytest.mark.parametrize("window", ["0", "400"])
def test_an_impossible_window_writes_nothing(cli, tmp_path, window):
    done = cli("rates", "--window", window, "--out", tmp_path / "out")
    assert done.code == 2
    assert "window" in done.err
    assert not (tmp_path / "out").exists()


def test_the_input_is_never_written_over(cli, tmp_path):
    (path := tmp_path / "rates.csv").write_text(text := clean_table().to_csv(), encoding="utf-8")
    assert cli("rates", path, "--out", tmp_path).code == 2
    assert path.read_text(encoding="utf-8") == text


def test_a_region_goes_by_its_name_and_not_its_code(cli, tmp_path):
    table = steady_table().assign(region="48", location_name="Texas")
    table.to_csv(tmp_path / "counts.csv", index=False)
    assert "Texas" in cli("rates", tmp_path / "counts.csv", "--out", tmp_path).out
    assert set(pd.read_csv(tmp_path / "rates.csv").location) == {48}
