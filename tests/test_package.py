"""What the package says about itself: its version, its extras, and the help on its public names."""

import configparser
import dataclasses
import inspect
import re
from pathlib import Path

import pytest

import pyscf_chachiyo
from pyscf_chachiyo._app.cli.main import _EXTRAS_OF_RUN

ROOT = Path(__file__).parents[1]
PUBLIC = {name: getattr(pyscf_chachiyo, name) for name in pyscf_chachiyo.__all__}
CLASSES = [name for name, thing in PUBLIC.items() if inspect.isclass(thing)]
SWITCHES = ["register", "unregister"]  # no arguments, result or errors
FUNCTIONS = [name for name in PUBLIC if name not in CLASSES + SWITCHES]


def sections(name):
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(PUBLIC[name]), flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def entries(section):
    return re.findall(r"^(\w+) : .+\n    \S", section, re.MULTILINE)


def test_the_citation_has_the_version_of_the_package():
    citation = (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert re.findall(r"^version: (.*)$", citation, re.MULTILINE) == [pyscf_chachiyo.__version__]


def test_the_package_imports_all_of_the_extra_paper_and_never_mpmath():
    setup = configparser.ConfigParser()
    setup.read(ROOT / "setup.cfg", encoding="utf-8")
    paper = set(re.findall(r"^\w+", setup["options.extras_require"]["paper"], re.MULTILINE))
    source = "\n".join(path.read_text("utf-8") for path in ROOT.glob("pyscf_chachiyo/**/*.py"))
    imported = set(re.findall(r"^ *(?:from|import) (\w+)", source, re.MULTILINE))
    assert paper <= imported & _EXTRAS_OF_RUN.keys()
    assert "mpmath" not in imported


@pytest.mark.parametrize("name", PUBLIC)
def test_the_source_of_each_name_can_be_shown(name):
    assert re.search(rf"^(def|class) {name}\b", inspect.getsource(PUBLIC[name]), re.MULTILINE)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_tells_its_arguments_result_units_and_errors(name):
    found = sections(name)
    assert list(found)[:3] == ["Parameters", "Returns", "Raises"]
    assert entries(found["Parameters"]) == list(inspect.signature(PUBLIC[name]).parameters)
    assert "hartree" in found["Parameters"] + found["Returns"]


@pytest.mark.parametrize("name", CLASSES)
def test_a_result_tells_its_attributes_and_units(name):
    result = PUBLIC[name]
    attributes = [field.name for field in dataclasses.fields(result) if field.name[0] != "_"]
    attributes += [key for key, value in vars(result).items() if isinstance(value, property)]
    assert sorted(entries(sections(name)["Attributes"])) == sorted(attributes)
    assert "hartree" in result.__doc__


@pytest.mark.parametrize("name", [n for n in PUBLIC if re.search("berrondo|core", n.lower())])
def test_a_method_from_a_paper_cites_it(name):
    assert re.search(r"\d+, \d+ \(\d{4}\)", PUBLIC[name].__doc__)
    assert name in CLASSES or "References" in sections(name)


@pytest.mark.parametrize(("name", "opposite"), [SWITCHES, SWITCHES[::-1]])
def test_a_switch_points_to_its_opposite(name, opposite):
    assert sections(name)["See Also"].startswith(f"{opposite} : ")
    assert "Notes" in sections(name)
