"""Making a run's forecast again from nothing but its folder."""

from collections.abc import Iterable
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from hybrid.api.forecasting import write_forecast
from hybrid.data.dataset import whole
from hybrid.errors import HybridError
from hybrid.files import file_hash
from hybrid.jobs.inputs import load_input
from hybrid.jobs.manifest import (
    ALIASES,
    CHECKPOINT,
    MANIFEST,
    REVISIONS,
    SNAPSHOT,
    Manifest,
)
from hybrid.jobs.saved_forecast import SavedForecast
from hybrid.options.catalogue import WorkerOptions
from hybrid.options.keywords import settle
from hybrid.types import Progress
from hybrid.version import __version__


@dataclass(frozen=True, repr=False)
class Reproduction(SavedForecast):
    """What `hybrid.reproduce` found."""

    folder: Path
    """Where the forecast was written."""
    difference: str
    """How it differs from the run's, with the likely cause; empty if it does not."""

    @property
    def identical(self) -> bool:
        """Whether the forecast table is the same as the run's, byte for byte."""
        return not self.difference

    def _headline(self) -> str:
        return f"in {self.folder}: {'identical to' if self.identical else 'differs from'} the run"

    def _remarks(self) -> Iterable[str]:
        return filter(None, [self.difference])


def reproduce(
    run: str | Path, out: str | Path = "out", *, progress: Progress | None = None
) -> Reproduction:
    """Make a run's forecast again from its folder alone, and compare the two.

    Args:
        run: A folder that `hybrid.run` made, such as "runs/latest".
        out: The folder to write the new forecast to.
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
        >>> hybrid.reproduce(hybrid.run(job).folder, "again").identical
        True
    """
    folder, out = Path(run), Path(out)
    manifest = _checked_manifest(folder)
    if (out / MANIFEST).exists():
        raise HybridError(f"{out} is a run, which must not change. Choose another --out.")
    settings, files = manifest.settings, manifest.settings.files
    data = load_input(folder, manifest.data)
    checkpoint = folder / CHECKPOINT if CHECKPOINT in manifest.files else None
    # An older snapshot holds only the job's regions, which may end before the day asked for.
    cut_at = manifest.cut_at and min(manifest.cut_at, whole(data).table["date"].max().date())
    plan = settings.plan(checkpoint, cut_at, manifest.published_by)
    write_forecast(plan, data, out, files, settle(WorkerOptions, {}), progress or (lambda *_: None))
    if file_hash(out / files.table_name) == manifest.files[files.table_name]:
        return Reproduction(out, "")
    return Reproduction(out, f"The forecast differs from the run's. {_likely_cause(manifest)}")


def _checked_manifest(folder: Path) -> Manifest:
    try:
        manifest = Manifest.load(folder)
    except (OSError, ValueError) as error:
        raise HybridError(
            f"{folder} has no readable {MANIFEST}. Give a run's folder, such as runs/latest."
        ) from error
    for name in {SNAPSHOT, ALIASES, REVISIONS, CHECKPOINT} & manifest.files.keys():
        if not (folder / name).is_file() or file_hash(folder / name) != manifest.files[name]:
            raise HybridError(
                f"{folder / name} is missing or has changed. Restore it from a backup."
            )
    return manifest


def _likely_cause(manifest: Manifest) -> str:
    changed = [f"{name} {was}" for name, was in manifest.libraries.items() if version(name) != was]
    if manifest.package_version != __version__:
        changed.insert(0, f"hybrid-sird {manifest.package_version}")
    if changed:
        return f"That was made with {', '.join(changed)}; install those to get the same."
    return "The versions are the same, but another kind of processor may round differently."
