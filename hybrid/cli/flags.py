"""The shared options as flags."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, is_typeddict

import typer

from hybrid.forecasters.registry import DEFAULT_MODEL, MODELS
from hybrid.options.catalogue import Option, declared, flag_of
from hybrid.options.keywords import settle


def with_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer a flag for each option of a group, and hand the command the settled group."""
    parameters = inspect.signature(command, eval_str=True).parameters
    groups = {name: p.annotation for name, p in parameters.items() if is_typeddict(p.annotation)}
    own = [p.replace(kind=p.KEYWORD_ONLY) for name, p in parameters.items() if name not in groups]
    flags = [_flag(name, option) for name, option in declared(*groups.values()).items()]

    @wraps(command)
    def run(**arguments: Any) -> None:
        given = {flag.name: value for flag in flags if (value := arguments.pop(flag.name)) != []}
        command(**arguments, **{name: settle(group, given) for name, group in groups.items()})

    run.__dict__["__signature__"] = inspect.Signature([*own, *flags])
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in (*own, *flags)}
    return run


def _flag(name: str, option: Option) -> inspect.Parameter:
    flag = flag_of(name)
    kind: Any = option.kind if option.kind in (int, float, bool, Path) else str
    kind = list[kind] if option.many else kind
    text = option.help.format(models=", ".join(MODELS), default_model=DEFAULT_MODEL)
    described = typer.Option(
        f"{flag}/--no-{flag[2:]}" if kind is bool else flag,
        metavar=option.value or None,
        help=text + " Repeatable." * option.many,
        rich_help_panel=option.panel,
        show_default=option.default is not None,
    )
    kind = kind | None if option.default is None else kind
    annotation: Any = Annotated[kind, described]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=option.default, annotation=annotation
    )
