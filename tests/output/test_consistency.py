"""No sentence of a report may disagree with its tables, whatever happened to the last weeks."""

import html
import re

import numpy as np
import pandas as pd
import pytest

import hybrid
from hybrid.output.forecast.briefing import briefing
from hybrid.output.forecast.sections import SeriesSection

FAULTS = ("none", "zero", "late", "revised", "halved")


def series(rng, name, fault, step):
    dates = pd.date_range(end="2024-03-02", periods=210 // step, freq=f"{step}D")
    days = np.arange(len(dates)) * step
    wave = np.exp(-(((days - rng.uniform(130, 260)) / rng.uniform(25, 90)) ** 2)) + 0.03
    counts = rng.poisson(
        wave * step * 10 ** rng.uniform(0.5, 3) * rng.lognormal(0, 0.08, len(days))
    )
    last_week = days > days[-1] - 7
    counts = np.where(last_week, counts * {"zero": 0, "halved": 0.5}.get(fault, 1), counts).round()
    table = pd.DataFrame({"region": name, "date": dates, "new_admissions": counts})
    return table[~last_week] if fault == "late" else table


def with_revisions(table):
    """Each week is first out at three quarters of its size."""
    release = table.date + pd.to_timedelta((5 - table.date.dt.day_of_week) % 7 + 1, "D")
    first = table.assign(as_of=release, new_admissions=(table.new_admissions * 0.75).round())
    both = pd.concat([first, table.assign(as_of=release + pd.Timedelta(days=7))])
    return both[both.as_of <= release.max()]


def simulated_file(seed):
    rng = np.random.default_rng(seed)
    fault, step = FAULTS[seed % len(FAULTS)], rng.choice([7, 7, 1])
    names = ["Alder", "Birch", "Cedar"][: rng.choice([1, 3])]
    table = pd.concat(series(rng, n, fault if n == "Alder" else "none", step) for n in names)
    return with_revisions(table) if fault == "revised" else table


def told(forecast):
    results = forecast._results
    object.__setattr__(results, "past_skill", lambda _: "it takes too long")
    sections = [SeriesSection(0, False, own, results) for own in results.by_series.values()]
    return {
        heading: " ".join(lines) for heading, lines in briefing(results, sections, None).items()
    }


def named(sentence, text, everyone=()):
    found = re.search(sentence, text)
    return set(re.findall("Alder|Birch|Cedar", found[1]) or everyone) if found else set()


def number(text):
    return float(text.replace(",", "").replace("−", "-"))


@pytest.mark.parametrize("first", range(0, 200, 50))
def test_the_briefing_agrees_with_the_tables(first):
    for seed in range(first, first + 50):
        forecast = hybrid.forecast(simulated_file(seed), horizon=14, target="weekly_admissions")
        rows = forecast.overview().merge(forecast.summary()).set_index("location")
        for row in rows.itertuples():
            check_row(row)
        words = told(forecast)
        (check_one if len(rows) == 1 else check_many)(words["Now"], rows)
        lead = rows.loc[next(iter(named("In (.*?),", words["Plan for"], "")), rows.index[0])]
        plan = re.search(r"xpect about (\S+) .* plan for (\S+) to ([\d,]+)", words["Plan for"])
        expected = [lead["median"], lead.lower_95, lead.upper_95]
        assert list(map(number, plan.groups())) == pytest.approx(expected, rel=0.06, abs=0.5)


def check_row(row):
    """The chance of a rise lies where the quantiles put last week."""
    for level, bound in zip(
        (0.025, 0.25, 0.5, 0.75, 0.975),
        (row.lower_95, row.lower_50, row.median, row.upper_50, row.upper_95),
        strict=True,
    ):
        assert bound < row.last_week + 1 or row.chance_of_growth >= 1 - level - 0.002
        assert bound > row.last_week or row.chance_of_growth <= 1 - level + 0.002
    if row.reported_last_week == 0 and row.last_week >= 20:
        assert row.trend == "not reported"
        assert np.isnan([row.weekly_change, row.rt, row.rt_renewal]).all()
    assert not (row.trend == "rising" and (row.weekly_change <= 0 or row.rt_renewal_high < 1))
    assert not (row.trend == "falling" and (row.weekly_change >= 0 or row.rt_renewal_low > 1))
    assert not (row.trend == "steady" and abs(row.weekly_change) > 0.1001)


def check_one(now, rows):
    [row] = rows.itertuples()
    trend = re.search("are (rising|falling|steady)", now)
    assert (trend[1] if trend else None) == (
        row.trend if row.trend in ("rising", "falling", "steady") else None
    )
    if change := re.search(r"\((\S+)% in a week", now):
        assert number(change[1]) == pytest.approx(100 * row.weekly_change, abs=0.51)
    assert not re.search("to (rise|rebound)", now) or row.median > row.last_week
    assert not re.search("to (fall|turn)", now) or row.median <= row.last_week + 0.5


def check_many(now, rows):
    rising = set(rows.index[rows.trend == "rising"])
    likely = set(rows.index[rows.chance_of_growth >= 2 / 3])
    assert named(r"rising in \d of 3 regions \((.*?)\)", now) == rising
    assert named(r"further rise is likely in (.*?)\.", now, rising) == rising & likely
    assert named(r"likely to begin in (.*?)\.", now) == likely - rising
    assert named(r"or turn in (.*?)\.", now) == rising & set(
        rows.index[rows.chance_of_growth < 0.5]
    )


def page(folder, table, **options):
    hybrid.forecast(table, **options).save(folder)
    return html.unescape((folder / "report.html").read_text())


def wave(weeks=40, peak=34):
    counts = (3000 * np.exp(-(((np.arange(weeks) - peak) / 5) ** 2)) + 40).round()
    return pd.DataFrame(
        {"date": pd.date_range("2021-01-02", periods=weeks, freq="7D"), "new_admissions": counts}
    )


def test_a_zero_in_a_falling_wave_is_no_rise_and_leaves_the_past_alone():
    table = wave()
    table.loc[39, "new_admissions"] = 0
    assert hybrid.forecast(table).overview().chance_of_growth.item() < 0.4
    assert hybrid.read(table).cut("all").values[:-1] == pytest.approx(table.new_admissions[:-1])


def test_a_file_that_ended_long_ago_is_called_so_unless_the_origin_was_chosen(tmp_path):
    assert "not about the present" in page(tmp_path, wave())
    assert "not about the present" not in page(tmp_path, wave(), origin="2021-10-02")


def test_a_trial_that_lacks_revisions_does_not_blame_the_history(tmp_path):
    table = wave(150)
    assert "revisions begin only on" in page(tmp_path, table.assign(as_of=table.date.max()))


def sir_admissions(days, more_from):
    """A fiftieth of the infections, whose transmission rises by a fifth on a day."""
    susceptible, infectious, new = 2e6, 50.0, []
    for step in range(10 * days):
        beta = 1.35 / 3 * (1.2 if step >= 10 * more_from else 1)
        new.append(beta * susceptible / 2e6 * infectious / 10)
        susceptible, infectious = susceptible - new[-1], infectious * (1 - 1 / 30) + new[-1]
    weekly = np.reshape(new, (-1, 70)).sum(axis=1) / 50
    return wave(len(weekly)).assign(new_admissions=weekly.round())


def test_more_transmission_near_a_peak_runs_out_of_people():
    options = {"scenario": "worse:beta*1.2@1", "generation_days": 3, "horizon": 28}
    truth, usual = sir_admissions(105, 77), sir_admissions(105, 105)
    assert usual.new_admissions.argmax() == 10
    forecast = hybrid.forecast(truth[:11], **options)
    factor = forecast.scenarios()["median"].item() / forecast.summary()["median"].item()
    # With people to spare, it would be exp(0.2 / 3 * 25), which is over 5.
    assert factor == pytest.approx(
        (truth.new_admissions / usual.new_admissions)[14:].item(), rel=0.6
    )
    early = hybrid.forecast(truth[:8], **options)
    assert early.notes.message.str.contains("beyond what the model can tell").any()


def test_a_share_that_stays_at_its_ceiling_is_not_expected_to_fall(tmp_path):
    dates = pd.date_range("2023-01-07", periods=14, freq="7D")
    hybrid.forecast(pd.DataFrame({"date": dates, "percent": 100.0})).save(tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert "is steady (+0% in a week)." in page
    assert re.search(r"plan for 100(\.0)?% to 100(\.0)?%", page)


def test_a_part_of_a_patient_does_not_pass_a_capacity():
    dates = pd.date_range("2023-01-07", periods=70)
    table = pd.DataFrame({"date": dates, "new_admissions": 20})
    levels = ["occupancy=119", "occupancy=120"]
    found = hybrid.forecast(table, "baseline", stay_days=6.01, threshold=levels).thresholds()
    assert dict(zip(found.level, found.passed, strict=True)) == {119: True, 120: False}
