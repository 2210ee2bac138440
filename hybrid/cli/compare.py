"""`hybrid compare`."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hybrid.cli import console
from hybrid.cli.flags import with_flags
from hybrid.cli.sources import OptionalDataArgument, read_data
from hybrid.errors import ExitCode, HybridError
from hybrid.files import refuse_overwriting
from hybrid.options.catalogue import (
    BacktestOptions,
    CompareOptions,
    ModelChoice,
    OriginOptions,
    ReadOptions,
    TableOptions,
)

if TYPE_CHECKING:
    from hybrid.data.dataset import Dataset
    from hybrid.evaluation.results import ComparisonResults
    from hybrid.types import Progress

app = typer.Typer()

_comparing = partial(typer.Option, rich_help_panel="Comparison", show_default=False)
_output = partial(typer.Option, rich_help_panel="Output")


@app.command()
@with_flags
def compare(
    *,
    sources: OptionalDataArgument = None,
    origins: Annotated[
        str | None,
        _comparing(
            metavar="FROM:TO:STEP",
            help="The days to forecast from, as in 2021-03-07:2021-06-27:7. "
            "Default: those of --against or --season, or the latest twelve that can be scored.",
        ),
    ] = None,
    against: Annotated[
        list[str] | None,
        _comparing(
            metavar="FILE",
            help="Others' forecasts in hubverse columns, or a hub's model-output folder, whose "
            "target data is then the default DATA. --target may be THEIRS=OURS. Repeatable.",
        ),
    ] = None,
    exclude: Annotated[
        str | None,
        _comparing(
            metavar="FILE", help="Outcomes not to score, by target_end_date, location and target."
        ),
    ] = None,
    reference: Annotated[
        str | None,
        _comparing(metavar="NAME", help="The model that skill is relative to. Default: baseline."),
    ] = None,
    out: Annotated[
        Path, _output(metavar="DIR", help="The folder to write to, and to resume from.")
    ] = Path("out/comparison"),
    reading: ReadOptions,
    cutting: OriginOptions,
    choice: ModelChoice,
    options: BacktestOptions,
    writing: TableOptions,
) -> None:
    """Backtest models from past origins, and rank them."""
    from hybrid.api import comparing
    from hybrid.output.comparison.files import COMPARISON_FILES, DERIVED_FILES
    from hybrid.result import contents

    if origins and cutting["origin"]:
        raise HybridError("--origin and --origins both say where to forecast from. Give one.")
    inputs = [*(sources or ()), *(against or ()), exclude, reading["population"]]
    refuse_overwriting(inputs, out, COMPARISON_FILES)
    data = _read(sources or [], against or [], reading)
    is_read = not isinstance(data, Path)
    with _backtesting() as progress:
        comparison = comparing.compare(
            data,
            choice["model"],
            origins or cutting["origin"],
            against=against or None,
            exclude=exclude,
            reference=reference,
            resume=out / ".resume",
            progress=progress,
            **CompareOptions(**options) if is_read else CompareOptions(**reading, **options),
        )
    comparison.save(out, **writing)
    for note in () if is_read else contents(comparison).data.notes:
        console.inform(note)
    _show(contents(comparison))
    written = [f"forecast.{writing['format']}", "scores.csv", "leaderboard.csv"]
    written += DERIVED_FILES if len(comparison.derived_scores) else ()
    console.inform(f"Wrote {', '.join(written + ['report.html'] * writing['report'])} to {out}")
    if set(comparison.failures["model_id"]) - set(comparison.scores["model_id"].unique()):
        raise typer.Exit(ExitCode.PARTLY_FAILED)


def _read(sources: list[str], against: list[str], reading: ReadOptions) -> "Dataset | Path":
    """A hub's folder is left for the comparison to read, which needs to know its releases."""
    from hybrid.hubs.folder import HubFolder, is_hub

    if not sources and against and (hub := HubFolder.around(against[0])):
        return hub.root
    if len(sources) == 1 and is_hub(sources[0]):
        return Path(sources[0])
    return read_data(sources, reading)


@contextmanager
def _backtesting() -> Iterator["Progress"]:
    from hybrid.api.comparing import FailedForecasts

    try:
        with console.progress("Backtesting") as progress, warnings.catch_warnings():
            warnings.simplefilter("ignore", FailedForecasts)  # They are printed with the results.
            yield progress
    except KeyboardInterrupt:
        console.inform("Interrupted. Run the same command again to go on from here.")
        raise


def _show(results: "ComparisonResults") -> None:
    from hybrid.output.comparison import text

    label = ", on simulated data" if results.data.simulated else ""
    console.stdout.print(text.scope_line(results) + label, soft_wrap=True)
    for target in results.headline_targets:
        board = results.overall[results.overall["target"] == target]
        console.stdout.print()
        title = f"{target}, {text.ranking_line(board, results.is_pairwise)}"
        columns = text.columns_of(results)
        console.show_table(list(columns), text.cells(board, columns), title)
        console.stdout.print(text.verdict(results, target), soft_wrap=True)
    for name, board in text.derived_boards(results).items():
        console.stdout.print()
        columns = text.derived_columns(board)
        console.show_table(list(columns), text.cells(board, columns), name)
        console.stdout.print(text.derived_verdict(results, board), soft_wrap=True)
    for line in text.nowcast_lines(results):
        console.stdout.print(f"\n{line}", soft_wrap=True)
    console.stdout.print(f"\n{text.legend(results)}", soft_wrap=True)
    for note in text.plain_notes(results):
        console.inform(note)
    for line in text.failure_lines(results.run.failures):
        console.warn(f"{line} All are in failures.csv.")
