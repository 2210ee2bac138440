"""Comparisons and track records of admissions, rates and shares, by group."""

import pandas as pd
import pytest

import hybrid
from tests.hubs.toy import weekly
from tests.jobs.folders import write_job

LEVELS = {"new_admissions": 70, "rate": 12.5, "percent": 3.5, "proportion": 0.002}


def by_age(role, count):
    """Flat, until it doubles on 2025-02-08. The old have twice as much as the young."""
    tables = (
        weekly(count=count, value=lambda week, n=n: n * LEVELS[role] * (1 + (week >= 18))).assign(
            age=age
        )
        for age, n in [("0-4", 1), ("65+", 2)]
    )
    return pd.concat(tables).rename(columns={"value": role})


def assert_missed_the_doubling(scores, role):
    assert set(scores.target) == {f"weekly_{role.removeprefix('new_')}"}
    errors = scores.groupby("group").absolute_error.mean().to_dict()
    assert errors == pytest.approx({"0-4": LEVELS[role], "65+": 2 * LEVELS[role]}, rel=0.05)
    assert scores.log_wis.between(0.4, 0.72).all()  # Nearly log 2, whatever the unit.


@pytest.mark.parametrize("role", LEVELS)
def test_a_comparison_keeps_the_unit_and_the_groups(tmp_path, role):
    models = ["baseline", "sird-persistence"]
    comparison = hybrid.compare(by_age(role, 19), models, "2025-02-01", horizon=7)
    assert_missed_the_doubling(comparison.scores.query("model_id == 'baseline'"), role)
    assert len(comparison.leaderboard("group")) == 4
    if role == "proportion":
        comparison.save(tmp_path)
        report = (tmp_path / "report.html").read_text()
        assert "<strong>Weekly proportion.</strong>" in report and "65+ alone" in report
        assert "<td>0.00</td>" not in report


@pytest.mark.parametrize("role", ["new_admissions", "percent"])
def test_a_track_record_keeps_them_too(tmp_path, role):
    for count in (18, 19):
        run = hybrid.run(write_job(tmp_path, by_age(role, count), report=count == 19)).folder
    assert_missed_the_doubling(pd.read_csv(run / "track_record.csv"), role)
    assert "<td>7</td><td>4</td><td>50%</td>" in (run / "report.html").read_text()
    assert hybrid.reproduce(run, tmp_path / "again").identical
