import ast
from collections import Counter
from pathlib import Path

import hybrid

LAYERS = [
    {"version", "types", "signals", "drawing", "result"},
    {"options"},
    {"spelling"},
    {"errors"},
    {"files", "keywords", "threads"},
    {"cluster", "settings"},
    {"parallel"},
    {"checkpoint", "data", "numerics"},
    {"epidemic", "examples"},
    {"forecasters"},
    {"analysis", "evaluation", "training"},
    {"output"},
    {"hubs"},
    {"api"},
    {"jobs"},
    {"cli"},
    {"__init__", "__main__"},
]
HEIGHT = {name: height for height, names in enumerate(LAYERS) for name in names}


def test_imports_run_one_way():
    package = Path(hybrid.__file__).parent
    upward = [
        f"{path.relative_to(package)} imports {node.module}"
        for path in package.rglob("*.py")
        for own in [path.relative_to(package).parts[0].removesuffix(".py")]
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("hybrid.")
        if (other := node.module.split(".")[1]) != own and HEIGHT[other] >= HEIGHT[own]
    ]
    assert upward == []


def test_every_public_name_exists_and_is_documented():
    names = set(hybrid.__all__) - {"__version__"}
    assert [name for name in names if not getattr(hybrid, name).__doc__] == []


def test_no_two_classes_share_a_name():
    names = Counter(
        node.name
        for path in Path(hybrid.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ClassDef) and not node.name.startswith("_")
    )
    assert [name for name, count in names.items() if count > 1] == []
