import ast
import re
import tomllib
from collections import Counter
from importlib.metadata import packages_distributions
from pathlib import Path

import hybrid

PACKAGE = Path(hybrid.__file__).parent
LAYERS = [
    {"version", "types", "drawing", "result"},
    {"periods"},
    {"signals"},
    {"options.catalogue", "options.spelling"},
    {"errors"},
    {"files", "options"},
    {"workers"},
    {"checkpoint", "data", "numerics"},
    {"epidemic", "seasons"},
    {"forecasters"},
    {"reading"},
    {"analysis", "evaluation", "examples", "training"},
    {"output"},
    {"hubs"},
    {"api"},
    {"jobs"},
    {"cli"},
    {"__init__", "__main__"},
]
HEIGHT = {name: height for height, names in enumerate(LAYERS) for name in names}


def nodes(kind):
    for path in PACKAGE.rglob("*.py"):
        module = ".".join(path.relative_to(PACKAGE).with_suffix("").parts)
        tree = ast.parse(path.read_text(encoding="utf-8"))
        yield from ((module, node) for node in ast.walk(tree) if isinstance(node, kind))


def room(module):
    return module if module in HEIGHT else module.split(".")[0]


def test_imports_run_one_way():
    upward = [
        f"{module} imports {node.module}"
        for module, node in nodes(ast.ImportFrom)
        if node.module.startswith("hybrid.")
        for own, other in [(room(module), room(node.module.removeprefix("hybrid.")))]
        if HEIGHT[other] > HEIGHT[own]
        or (HEIGHT[other] == HEIGHT[own] and other.split(".")[0] != own.split(".")[0])
    ]
    assert upward == []


def test_every_dependency_is_imported():
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
    declared = {re.match(r"[\w-]+", line)[0] for line in project["dependencies"]}
    modules = {node.module for _, node in nodes(ast.ImportFrom)}
    modules |= {alias.name for _, node in nodes(ast.Import) for alias in node.names}
    providers = packages_distributions()
    used = {name for module in modules for name in providers.get(module.split(".")[0], ())}
    assert declared - {name.lower().replace("_", "-") for name in used} == set()


def test_a_private_field_is_read_only_by_its_own_class_or_module():
    declared = {(module, node.id) for module, node in nodes(ast.Name)}
    declared |= {(module, node.name) for module, node in nodes(ast.FunctionDef)}
    used = [(module, node) for module, node in nodes(ast.Attribute) if node.attr[0] == "_"]
    own = [getattr(node.value, "id", "") in ("self", "cls", "os") for _, node in used]
    declared |= {
        (module, node.attr) for (module, node), mine in zip(used, own, strict=True) if mine
    }
    foreign = {(module, node.attr) for module, node in used} - declared
    assert [pair for pair in foreign if pair[1] != "_replace" and pair[1][1] != "_"] == []


def test_every_public_name_exists_and_is_documented():
    names = set(hybrid.__all__) - {"__version__"}
    assert [name for name in names if not getattr(hybrid, name).__doc__] == []


def test_no_two_classes_share_a_name():
    names = Counter(node.name for _, node in nodes(ast.ClassDef) if node.name[0] != "_")
    assert [name for name, count in names.items() if count > 1] == []
