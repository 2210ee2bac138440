"""Every public result prints, shows in a notebook and plots in the same way."""

import io
from html import escape

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import hybrid
from hybrid.result import PREVIEW_ROWS, Result
from tests.hubs import toy

NAME = "<b>$x$ & y"


@pytest.fixture(scope="module")
def data():
    table = hybrid.example().select(["Midland", "Southland"]).table
    return hybrid.read(table.replace({"region": {"Midland": NAME}}), region=NAME)


@pytest.fixture(scope="module")
def results(data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    data.table.to_csv(folder / "cases.csv", index=False)
    (folder / "job.toml").write_text(
        'source = "cases.csv"\nmodels = ["baseline"]\nreport = false\nstale_after_days = false'
    )
    hub = toy.saturday_hub(folder / "hub")
    log = pd.DataFrame({"step": [1, 2], "training_loss": [2, 1], "validation_loss": [3, 2]})
    trials = pd.DataFrame({"trial": [0], "validation_loss": [2.0]})
    found = [
        data,
        data.outbreak(NAME),
        hybrid.forecast(data, "baseline", horizon=7),
        hybrid.compare(data, "sird-persistence", "2024-06-02:2024-07-28:28", horizon=[7, 14]),
        hybrid.fit_phases(data, periods="2024-02-01:2024-03-01"),
        run := hybrid.run(folder / "job.toml"),
        hybrid.reproduce(run.folder, folder / "again"),
        hybrid.submit(hub, name="us-flat", model="baseline", round="2025-02-08"),
        hybrid.Training(folder, NAME, trials, log.assign(trial=0, member=0), (NAME,), ()),
    ]
    return {type(result).__name__: result for result in found}


CLASSES = {name: getattr(hybrid, name) for name in hybrid.__all__ if name[0].isupper()}
RESULTS = [name for name, kind in CLASSES.items() if Result in kind.__mro__]


def test_every_public_class_is_a_result_or_has_a_reason():
    assert CLASSES.keys() - RESULTS == {
        *("Failure", "HybridError", "Rates"),
        *("Forecaster", "Paths", "Series", "SeriesForecaster", "SeriesPaths"),
    }


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_has_one_line_a_table_and_a_view_for_notebooks(results, name):
    result = results[name]
    assert repr(result).startswith(f"<{name} ")
    assert len(repr(result).splitlines()) == 1
    assert 25 < len(repr(result)) < 210
    assert type(result.summary()) is pd.DataFrame
    assert len(result.summary())
    page = result._repr_html_()
    assert 1 < page.count("<tr") <= PREVIEW_ROWS + 1
    assert NAME not in page
    assert (escape(NAME) in page) == (name not in ("Comparison", "Submission"))


@pytest.mark.parametrize("name", [name for name in RESULTS if hasattr(CLASSES[name], "plot")])
def test_a_plot_is_a_figure_that_a_notebook_shows(results, name):
    figure = results[name].plot()
    assert isinstance(figure, Figure)
    assert all(axes.has_data() and axes.get_title("left") for axes in figure.axes)
    assert figure._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize("name", ["Dataset", "Forecast", "Comparison", "Fit", "Submission"])
def test_plotting_what_is_not_there_names_what_is(results, name):
    with pytest.raises(hybrid.HybridError, match=r"'Atlantis'.*(Choose|Did you mean)"):
        results[name].plot("Atlantis")


def test_a_summary_holds_the_results_own_figures(results):
    outbreak, submission = results["Outbreak"], results["Submission"]
    week = outbreak.cases[-1] - outbreak.cases[-8]
    assert results["Dataset"].summary().last_week[0] == outbreak.summary().reported[0] == week
    medians = submission.table.query("output_type == 'quantile' and output_type_id == 0.5").value
    assert sorted(submission.summary()["median"]) == sorted(medians)
    board = results["Comparison"].leaderboard().merge(results["Comparison"].summary())
    assert set(board.target) == {"infected", "weekly_cases", "weekly_deaths"}
    saved = results["Run"].summary().query("horizon == 7")
    np.testing.assert_allclose(saved["median"], results["Forecast"].summary()["median"], 1e-4)


@pytest.mark.parametrize("role", ["new_admissions", "rate", "percent"])
@pytest.mark.parametrize("step", ["D", "7D"])
def test_an_outbreak_is_summed_up_in_the_unit_of_its_file(role, step):
    table = pd.DataFrame({"date": pd.date_range("2024-01-06", periods=30, freq=step), role: 4.0})
    [row] = hybrid.read(table).outbreak("all").summary().itertuples()
    week = 28 if step == "D" and role != "percent" else 4
    assert (row.reported, row.repaired) == pytest.approx((week, week))


def test_scenarios_are_plotted_beside_the_forecast(data, results):
    forecast = hybrid.forecast(data, "sird-persistence", horizon=14, scenario="less:beta*0.5@1")
    [axes] = forecast.plot(target="weekly_cases", scenarios=True).axes
    ends = {line.get_label(): line.get_ydata()[-1] for line in axes.lines}
    [median] = forecast.scenarios().query("target == 'weekly_cases'")["median"]
    assert ends["forecast"] > ends["less"] == pytest.approx(median)
    with pytest.raises(hybrid.HybridError, match="no scenarios"):
        results["Forecast"].plot(scenarios=True)


def test_a_long_table_is_cut_short_and_says_so():
    days = pd.date_range("2024-01-01", periods=10)
    rows = [{"region": f"R{n}", "date": day, "new_cases": 5} for n in range(30) for day in days]
    data = hybrid.read(pd.DataFrame(rows))
    assert len(data.summary()) == 30
    assert f"first {PREVIEW_ROWS} rows" in data._repr_html_()
    assert "first 8 of 30" in data.plot().get_suptitle()


def test_a_series_of_blanks_is_named_and_the_others_are_shown():
    days = pd.date_range("2024-01-01", periods=10)
    rows = [("a", day, 3) for day in days] + [("b", day, None) for day in days]
    data = hybrid.read(pd.DataFrame(rows, columns=["region", "date", "new_cases"]))
    with pytest.warns(UserWarning, match="No summary of b"):
        assert list(data.summary().location) == ["a"]
    assert "b: No cases" in data._repr_html_()
    titles = [axes.get_title("left") for axes in data.plot().axes]
    assert titles == ["a: cases a week", "b: nothing is reported"]


def test_a_model_prints_its_name():
    assert repr(hybrid.model("baseline")) == "<Forecaster baseline>"
    assert repr(hybrid.model("ensemble", members=["baseline", "sird-persistence"])) == (
        "<Forecaster ensemble>"
    )


def test_a_notebook_withholds_a_poor_fit_as_the_report_does(data):
    fit = hybrid.fit_underreporting(data, origin="2024-02-10")
    assert list(fit.summary().quality) == ["poor"]
    assert "1 poor" in repr(fit)
    assert "withheld" in fit._repr_html_()
    assert "<td>–</td>" in fit._repr_html_()


def test_rates_stay_a_dataframe_and_gain_the_same_methods(data, tmp_path):
    rates = hybrid.rates(data)
    assert isinstance(rates, pd.DataFrame)
    assert type(rates.tail()) is pd.DataFrame
    assert rates.summary().rt_renewal.tolist() == [rates.rt_renewal.iloc[-1]]
    figure = rates.plot(NAME)
    np.testing.assert_array_equal(figure.axes[0].lines[0].get_ydata(), rates.rt_renewal.dropna())
    figure.savefig(io.BytesIO())
    axes = Figure().subplots()
    assert rates.plot("date", "beta", ax=axes) is rates.plot.line(x="date", y="mu", ax=axes) is axes
    rates.save(tmp_path)
    assert list(pd.read_csv(tmp_path / "rates.csv")) == [*rates, "rt_note"]
