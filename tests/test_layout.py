"""The package's folders are layers, as docs/development.md lists them."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "pyscf_chachiyo"
LAYERS = [
    "_app",
    "_workflow",
    "_thermo",
    "_geometry",
    "_postprocess",
    "_scf",
    "_integrals",
    "_plugin",
    "_functionals",
    "_engine",
    "_data",
]
MODULES = sorted(path.relative_to(PACKAGE) for path in PACKAGE.glob("_*/**/*.py"))


def nodes(module):
    return ast.walk(ast.parse((PACKAGE / module).read_text(encoding="utf-8")))


def imports(module):
    """Each as the parts of its absolute name."""
    package = ".".join([PACKAGE.name, *module.parent.parts])
    for node in nodes(module):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            yield from ([*source.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(layer):
    above = LAYERS[: LAYERS.index(layer)]
    for module in (m for m in MODULES if m.parts[0] == layer):
        for name in imports(module):
            assert not (name[0] == PACKAGE.name and name[1] in above), (module, name)
            assert not (name[0] == "pyscf" and layer in ("_functionals", "_engine")), module


def test_the_library_knows_nothing_of_the_program():
    for module in "__init__.py", "_old_paths.py":
        assert not any("_app" in name for name in imports(Path(module)))


def test_every_folder_is_a_layer():
    assert {module.parts[0] for module in MODULES} <= set(LAYERS)


def test_only_the_program_prints():
    for module in (m for m in MODULES if m.parts[0] != "_app"):
        names = {node.id for node in nodes(module) if isinstance(node, ast.Name)}
        assert not names & {"print", "tqdm"}, module


def test_only_jit_speaks_of_llvm():
    for module in (m for m in MODULES if m.parts[:2] != ("_engine", "jit")):
        assert not any(name[0] == "llvmlite" for name in imports(module)), module
