"""Options that several commands share, declared once as the fields of a dataclass."""

import inspect
from collections.abc import Callable
from dataclasses import is_dataclass
from functools import wraps
from typing import Any


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of each dataclass parameter, and hand the command the dataclass."""
    groups: dict[str, tuple[type, list[str]]] = {}
    spliced: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(command, eval_str=True).parameters.items():
        if isinstance(group := parameter.annotation, type) and is_dataclass(group):
            members = inspect.signature(group, eval_str=True).parameters
            groups[name] = (group, list(members))
            spliced.extend(members.values())
        else:
            spliced.append(parameter)

    @wraps(command)
    def run(**arguments: Any) -> None:
        built = {
            name: group(**{member: arguments.pop(member) for member in members})
            for name, (group, members) in groups.items()
        }
        command(**arguments, **built)

    keywords = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in spliced]
    run.__dict__["__signature__"] = inspect.Signature(keywords)
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in keywords}
    return run
