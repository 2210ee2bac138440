"""`hybrid example`."""

from pathlib import Path
from typing import Annotated

import typer

from hybrid.cli import console

app = typer.Typer()


@app.command()
def example(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to write them.")] = Path(),
) -> None:
    """Write simulated files and a small hub to practise on."""
    from hybrid.examples.catalogue import write_examples

    console.inform(f"Wrote {', '.join(write_examples(folder))} to {folder}")
