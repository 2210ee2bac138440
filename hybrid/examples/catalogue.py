"""The examples by name: as datasets, and as files to practise on."""

from dataclasses import replace
from pathlib import Path

from hybrid.data.dataset import Dataset
from hybrid.errors import HybridError, suggest
from hybrid.examples import admissions, cases, hospital, hub, line_list
from hybrid.files import staged_folder
from hybrid.reading.reader import read

_TABLES = {
    "admissions": admissions.table,
    "cases": cases.table,
    "hospital": hospital.table,
    "line-list": line_list.table,
}
_HUB = "simulated-hub"


def example(name: str = "cases") -> Dataset:
    """Simulated data to try things on. Whatever is made from it is labelled as simulated.

    Args:
        name: "admissions" is weekly hospital admissions in five regions, with their revisions.
            "cases" is daily cases, deaths and recoveries in three regions, with two waves each.
            "hospital" is six winters of weekly admissions and beds in three regions.
            "line-list" is a growing outbreak in one town, by dates of onset and of report.

    Examples:
        >>> print(*hybrid.example("cases").regions)
        Midland Northland Southland
    """
    if name not in _TABLES:
        raise HybridError(f"There is no example {name!r}. {suggest(name, _TABLES)}")
    note = "These counts are simulated. They describe no real outbreak."
    return replace(read(_TABLES[name]()), source="simulated example", simulated=True, notes=(note,))


def write_examples(folder: Path) -> list[str]:
    """Write each example's table and a hub, and return their names. Nothing is replaced."""
    tables = {f"simulated-{name}.csv": table() for name, table in _TABLES.items()}
    names = [*tables, _HUB]
    if taken := [name for name in names if (folder / name).exists()]:
        raise HybridError(f"{folder / taken[0]} exists already. Choose another folder.")
    texts = {name: table.to_csv(index=False, lineterminator="\n") for name, table in tables.items()}
    texts |= {f"{_HUB}/{path}": text for path, text in hub.files(admissions.table()).items()}
    with staged_folder(folder) as stage:
        for path, text in texts.items():
            (stage / path).parent.mkdir(parents=True, exist_ok=True)
            (stage / path).write_bytes(text.encode())
    return names
