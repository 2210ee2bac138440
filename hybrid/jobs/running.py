"""`hybrid.run`: deciding which runs a job needs now."""

import datetime
import logging
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from hybrid.data.dataset import period_of_file
from hybrid.data.days import Day, day_number, timestamp
from hybrid.errors import ExitCode, HybridError, TransferError
from hybrid.jobs.alerts import stale_alert
from hybrid.jobs.earlier import alerts_of
from hybrid.jobs.hub_job import HubJob
from hybrid.jobs.job import Job, load_job
from hybrid.jobs.notifying import Notifier
from hybrid.jobs.run_builder import RunBuilder
from hybrid.jobs.saved_forecast import SavedForecast
from hybrid.jobs.store import Store, StoredRun
from hybrid.options.catalogue import ReadOptions
from hybrid.output.forecast.job_history import Alert
from hybrid.periods import MONTH
from hybrid.reading.reader import read
from hybrid.result import counted
from hybrid.types import Progress

_LOGGER = logging.getLogger("hybrid")

_LONGEST_MONTH = 31


class BackwardsError(HybridError):
    exit_code = ExitCode.STALE_DATA


@dataclass(frozen=True, repr=False)
class Run(SavedForecast):
    """What `hybrid.run` did."""

    folder: Path
    """The run that holds the forecast, whether it was made now or earlier."""
    made: tuple[Path, ...]
    """The runs made now, backfilled ones included; empty if nothing had changed."""
    failures: tuple[str, ...]
    """What went wrong, although there is a run."""
    stale: bool
    """Whether the newest count is older than the job's `stale_after_days`."""
    submission: Path | None = None
    """The current round's file, if the job names a hub."""

    @property
    def exit_code(self) -> int:
        """What `hybrid run` would exit with: 0, 3 if something failed, or 4 if data is stale."""
        if self.stale:
            return ExitCode.STALE_DATA
        return ExitCode.PARTLY_FAILED if self.failures else ExitCode.OK

    def _headline(self) -> str:
        state = "new" if self.folder in self.made else "unchanged"
        problems = ["stale data"] * self.stale + [counted(len(self.failures), "failure")]
        return f"in {self.folder}: {', '.join([state, *problems])}"

    def _remarks(self) -> Iterable[str]:
        return self.failures


def run(
    job: str | Path,
    *,
    origin: Day | None = None,
    backfill: Day | None = None,
    log: Callable[[str], None] = _LOGGER.info,
    progress: Progress | None = None,
) -> Run:
    """Run a job, unless its data and settings are as they were last time.

    Args:
        job: The path of the job file, in TOML.
        origin: Ignore any data after this day.
        backfill: Also make a run for each date from this one on that has data and no run.
            Nobody is notified then.
        log: Called with a line of text for each thing that happens.
        progress: Called now and then with the work that is done and the work in all.

    Examples:
        The command `hybrid example` writes this data.

        >>> from pathlib import Path
        >>> job = Path("job.toml")
        >>> _ = job.write_text('''
        ... source = "simulated-admissions.csv"
        ... regions = ["Midland"]
        ... report = false
        ... ''')
        >>> print(hybrid.run(job).folder.name)
        2024-12-14
    """
    settings = load_job(Path(job))
    cut_at, first = _date(origin, "--origin"), _date(backfill, "--backfill")
    # Locked before reading, so that a slow download cannot publish after a newer one.
    with Job.naming_settings(), Store.locked(settings.out, log) as store:
        is_past = first or (cut_at and store.latest and cut_at < store.latest.manifest.origin)
        notifier = Notifier(() if is_past else settings.notify, store.root, Path(job).stem, log)
        try:
            done, alerts = _run_locked(settings, store, cut_at, first, log, progress)
        except Exception as error:
            for fault in notifier.tell([_failed_run(error)], None):
                log(f"Warning: {fault}")
            raise
        is_latest = store.latest is not None and done.folder == store.latest.folder
        faults = notifier.tell(alerts, done.folder) if is_latest else []
    for fault in faults:
        log(f"Warning: {fault}")
    return replace(done, failures=(*done.failures, *faults))


def _run_locked(
    settings: Job,
    store: Store,
    cut_at: datetime.date | None,
    first: datetime.date | None,
    log: Callable[[str], None],
    progress: Progress | None,
) -> tuple[Run, list[Alert]]:
    """With the alerts that hold now, some of which may have arisen since the run was made."""
    earlier = {run.folder for run in store.runs}
    if hub := HubJob.of(settings, log):
        data, failures = hub.read(since=first or cut_at)
        settings = hub.job_for(data, cut_at)
    else:
        data, failures = read(settings.source, **settings.options(ReadOptions)), []
    builder = RunBuilder(settings, data, store, log, progress)
    failures += _backfill(builder, hub, first, cut_at) if first else []
    current, submission = _current_run(builder, cut_at), None
    if hub:
        backfilled = [r for r in store.runs if r.folder not in {*earlier, current.folder}]
        *_, submission = (hub.submit(one, data, failures) for one in (*backfilled, current))
    stale = _staleness(builder, current.manifest.origin, cut_at)
    alerts = [stale_alert(stale, current.manifest.origin)] if stale else []
    # Such as a series that is left out of a hub's data, or a submission that was refused.
    alerts += [_failure(failure, failure) for failure in failures]
    failures += current.manifest.failures
    for problem in filter(None, [*failures, stale]):
        log(f"Warning: {problem}")
    made = tuple(run.folder for run in store.runs if run.folder not in earlier)
    done = Run(current.folder, made, tuple(failures), bool(stale), submission)
    return done, list({alert.topic: alert for alert in (*alerts_of(current), *alerts)}.values())


def _failed_run(error: Exception) -> Alert:
    # Only the project's own messages are free of secrets.
    cause = error.message if isinstance(error, HybridError) else type(error).__name__
    return _failure("the run", f"The run failed. {cause}")


def _failure(subject: str, message: str) -> Alert:
    return Alert(kind="failure", subject=subject, message=message, since=datetime.date.today())


def _current_run(builder: RunBuilder, cut_at: datetime.date | None) -> StoredRun:
    latest = builder.store.latest
    if latest and builder.is_unchanged_since(latest, cut_at):
        return _unchanged(builder, latest)
    origins = builder.origins(cut_at)
    origin = max(origins)
    same_day = builder.store.newest_of(origin)
    if cut_at and same_day and builder.is_unchanged_since(same_day, cut_at):
        return _unchanged(builder, same_day)
    if latest and cut_at is None and origin < latest.manifest.origin:
        raise BackwardsError(
            f"The data ends on {origin}, before the run {latest.folder}, so no run was made. "
            "Check whether the source was cut short. If that run is the wrong one, move it away."
        )
    return builder.make(origins, cut_at, _staleness(builder, origin, cut_at))


def _unchanged(builder: RunBuilder, run: StoredRun) -> StoredRun:
    builder.log(f"The data and settings are unchanged since {run.folder}. No new run.")
    return run


def _backfill(
    builder: RunBuilder, hub: HubJob | None, first: datetime.date, cut_at: datetime.date | None
) -> list[str]:
    """Make the missing runs, oldest first, and return what failed."""
    end = max(builder.origins(cut_at))
    if first > end:
        raise HybridError(f"--backfill {first} is after the data, which ends on {end}. Go earlier.")
    failures = []
    for day in sorted(moment.date() for moment in builder.table["date"].unique()):
        if not first <= day < end or builder.store.newest_of(day):
            continue
        try:
            # A round of an earlier season asks about another peak.
            own = replace(builder, job=hub.job_for(builder.data, day)) if hub else builder
            origins = own.origins(day)
            # The day's own counts may be blank, or may have been published later.
            if first <= (origin := max(origins)) and not builder.store.newest_of(origin):
                made = own.make(origins, day)
                failures += [f"{origin}: {failure}" for failure in made.manifest.failures]
        except TransferError:
            raise
        except HybridError as error:
            failures.append(f"{day}: no run. {error.message}")
    return failures


def _staleness(builder: RunBuilder, origin: datetime.date, cut_at: datetime.date | None) -> str:
    age = ((cut_at or datetime.date.today()) - origin).days
    # The next month cannot be reported before it has ended.
    waiting = _LONGEST_MONTH if period_of_file(builder.data) == MONTH else 0
    if not (allowed := builder.job.stale_after_days) or age - waiting <= allowed:
        return ""
    return (
        f"The data is stale: it ends on {origin}, {age:,} days before this run. "
        "Check the source, or raise stale_after_days."
    )


def _date(day: Day | None, option: str) -> datetime.date | None:
    return None if day is None else timestamp(day_number(day, option)).date()
