"""Options as the keywords of a function: checked, and completed with their defaults."""

import datetime
import inspect
from collections.abc import Callable, Iterable, Mapping
from functools import wraps
from numbers import Real
from typing import Any, ParamSpec, TypeVar, cast, get_args

from hybrid.errors import HybridError, suggest
from hybrid.options.catalogue import OPTIONS, Option, declared, flag_of

Group = TypeVar("Group")
Returned = TypeVar("Returned")
Arguments = ParamSpec("Arguments")


def with_options(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """For `**options: Unpack[Group]`: hand over every option, and show each in `help`."""
    signature = inspect.signature(function)
    *own, rest = signature.parameters.values()
    (group,) = get_args(rest.annotation)
    defaults = {name: o.keyword_default or o.default for name, o in declared(group).items()}
    known = [*(parameter.name for parameter in own), *defaults]

    @wraps(function)
    def call(*positional: Any, **given: Any) -> Any:
        for name in given.keys() - known:
            remedy = suggest(name, known, most=50)
            raise TypeError(f"{function.__name__}() has no argument {name!r}. {remedy}")
        return function(*positional, **given | settle(group, defaults | given))

    keywords = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default)
        for name, default in defaults.items()
    ]
    call.__dict__["__signature__"] = signature.replace(parameters=[*own, *keywords])
    options = declared(group).items()
    lines = "".join(f"\n    {name}: {_described(o, defaults[name])}" for name, o in options)
    text, heading, examples = (inspect.getdoc(function) or "").partition("\n\nExamples:")
    call.__doc__ = f"{text}\n\nKeyword Args:{lines}{heading}{examples}"
    return call


def _described(option: Option, default: object) -> str:
    """The flag's help, and what `--help` shows beside it, in Python's terms."""
    sentences = [option.help]
    if option.choices:
        sentences.append(f"One of {', '.join(f'`{choice!r}`' for choice in option.choices)}.")
    if option.kind is dict:
        sentences.append(f"A dictionary, or texts of the form `{option.value}`.")
    elif option.many:
        sentences.append("One, or a list.")
    elif option.kind is datetime.date:
        sentences.append("A date, or a text such as `'2025-01-04'`.")
    if default is not None:
        sentences.append(f"Default: `{default!r}`.")
    return " ".join(sentences)


def settle(group: type[Group], given: Mapping[str, Any]) -> Group:
    """Each of the group's options, as `given` or by default. Other names are left out."""
    options = declared(cast(type, group)).items()
    return cast(Group, {n: _checked(n, o, given.get(n, o.default)) for n, o in options})


def chosen(group: type, options: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the group's options that are not at their default."""
    return {
        name: value
        for name, option in declared(group).items()
        if (value := options.get(name)) is not None
        and (len(value) if option.many else option.default is None or value != option.default)
    }


def listed(values: object) -> list[Any]:
    """One value, several or none, as a list."""
    if isinstance(values, Iterable) and not isinstance(values, str):
        return list(values)
    return [] if values is None else [values]


def _checked(name: str, option: Option, value: Any) -> Any:
    if value is None:
        return option.default
    if option.kind is dict:
        return _pairs(name, value)
    if option.many:
        return [_checked_item(name, option, item) for item in listed(value)]
    return _checked_item(name, option, value)


def _checked_item(name: str, option: Option, value: Any) -> Any:
    choices = [True, False] if option.kind is bool else option.choices
    if choices and value not in choices:
        allowed = " or ".join(map(repr, choices))
        raise HybridError(f"{flag_of(name)} cannot be {value!r}. Give {allowed}.")
    if option.kind not in (int, float):
        return value
    least, most, whole = option.least or 0, option.most or float("inf"), option.kind is int
    if not (isinstance(value, Real) and least <= float(value) <= most) or (whole and value % 1):
        allowed = f"from {least} to {most:,}" if option.most else f"of {least} or more"
        number = "whole number" if whole else "number"
        raise HybridError(f"{flag_of(name)} is {value!r}. Give a {number} {allowed}.")
    return option.kind(value)


def _pairs(name: str, given: Any) -> dict[str, Any]:
    """A mapping as it is, or that of texts such as "age=60+". A repeated key gives a list."""
    if isinstance(given, Mapping):
        return dict(given)
    values: dict[str, list[str]] = {}
    for pair in listed(given):
        key, equals, value = str(pair).partition("=")
        if not equals:
            raise HybridError(f"{flag_of(name)} {pair!r} has no '='. Write {OPTIONS[name].value}.")
        values.setdefault(key.strip(), []).append(value.strip())
    return {key: found if found[1:] else found[0] for key, found in values.items()}
