"""A Griffe extension for the reference: shared options join a docstring only on import."""

import inspect
from pkgutil import resolve_name
from typing import Any

from griffe import Extension, Function


class RuntimeDocstrings(Extension):
    def on_function(self, *, func: Function, **_: Any) -> None:
        takes_options = any(d.callable_path.endswith(".with_options") for d in func.decorators)
        if takes_options and func.docstring:
            func.docstring.value = inspect.getdoc(resolve_name(func.path)) or ""
