"""TOML files of settings, such as jobs and training runs: versioned, with typos named."""

import datetime
import tomllib
from pathlib import Path
from typing import Annotated, Any, Self, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from hybrid.errors import HybridError, suggest

Item = TypeVar("Item")
OneOrMore = Annotated[list[Item], BeforeValidator(lambda v: v if isinstance(v, list) else [v])]
Whole = Annotated[int, Field(strict=True, ge=0)]
Positive = Annotated[int, Field(strict=True, ge=1)]


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


Kind = TypeVar("Kind", bound=Strict)


class Cutting(Strict):
    """The settings of `Dataset.outbreaks`, but for the origin."""

    start: datetime.date | None = None
    repair: bool = True
    recovery_days: Positive = 14


class Reading(Strict):
    """The settings of `read`."""

    source: Annotated[OneOrMore[str], Field(min_length=1)]
    regions: OneOrMore[str] = []
    population: float | str | dict[str, float] | None = None
    columns: dict[str, str] = {}
    date_order: str | None = None
    counts: str | None = None
    duplicates: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    weeks: str | None = None

    @property
    def reading(self) -> dict[str, Any]:
        """The keywords of `read`."""
        same = set(Reading.model_fields) - {"source", "regions", "columns"}
        chosen = {"region": self.regions or None, "columns": self.columns or None}
        return chosen | self.model_dump(include=same)

    def reading_from(self, folder: Path) -> Self:
        """The same settings, with relative data paths taken from `folder`."""

        def anchor(source: str) -> str:
            return source if is_remote(source) else str(folder / Path(source).expanduser())

        changes: dict[str, Any] = {"source": [anchor(source) for source in self.source]}
        if isinstance(self.population, str) and not self.population.isdigit():
            changes["population"] = anchor(self.population)
        return self.model_copy(update=changes)


def is_remote(source: str) -> bool:
    return source.lower().startswith(("http://", "https://")) or source in ("brazil", "italy")


def read_toml(path: Path, known_version: int) -> dict[str, Any]:
    try:
        content = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise HybridError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    except ValueError as error:
        raise HybridError(
            f"{path} is not valid TOML: {error}. Save it as UTF-8, and put text in quotes."
        ) from error
    refuse_newer(content.get("version"), known_version, path)
    return content


def refuse_newer(version: object, known: int, path: Path) -> None:
    if isinstance(version, int) and version > known:
        raise HybridError(
            f"{path} has format version {version}, and this hybrid reads up to {known}. "
            "Upgrade hybrid."
        )


def validate(kind: type[Kind], content: dict[str, Any], path: Path) -> Kind:
    """The settings in `content`, which came from `path`; or the first fault, in plain words."""
    try:
        return kind.model_validate(content)
    except ValidationError as error:
        # A misspelt setting is also a missing one, and the spelling is what helps.
        fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        name = str(fault["loc"][0])
        if fault["type"] == "extra_forbidden":
            cause = f"there is no setting {name!r}. {suggest(name, kind.model_fields, most=50)}"
        elif fault["type"] == "missing":
            cause = f'{name} is missing. Add a line such as {name} = "cases.csv".'
        else:
            rule = fault["msg"].replace("Input should", "It should")
            cause = f"{name} cannot be {content[name]!r}. {rule}."
        raise HybridError(f"In {path}: {cause}") from error
