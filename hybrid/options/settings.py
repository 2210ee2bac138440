"""TOML files of settings, such as jobs and training runs: versioned, with typos named."""

import codecs
import tomllib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, Self, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, create_model

from hybrid.errors import HybridError, suggest
from hybrid.options.catalogue import OPTIONS, Option, ReadOptions, declared, setting_of
from hybrid.options.keywords import Group, settle
from hybrid.options.spelling import as_settings

Item = TypeVar("Item")
OneOrMore = Annotated[list[Item], BeforeValidator(lambda v: v if isinstance(v, list) else [v])]
Whole = Annotated[int, Field(strict=True, ge=0)]
Positive = Annotated[int, Field(strict=True, ge=1)]

_SECRET = ("notify",)


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    def options(self, group: type[Group]) -> Group:
        """The group's options as these settings have them, by keyword."""
        values = {name: getattr(self, setting_of(name), None) for name in OPTIONS}
        return settle(group, {name: value for name, value in values.items() if value != []})

    @classmethod
    @contextmanager
    def naming_settings(cls) -> Iterator[None]:
        """Errors in this block name an option as a file of these settings does."""
        try:
            yield
        except HybridError as error:
            error.args = (as_settings(error.message, cls.model_fields),)
            raise


Kind = TypeVar("Kind", bound=Strict)


def with_settings(*groups: type, but: tuple[str, ...] = ()) -> Callable[[type[Kind]], type[Kind]]:
    """Give a class of settings one for each option of the `groups`."""

    def extend(kind: type[Kind]) -> type[Kind]:
        options = declared(*groups).items()
        fields: Any = {setting_of(n): _field(option) for n, option in options if n not in but}
        return create_model(
            kind.__name__, __base__=kind, __module__=kind.__module__, __doc__=kind.__doc__, **fields
        )

    return extend


def _field(option: Option) -> tuple[Any, Any]:
    """A setting's type and default."""
    if option.kind is dict:
        return dict[str, Any] | OneOrMore[str], {}
    kind: Any = option.kind
    if kind is int:
        kind = Annotated[int, Field(strict=True, ge=option.least, le=option.most)]
    if option.many:
        return OneOrMore[kind], []
    return kind | None if option.default is None else kind, option.default


@with_settings(ReadOptions)
class SourceSettings(Strict):
    """Where the data is, and how to read it."""

    source: Annotated[OneOrMore[str], Field(min_length=1)]

    def reading_from(self, folder: Path) -> Self:
        """The same settings, with relative data paths taken from `folder`."""

        def anchor(source: str) -> str:
            return source if is_remote(source) else str(folder / Path(source).expanduser())

        changes: dict[str, Any] = {"source": [anchor(source) for source in self.source]}
        population = dict(self)["population"]
        if isinstance(population, str) and not population.isdigit():
            changes["population"] = anchor(population)
        return self.model_copy(update=changes)


def is_remote(source: str) -> bool:
    return source.lower().startswith(("http://", "https://")) or source in ("brazil", "italy")


def read_toml(path: Path, known_version: int) -> dict[str, Any]:
    try:
        content = tomllib.loads(_decoded(path.read_bytes()))
    except OSError as error:
        raise HybridError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    except ValueError as error:
        raise HybridError(
            f"{path} is not valid TOML: {error}. Save it as UTF-8, and put text in quotes."
        ) from error
    refuse_newer(content.get("version"), known_version, path)
    return content


def _decoded(content: bytes) -> str:
    """Notepad and PowerShell also save as UTF-16, and older editors in the Windows code page."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16")
    if b"\0" in content[:2]:
        return content.decode("utf-16-le" if content[0] else "utf-16-be")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252")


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
            given = "as it is" if name in _SECRET else repr(content[name])
            cause = f"{name} cannot be {given}. {rule}."
        raise HybridError(f"In {path}: {cause}") from None
