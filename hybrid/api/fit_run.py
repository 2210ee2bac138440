"""Running one analysis on every series, and joining their tables."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from hybrid.analysis.findings import Findings
from hybrid.analysis.quality import Doubt
from hybrid.data.dataset import NO_POPULATION, Dataset, snapshot_of
from hybrid.data.inspection import refuse_if_all_failed
from hybrid.data.keys import series_columns, with_series_columns
from hybrid.data.outbreak import Outbreak
from hybrid.data.repairs.summary import repairs_table
from hybrid.errors import Failure, HybridError
from hybrid.options.catalogue import FitOptions
from hybrid.output.fits.files import FitResults
from hybrid.output.naming import Naming
from hybrid.signals import SIGNALS
from hybrid.types import Progress
from hybrid.workers.parallel import ordered_map

Analysis = Callable[[Outbreak, np.random.Generator], Findings]


def run_analysis(
    kind: str,
    analysis: Analysis,
    dataset: Dataset,
    options: FitOptions,
    progress: Progress | None,
    series: str = "cases",
) -> FitResults:
    present = {key.signal for key in dataset.series}
    if not (counts := [s.name for s in SIGNALS.values() if s.is_count and s.name in present]):
        raise HybridError(
            f"A fit needs counts, and the data holds only a {' and a '.join(sorted(present))}. "
            "Use `hybrid forecast` or `hybrid rates` on it."
        )
    signal = series if series in counts else counts[0]
    keys = [key for key in dataset.series if key.signal == signal]
    outbreaks, failures = snapshot_of(dataset, options).outbreaks(keys)
    if kind != "growth":  # The others follow the susceptible people.
        failures += [o.key.failure(NO_POPULATION) for o in outbreaks if not o.has_population]
        outbreaks = [outbreak for outbreak in outbreaks if outbreak.has_population]
    seed, jobs = options["seed"], options["jobs"]
    parts: dict[str, list[pd.DataFrame]] = {}
    with closing(ordered_map(partial(_analyse, analysis, seed), outbreaks, jobs=jobs)) as results:
        for done, result in enumerate(results, 1):
            if isinstance(result, Failure):
                failures.append(result)
            else:
                for name, table in result.items():
                    parts.setdefault(name, []).append(table)
            if progress:
                progress(done, len(outbreaks))
    refuse_if_all_failed(failures, len(keys))
    tables = {name: pd.concat(frames, ignore_index=True) for name, frames in parts.items()}
    tables.setdefault("notes", pd.DataFrame(columns=["location", "note", "group"]))
    tables["repairs"] = repairs_table([outbreak.expected for outbreak in outbreaks])
    tables = {name: with_series_columns(t, series_columns(keys)) for name, t in tables.items()}
    return FitResults(kind, dataset.source, dataset.simulated, tables, failures, Naming.of(dataset))


def _analyse(
    analysis: Analysis, seed: int, outbreak: Outbreak
) -> dict[str, pd.DataFrame] | Failure:
    """Every region gets the same random stream, so its result cannot depend on the others."""
    expected = replace(outbreak.expected, reported=outbreak.reported)
    try:
        # Wild trial curves overflow; what is left undefined shows as a blank in the tables.
        with np.errstate(all="ignore"):
            findings = analysis(expected, np.random.default_rng(seed))
    except HybridError as error:
        return outbreak.key.failure(error.message)
    except (ArithmeticError, ValueError) as error:
        reason = f"The fit failed with {type(error).__name__}: {error}. Try other dates."
        return outbreak.key.failure(reason)
    _qualify_last_reports(findings, outbreak)
    tables = findings.tables()
    for table in tables.values():
        table.insert(0, "location", outbreak.region)
        table["group"] = outbreak.group or ""
    return tables


def _qualify_last_reports(findings: Findings, outbreak: Outbreak) -> None:
    for row, (_, doubts) in zip(findings.rows["summary"], findings.doubts, strict=True):
        if row["end"] != outbreak.origin or not outbreak.interpretations:
            continue
        if outbreak.interpretations[0].nowcasts:
            doubts.append(Doubt("The last reports are incomplete, and it is fitted to a nowcast."))
        if outbreak.interpretations[1:]:
            doubts.append(Doubt("The last reports jump or fall away, which may not be real."))
