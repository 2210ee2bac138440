"""`hybrid train`."""

from pathlib import Path
from typing import Annotated

import typer

from hybrid.cli.console import exit_if_any, inform, progress, show_table

app = typer.Typer()


@app.command()
def train(
    config: Annotated[Path, typer.Argument(metavar="CONFIG.toml", help="The training file.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where to write. Default: the file's `out`.")
    ] = None,
    device: Annotated[str, typer.Option(help="PyTorch's device, such as cuda or mps.")] = "cpu",
) -> None:
    """Pretrain, fine-tune, or fit per-region LSTMs. Run it again to resume after a kill."""
    from hybrid.api import training

    with progress("Training") as report:
        result = training.train(config, out=out, device=device, progress=report)
    for note in result.notes:
        inform(note)
    rows = [
        [*map(str, row[:-1]), f"{row[-1]:.4f}"] for row in result.trials.itertuples(index=False)
    ]
    show_table(list(result.trials.columns), rows)
    inform(f"Forecast with: --model {result.model} --checkpoint {result.checkpoint}")
    exit_if_any(result.failures)
