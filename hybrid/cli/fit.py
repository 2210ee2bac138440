"""`hybrid fit growth|compartments|underreporting|phases`."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import hybrid
from hybrid.cli import console
from hybrid.cli.flags import with_flags
from hybrid.cli.sources import OptionalDataArgument, read_data
from hybrid.errors import HybridError
from hybrid.files import refuse_overwriting
from hybrid.options.catalogue import FitOptions, FitRunOptions, ReportOption
from hybrid.options.keywords import settle

if TYPE_CHECKING:
    import pandas as pd

    from hybrid.api.fitting import Fit
    from hybrid.output.fits.text import TableView

app = typer.Typer()
fit = typer.Typer(no_args_is_help=True)
app.add_typer(fit, name="fit", help="Explain an outbreak: its stage, model, reporting or phases.")

_MOST_ROWS = 60

Series = Annotated[str, typer.Option(metavar="cases|deaths|admissions", help="The counts to fit.")]
Waves = Annotated[
    list[str] | None,
    typer.Option(metavar="FROM:TO", help="A wave's dates. Repeatable. Default: found in the data."),
]
Preset = Annotated[str | None, typer.Option(metavar="paper", help="Use the published settings.")]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]


class FitCommandOptions(FitOptions, ReportOption, total=False):
    pass


@fit.command()
@with_flags
def growth(
    *,
    sources: OptionalDataArgument = None,
    series: Series = "cases",
    wave: Waves = None,
    out: Out = Path("out"),
    json: Json = False,
    options: FitCommandOptions,
) -> None:
    """Fit growth curves to each wave: its stage, inflection date and size."""
    _run(hybrid.fit_growth, sources, options, out, json, series=series, waves=wave or ())


@fit.command()
@with_flags
def compartments(
    *,
    sources: OptionalDataArgument = None,
    model: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="SIR, SIDR, SEIR, SEIDR, SAIR, SAIDR or SEAIDR. Repeatable. Default: all.",
        ),
    ] = None,
    series: Annotated[
        list[str] | None,
        typer.Option(
            metavar="cases|deaths|recovered",
            help="The counts to fit. Repeatable. Default: all that are reported.",
        ),
    ] = None,
    fix: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="Hold a parameter, as in kappa=1/7. Repeatable."),
    ] = None,
    preset: Preset = None,
    out: Out = Path("out"),
    json: Json = False,
    options: FitCommandOptions,
) -> None:
    """Rank compartment models on the first wave, by AICc and by past projections."""
    fixed = dict(map(_name_and_value, fix or ()))
    settings = {"models": model or (), "series": series or (), "fixed": fixed, "preset": preset}
    _run(hybrid.fit_compartments, sources, options, out, json, **settings)


@fit.command()
@with_flags
def underreporting(
    *,
    sources: OptionalDataArgument = None,
    series: Series = "cases",
    wave: Waves = None,
    recovery_rate: Annotated[
        float, typer.Option(metavar="RATE", help="1 / the days that people are infectious.")
    ] = 0.1,
    preset: Preset = None,
    out: Out = Path("out"),
    json: Json = False,
    options: FitCommandOptions,
) -> None:
    """Estimate each wave's R0, its peak, and the share of infections that is reported."""
    settings = {"series": series, "waves": wave or (), "recovery_rate": recovery_rate}
    _run(hybrid.fit_underreporting, sources, options, out, json, preset=preset, **settings)


@fit.command()
@with_flags
def phases(
    *,
    sources: OptionalDataArgument = None,
    period: Annotated[
        list[str] | None,
        typer.Option(metavar="FROM:TO", help="A period. Repeatable. Default: by Sturges' rule."),
    ] = None,
    survey: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="A survey's results: columns date and prevalence."),
    ] = None,
    out: Out = Path("out"),
    json: Json = False,
    options: FitCommandOptions,
) -> None:
    """Fit SIR to consecutive periods, and compare reported infections with a survey."""
    _run(hybrid.fit_phases, sources, options, out, json, periods=period or (), survey=survey)


def _name_and_value(pair: str) -> tuple[str, float]:
    name, _, value = pair.partition("=")
    numerator, slash, denominator = value.partition("/")
    try:
        return name.strip(), float(numerator) / float(denominator if slash else 1)
    except (ValueError, ZeroDivisionError):
        raise HybridError(
            f"--fix {pair} gives no number. Write NAME=VALUE, as in alpha=1 or kappa=1/7."
        ) from None


def _run(
    function: Callable[..., "Fit"],
    sources: list[str] | None,
    options: FitCommandOptions,
    out: Path,
    json: bool,
    **settings: Any,
) -> None:
    from hybrid.result import contents

    dataset = read_data(sources, options)
    shared = settle(FitRunOptions, options)
    with console.progress("Fitting regions") as progress:
        result = function(dataset, **settings, **shared, progress=progress)
    found = contents(result)
    inputs = [*(sources or ()), options["population"], settings.get("survey")]
    refuse_overwriting(inputs, out, found.file_names)
    written = result.save(out, options["report"])
    if json:
        typer.echo(result.to_json())
    else:
        _show(found.analysis, found.shown)
    for note in found.shown["notes"].head(_MOST_ROWS).itertuples():
        console.warn(f"{note.location}: {note.note}")
    if len(result.notes) > _MOST_ROWS:
        console.warn(f"{len(result.notes) - _MOST_ROWS:,} more are in notes.csv.")
    if len(repairs := result.tables["repairs"]):
        console.inform(f"Repaired the counts: {', '.join(repairs.kind.unique())}.")
    console.inform(f"Wrote {', '.join(written)} to {out}")
    console.exit_if_any(result.failures)


def _show(analysis: str, tables: dict[str, "pd.DataFrame"]) -> None:
    from hybrid.analysis.quality import POOR
    from hybrid.output.fits.text import PRESENTATIONS, verdict

    presentation, summary = PRESENTATIONS[analysis], tables["summary"]
    for view in presentation.overviews:
        _show_view(view, tables)
    if text := verdict(summary):
        console.stdout.print(f"{text}\n", style="bold", soft_wrap=True)
    if summary.location.nunique() == 1 and presentation.details and presentation.parameters:
        _show_view(presentation.details, tables)
        keys = [key for key in ("wave", "curve", "model") if key in summary]
        selected = tables["parameters"].merge(summary.loc[summary.quality != POOR, keys])
        _show_view(presentation.parameters, {"parameters": selected})
    if "description" in summary:
        for row in summary.drop_duplicates("location", keep="last").head(_MOST_ROWS).itertuples():
            console.stdout.print(f"{row.location}: {row.description}", soft_wrap=True)
        console.stdout.print()
    console.stdout.print(presentation.assumption, soft_wrap=True)


def _show_view(view: "TableView", tables: dict[str, "pd.DataFrame"]) -> None:
    if rows := view.rows(tables):
        console.show_table(list(view.columns), rows[:_MOST_ROWS], view.title, view.labels)
        if hidden := len(rows[_MOST_ROWS:]):
            console.stdout.print(f"... and {hidden:,} more rows, in {view.table}.csv.")
        console.stdout.print()
