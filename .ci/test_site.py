"""The site that `make docs` has built works with no network."""

import re
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from bs4 import BeautifulSoup  # which the theme needs too

import pyscf_chachiyo

ROOT = Path(__file__).parents[1]
SITE = ROOT / "build/site"


@pytest.fixture(scope="module")
def pages():
    paths = list(SITE.rglob("*.html"))
    assert SITE / "README.html" in paths, "run `make docs` first"
    return {path: BeautifulSoup(path.read_text("utf-8"), "html.parser") for path in paths}


def loaded_by_style(css):
    return [url for _, url in re.findall(r"""(url\(["']?|@import ["'])([^"')]+)""", css)]


def assert_in_the_site(url, origin):
    scheme, host, path, *_ = urlsplit(url)
    if scheme != "data":
        assert not scheme and not host, f"{origin} loads {url}"
        assert (origin.parent / path).exists(), f"{origin} lacks {url}"


def test_no_page_loads_anything_from_outside(pages):
    for path, page in pages.items():
        for tag in page.find_all():
            loading = ["src", "srcset", "data", "poster"] + ["href"] * (tag.name != "a")
            style = tag.text if tag.name == "style" else tag.get("style", "")
            for url in *filter(None, map(tag.get, loading)), *loaded_by_style(style):
                assert_in_the_site(url, path)
        assert not any("://" in script.text for script in page("script")), path


def test_no_style_sheet_loads_anything_from_outside():
    sheets = list(SITE.rglob("*.css"))
    assert sheets
    for path in sheets:
        for url in loaded_by_style(path.read_text("utf-8")):
            assert_in_the_site(url, path)


def test_formulas_are_rendered(pages):
    assert pages[SITE / "docs/functionals.html"].select("math mfrac")
    for path, page in pages.items():
        assert not any("\\" in formula.text for formula in page.select("math, .math")), path


def test_notebooks_download_as_notebooks(pages):
    for notebook in ROOT.glob("notebooks/*.ipynb"):
        page = pages[SITE / f"notebooks/{notebook.stem}.html"]
        assert page.find("a", href=f"../_sources/notebooks/{notebook.name}")
        assert (SITE / "_sources/notebooks" / notebook.name).read_bytes() == notebook.read_bytes()


def test_the_api_page_keeps_quotes_and_links_names(pages):
    article = pages[SITE / "docs/api.html"].article
    assert not re.search("[\u2018\u2019\u201c\u201d]", article.text)
    assert all(name.find_parent("a") for name in article.table("code"))
    mentions = [name for name in article.select("dd code") if name.text in pyscf_chachiyo.__all__]
    assert mentions and all(name.find_parent("a") for name in mentions)
