"""The reference is made from the docstrings, so they must cover all that is public."""

import doctest
import inspect
import re
from pathlib import Path

import pytest

import hybrid
from hybrid.examples.catalogue import write_examples
from hybrid.options.catalogue import OPTIONS

PUBLIC = {name: getattr(hybrid, name) for name in hybrid.__all__ if name != "__version__"}


def members():
    for name, thing in PUBLIC.items():
        if inspect.isfunction(thing):
            yield name, thing
            continue
        for owner in thing.__mro__:
            for member in vars(owner) if owner.__module__.startswith("hybrid") else ():
                found = getattr(thing, member)
                if member[0] != "_" and (inspect.isroutine(found) or hasattr(found, "__get__")):
                    yield f"{name}.{member}", found


MEMBERS = dict(members())


@pytest.mark.parametrize("name", MEMBERS)
def test_every_argument_is_documented_and_no_other(name):
    member = MEMBERS[name]
    text = inspect.getdoc(member)
    assert text
    arguments = set(inspect.signature(member).parameters) if callable(member) else set()
    assert set(re.findall(r"(?m)^    (\w+): \S", text)) == arguments - {"self"}


@pytest.mark.parametrize("name", [name for name in PUBLIC if inspect.isfunction(PUBLIC[name])])
@pytest.mark.usefixtures("few_replicas")
def test_every_function_has_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc(PUBLIC[name])
    if "`hybrid example`" in text:
        write_examples(tmp_path)
    example = doctest.DocTestParser().get_doctest(text, {"hybrid": hybrid}, name, None, None)
    assert any(f"hybrid.{name}(" in step.source for step in example.examples)
    assert not doctest.DocTestRunner(verbose=False).run(example).failed


def test_an_options_documentation_comes_from_its_declaration():
    text = inspect.getdoc(hybrid.forecast)
    assert f"absent: {OPTIONS['absent'].help} One of `'zero'`, `'missing'`." in text
    assert f"recovery_days: {OPTIONS['recovery_days'].help} Default: `14`." in text


def test_the_reference_lists_every_public_name():
    page = Path(__file__).parents[1] / "docs" / "python.md"
    listed = re.findall(r"(?m)^::: hybrid\.(\w+)", page.read_text(encoding="utf-8"))
    assert sorted(listed) == sorted(PUBLIC)
