"""The influenza season of 2024–25 as a weekly job for five states that notifies a local server."""

import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pandas as pd
import typer

import hybrid
from experiments.data import data_file
from experiments.tables import markdown

STATES = {"06": "California", "25": "Massachusetts", "36": "New York", "39": "Ohio", "48": "Texas"}
JOB = """source = "admissions.csv"
regions = {regions}
thresholds = ["weekly_admissions > 8/100k"]
stale_after_days = false
notify = ["json://127.0.0.1:{port}/"]
"""
messages: list[str] = []


class Inbox(BaseHTTPRequestHandler):
    def do_POST(self) -> None:
        content = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        messages.append(f"{content['title']}\n{content['message']}")
        self.send_response(200)
        self.end_headers()

    def log_message(self, *_: object) -> None:
        pass


def replay(folder: Path, port: int) -> pd.DataFrame:
    """The new alerts. The job is started twice after each release."""
    path = data_file("league/flu-admissions/reports.csv.gz")
    reports = pd.read_csv(path, dtype={"location": str}).rename(columns={"value": "new_admissions"})
    reports["location"] = reports["location"].replace(STATES)
    (folder / "job.toml").write_text(JOB.format(regions=list(STATES.values()), port=port))
    alerts = []
    for day in sorted(set(reports.as_of[reports.as_of.between("2024-11-20", "2025-05-31")])):
        reports[reports.as_of <= day].to_csv(folder / "admissions.csv", index=False)
        run, sent = hybrid.run(folder / "job.toml"), len(messages)
        if hybrid.run(folder / "job.toml").made or len(messages) > sent:
            raise SystemExit(f"The second start on {day} did something.")
        alerts += json.loads((run.folder / "summary.json").read_text())["alerts"]
    return pd.DataFrame(alerts).query("status == 'new'")


def main(out: Path = Path("results/alerts")) -> None:
    out.mkdir(parents=True)
    with HTTPServer(("127.0.0.1", 0), Inbox) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        alerts = replay(out, server.server_port)
        server.shutdown()
    (out / "messages.txt").write_text("\n\n".join(messages))
    runs = len(list(out.glob("runs/2*")))
    print(f"{runs} runs, {len(messages)} messages, {alerts.kind.value_counts().to_dict()}")
    since = pd.to_datetime(alerts.since).set_axis(alerts.location)
    passed = since[alerts.kind.to_numpy() == "passed"].groupby("location").min()
    likely = since[alerts.kind.to_numpy() == "likely"]
    # A warning that had lapsed before the threshold was passed does not count.
    likely = likely[likely < passed.reindex(likely.index)].groupby("location").max()
    table = pd.DataFrame({"likely": likely, "passed": passed})
    table["weeks of warning"] = (table.passed - table.likely).dt.days / 7
    print(markdown(table.astype(str).reset_index()))


if __name__ == "__main__":
    typer.run(main)
