"""Every option takes effect, and alike, as a flag, a keyword and a job setting."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hybrid
from hybrid import HybridError
from hybrid.options.catalogue import OPTIONS, FileOptions, declared, flag_of, setting_of
from hybrid.options.spelling import as_keywords, as_settings

DAYS = pd.date_range("2021-01-04", periods=70)
NEW = 100 + 3 * np.arange(70) + np.arange(70) % 4


def counts(**columns):
    given = {"region": "A", "date": DAYS, "new_cases": NEW, "population": 10**6} | columns
    return pd.DataFrame({name: values for name, values in given.items() if values is not None})


def csv(table, **how):
    return lambda path: table.to_csv(path, index=False, **how)


def workbook(path):
    with pd.ExcelWriter(path, engine="openpyxl") as book:
        counts().to_excel(book, sheet_name="First", index=False)
        counts(new_cases=2 * NEW).to_excel(book, sheet_name="Second", index=False)


PLAIN = csv(counts())
TWO = csv(pd.concat([counts(), counts(region="B")]))
ADMITTED = csv(counts(new_cases=None, new_admissions=NEW))
GROWTH = {"model": "growth-exponential"}
CHECKPOINT = Path(__file__).parent / "training/version_1/pretrained.safetensors"
# A value, a file on which it matters, and the options that go with it.
CASES = {
    "region": ("B", TWO),
    "where": ("region=B", TWO),
    "population": (5000000, PLAIN),
    "columns": ("new_cases=other", csv(counts(other=2 * NEW))),
    "absent": ("zero", csv(counts().drop(index=66))),
    "rolling": (7, PLAIN),
    "date_order": ("mdy", csv(counts(date=DAYS.strftime("%m/%d/%Y"))[28:37])),
    "weeks": ("iso", csv(counts(date=None, year=2022, week=np.arange(70) + 1)[:20])),
    "counts": ("new", csv(counts(new_cases=None, cases=100 + np.arange(70)))),
    "duplicates": ("first", csv(pd.concat([counts(), counts(new_cases=2 * NEW)[-1:]]))),
    "decimal": (",", csv(counts(new_cases=[f"1.{n:03}" for n in NEW]))),
    "encoding": ("cp1250", csv(counts(region="Łódź"), encoding="cp1250")),
    "sheet": ("Second", workbook),
    "start": ("2021-02-20", PLAIN),
    "as_of": ("2021-03-01", csv(counts(as_of=DAYS))),
    "origin": ("2021-03-01", PLAIN),
    "repair": (False, csv(counts(new_cases=NEW + 5000 * (np.arange(70) == 60)))),
    "nowcast": (False, csv(counts(new_cases=NEW * np.r_[np.ones(66), 0.6, 0.4, 0.2, 0.05] // 1))),
    "incomplete": (3, PLAIN),
    "recovery_days": (5, PLAIN),
    "model": ("sird-persistence", PLAIN),
    "checkpoint": (str(CHECKPOINT), PLAIN, {"model": "sird-pretrained"}),
    "preset": ("paper", PLAIN, GROWTH),
    "members": ("baseline", PLAIN, {"model": ["sird-persistence", "ensemble"]}),
    "span": (14, PLAIN, GROWTH),
    "noise": ("poisson", csv(counts(new_cases=NEW * (1 + np.arange(70) % 2))), GROWTH),
    "seed": (1, PLAIN),
    "horizon": (9, PLAIN),
    "target": ("infected", PLAIN),
    "threshold": ("weekly_cases=2000", PLAIN),
    "scenario": ("cut:beta*0.5@2", PLAIN, {"model": "sird-persistence"}),
    "generation_days": (3, PLAIN),
    "stay_days": (6, ADMITTED),
    "icu_share": (0.1, ADMITTED, {"icu_stay_days": 9}),
    "icu_stay_days": (9, ADMITTED, {"icu_share": 0.1}),
    "season": ("2021-01-10:2021-04-25", PLAIN),
    "total": ("Both", TWO),
    "excel": (True, PLAIN),
    "samples": (3, PLAIN),
    "format": ("parquet", PLAIN),
    "report": (True, PLAIN),
    "plot": ("svg", PLAIN),
}
WORKERS = {"jobs": 2, "scheduler": "tcp://127.0.0.1:1"}
USUAL = {"model": "baseline", "horizon": 7, "report": False, "jobs": 1}


def by_flags(cli, source, options, out):
    words = []
    for name, values in options.items():
        for value in values if isinstance(values, list) else [values]:
            flag = flag_of(name) if value is not False else f"--no-{flag_of(name)[2:]}"
            words += [flag] if isinstance(value, bool) else [flag, value]
    cli("forecast", source, *words, "--out", out)
    return out


def by_keywords(cli, source, options, out):
    files = {name: options[name] for name in options.keys() & declared(FileOptions)}
    hybrid.forecast(source, **{n: v for n, v in options.items() if n not in files}).save(
        out, **files
    )
    return out


def by_settings(cli, source, options, out):
    settings = {setting_of(name): value for name, value in options.items() if name != "origin"}
    settings |= {"source": str(source), "out": str(out), "stale_after_days": False}
    job = out.with_suffix(".toml")
    job.write_text("".join(f"{name} = {json.dumps(value)}\n" for name, value in settings.items()))
    return hybrid.run(job, origin=options.get("origin")).folder


def outcome(way, cli, source, options, out):
    try:
        folder = way(cli, source, options, out)
    except HybridError:
        return None
    if not folder.exists():
        return None
    [table] = folder.glob("forecast.*")
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    has_report = (folder / "report.html").exists()
    files = [
        path.read_bytes()
        for path in (table, *folder.glob("scenarios.csv"), *folder.glob("season.csv"))
    ]
    return files, summary["overview"], summary["thresholds"], summary["plots"], has_report


def test_no_option_is_untried():
    assert CASES.keys() | WORKERS.keys() == OPTIONS.keys()


@pytest.mark.parametrize("name", CASES)
def test_an_option_changes_the_forecast_the_same_in_all_three_ways(cli, tmp_path, name):
    value, write, *others = CASES[name]
    write(source := tmp_path / ("in.xlsx" if write is workbook else "in.csv"))
    options = USUAL | (others[0] if others else {})
    without = outcome(by_flags, cli, source, options, tmp_path / "without")
    flag, keyword, setting = (
        outcome(way, cli, source, options | {name: value}, tmp_path / way.__name__)
        for way in (by_flags, by_keywords, by_settings)
    )
    assert flag is not None
    assert flag != without
    assert flag == keyword == setting


@pytest.mark.parametrize("way", [by_flags, by_keywords, by_settings])
def test_the_choice_of_workers_reaches_them(cli, tmp_path, monkeypatch, way):
    asked = []

    def run_here(function, tasks, **workers):
        asked.append(workers)
        return (function(task) for task in tasks)

    monkeypatch.setattr("hybrid.api.forecast_run.ordered_map", run_here)
    PLAIN(tmp_path / "in.csv")
    way(cli, tmp_path / "in.csv", USUAL | WORKERS, tmp_path / "out")
    assert asked == [WORKERS]


def test_a_bad_value_is_named_as_the_user_wrote_it(cli, tmp_path):
    PLAIN(source := tmp_path / "in.csv")
    assert "--date-order cannot be 'x'" in cli("check", source, "--date-order", "x").err
    with pytest.raises(HybridError, match="`date_order` cannot be 'x'"):
        hybrid.forecast(source, date_order="x")
    with pytest.raises(HybridError, match="`plots` cannot be 'gif'"):
        by_settings(cli, source, USUAL | {"plot": "gif"}, tmp_path / "out")
    with pytest.raises(TypeError, match="Did you mean 'horizon'"):
        hybrid.forecast(source, horizn=7)


def test_flags_are_respelled_but_a_users_text_is_not():
    text = "'--x' is no date. Give --column date=NAME, --no-repair or --counts new, and --region."
    assert as_keywords(text) == (
        "'--x' is no date. "
        'Give `columns={"date": "NAME"}`, `repair=False` or `counts="new"`, and `region`.'
    )
    assert as_settings("--region, --origin", ["regions"]) == "`regions`, --origin"


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("baseline", {"preset": "zzz"}),
        ("baseline", {"preset": "paper"}),
        ("sird-arima", {"span": 20}),
    ],
)
def test_a_model_refuses_an_option_that_it_does_not_take(name, options):
    with pytest.raises(HybridError, match=f"`{next(iter(options))}`"):
        hybrid.model(name, **options)


def test_a_type_checker_sees_the_public_api(tmp_path):
    (tmp_path / "program.py").write_text(
        "import hybrid\n"
        "hybrid.forecast('a.csv', horizon=7, population=1e6).save('out', format='csv')\n"
        "hybrid.forcast()\n"
        "hybrid.forecast(horizn=7)\n"
        "hybrid.read('a.csv', rolling='7')\n"
    )
    command = [sys.executable, "-m", "mypy", str(tmp_path / "program.py")]
    said = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, text=True)
    errors = [line.split("program.py:")[1] for line in said.stdout.splitlines() if "error:" in line]
    assert [error[0] for error in errors] == ["3", "4", "5"]
