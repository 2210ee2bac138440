import datetime
import json
import logging
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pandas as pd
import pytest

import hybrid
from tests.hubs import toy
from tests.jobs.folders import write_job

SECRET = "s3cret-token"


@pytest.fixture
def server(monkeypatch):
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            service.messages += [message["message"]] * (service.status == 200)
            self.send_response(service.status)
            self.end_headers()

        def log_message(self, *_):
            pass

    service = HTTPServer(("127.0.0.1", 0), Handler)
    service.messages, service.status = [], 200
    threading.Thread(target=service.serve_forever, args=[0.01], daemon=True).start()
    monkeypatch.setenv("ADDRESS", f"json://127.0.0.1:{service.server_port}/{SECRET}")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    yield service
    service.shutdown()
    service.server_close()


def weeks(counts, name="Alder"):
    dates = pd.date_range("2020-01-04", periods=len(counts), freq="7D")
    return pd.DataFrame({"region": name, "date": dates, "new_admissions": np.round(counts)})


def level(count, seed=0):
    return np.random.default_rng(seed).poisson(200, count)


@pytest.fixture
def run(tmp_path):
    def start(table, settings="", **options):
        table.to_csv(tmp_path / "data.csv", index=False)
        stale = "" if "stale" in settings else "stale_after_days = false"
        text = f'source = "data.csv"\nnotify = ["${{ADDRESS}}"]\n{stale}\n{settings}'
        (tmp_path / "job.toml").write_text(text)
        return hybrid.run(tmp_path / "job.toml", **options)

    return start


def alerts(done, kind=None):
    found = json.loads((done.folder / "summary.json").read_text())["alerts"]
    return [alert for alert in found if kind in (None, alert["kind"])]


def page(done):
    return (done.folder / "report.html").read_text()


OVER_100 = 'thresholds = ["weekly_admissions > 100"]\nreport = false'


def test_a_threshold_is_told_when_likely_and_when_passed_and_not_between(run, server):
    counts = np.append(level(20), 200 * 1.3 ** np.arange(1, 10))
    settings = 'thresholds = ["weekly_admissions > 1000"]\nreport = false'
    seen = []
    for count in range(20, 30):
        found = alerts(run(weeks(counts[:count]), settings))
        seen += [(a["kind"], a["status"]) for a in found if a["kind"] in ("likely", "passed")]
    assert list(dict.fromkeys(seen)) == [
        (kind, status) for kind in ("likely", "passed") for status in ("new", "continuing")
    ]
    assert [status for _, status in seen].count("new") == 2
    assert sum("threshold of 1,000" in message for message in server.messages) == 2
    assert all("in Alder" in message for message in server.messages)


def test_running_twice_sends_once(run, server):
    assert [run(weeks(level(20)), OVER_100).exit_code for _ in range(2)] == [0, 0]
    assert len(server.messages) == 1


def test_a_failed_send_keeps_the_run_and_its_secret_and_is_tried_again(
    run, server, tmp_path, caplog
):
    caplog.set_level(logging.DEBUG)
    server.status = 500
    done = run(weeks(level(20)), OVER_100)
    assert (done.exit_code, done.folder.is_dir(), server.messages) == (3, True, [])
    server.status = 200
    assert run(weeks(level(20)), OVER_100).exit_code == 0
    assert len(server.messages) == 1
    stored = b"".join(p.read_bytes() for p in (tmp_path / "runs").rglob("*") if p.is_file())
    assert SECRET not in stored.decode("latin-1") + caplog.text + repr(done)


@pytest.mark.parametrize(
    ("address", "cause"), [("", "ADDRESS is not set"), (f"no://{SECRET}", "cannot read")]
)
def test_a_bad_address_shows_before_there_is_an_alert(run, monkeypatch, address, cause):
    monkeypatch.setenv("ADDRESS", address)
    [failure] = run(weeks(level(20)), "report = false").failures
    assert cause in failure and SECRET not in failure


def test_a_backfill_and_a_reproduction_tell_nobody(run, server, tmp_path):
    done = run(weeks(level(20)), OVER_100, backfill="2020-05-01")
    hybrid.reproduce(done.folder, tmp_path / "again")
    assert (len(done.made), server.messages) == (3, [])
    run(weeks(level(20)), OVER_100)
    assert len(server.messages) == 1


def test_a_run_that_fails_is_told_once(run, server):
    run(weeks(level(20)), OVER_100)
    for _ in range(2):
        with pytest.raises(hybrid.HybridError):
            run(pd.DataFrame({"nothing": [1]}), OVER_100)
    run(weeks(level(20)), OVER_100)
    assert ["The run failed" in message for message in server.messages] == [False, True]


def test_data_that_goes_stale_without_a_new_run_is_told(run, server):
    table = weeks(level(20))
    age = (datetime.date.today() - table.date.max().date()).days
    for allowed in (age + 9, age - 1, age - 1):
        done = run(table, f"stale_after_days = {allowed}\nreport = false")
    assert (done.exit_code, done.made) == (4, ())
    assert ["stale" in message for message in server.messages] == [True]


def test_names_stay_text_in_a_message_and_a_page(run, server):
    done = run(weeks(level(20), "<b>@everyone</b> [x](http://a.example)"), OVER_100[:-15])
    assert not set("<>@[") & set(server.messages[0]) and "://" not in server.messages[0]
    assert "<b>@everyone" not in page(done)


def test_among_many_regions_only_a_miss_beyond_chance_is_told(run, server):
    table = pd.concat([weeks(level(31, n), f"R{n}") for n in range(40)], ignore_index=True)
    is_last = table.date == table.date.max()
    bounds = run(table[~is_last], "report = false").summary().query("horizon == 7")
    upper = bounds.set_index("location").upper_95
    table.loc[is_last & (table.region == "R1"), "new_admissions"] = int(upper.R1) + 3
    table.loc[is_last & (table.region == "R2"), "new_admissions"] = 2 * int(upper.R2)
    assert [a["location"] for a in alerts(run(table, "report = false"))] == ["R2"]


def test_a_rise_in_intensity_is_told(run, server):
    week = np.arange(52 * 4 + 30)
    counts = 20 + (900 + 50 * (week // 52)) * np.exp(-(((week % 52 - 30) / 5) ** 2))
    assert not alerts(run(weeks(counts[:-14]), "report = false"), "intensity")
    [alert] = alerts(run(weeks(counts), "report = false"), "intensity")
    assert "has risen from below threshold to" in alert["message"]


def test_the_report_opens_with_what_changed_and_puts_the_real_record_first(run, server):
    counts = level(23)
    run(weeks(counts[:20]))
    counts[19], counts[20:] = 260, [500, 100, 600]
    text = page(run(weeks(counts[:21])))
    changes = text[text.index("Since last time") : text.index("<dt>Now")]
    assert "came out above its 95% range: admissions in Alder, 500 in the week to 23 May" in changes
    assert f"in the week to 16 May, from {level(23)[19]} to 260" in changes
    assert "Forecasts that moved" in changes and "to rising" in changes
    run(weeks(counts[:22]))
    text = page(run(weeks(counts)))
    assert "Plan for a wider range" in text and "trial forecasts" not in text


def test_every_alert_of_a_series_is_in_the_message(run, server):
    levels = range(10, 100, 10)
    thresholds = [f"weekly_admissions > {level}" for level in levels]
    run(weeks(level(20)), f"thresholds = {thresholds}\nreport = false")
    assert all(f"above the threshold of {level}." in server.messages[0] for level in levels)


def test_a_look_at_the_past_that_fails_tells_nobody(run, server):
    run(weeks(level(20)), "report = false")
    with pytest.raises(hybrid.HybridError, match="before the data"):
        run(weeks(level(20)), "report = false", origin="2001-01-01")
    assert server.messages == []


def test_a_place_that_is_left_out_of_a_hubs_data_is_no_failed_submission(tmp_path, server):
    shares = toy.releases(toy.weekly("2024-10-05", 18, lambda week: 2.0, toy.CITIES))
    last = shares[(shares.location == "elm") & (shares.date == "2025-02-01")]
    conflicting = pd.concat([shares, last.assign(value=3 * last.value)])
    hub = toy.city_hub(tmp_path, {"time-series.csv": conflicting})
    hybrid.run(write_job(tmp_path, source=[], hub=str(hub), name="us-hybrid", notify="${ADDRESS}"))
    [message] = server.messages
    assert "elm" in message and "different values" in message and "failed" not in message
