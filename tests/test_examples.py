"""The examples in the docstrings, the README and docs/ run as written."""

import doctest

import pytest

import quadchi
from references import ROOT

PAGES = [
    page for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))] if ">>>" in page.read_text("utf-8")
]


@pytest.mark.filterwarnings("default::ResourceWarning")  # Dask's, as its cluster closes
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_pages(page):
    text = page.read_text("utf-8").replace("\n```", "\n\n```")  # a fence ends the expected output
    test = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(test)
    assert outcome.attempted > 0
    assert outcome.failed == 0


@pytest.mark.parametrize("module", [quadchi, quadchi.classic], ids=lambda module: module.__name__)
def test_docstrings(module):
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    for name in set(module.__all__) - {"classic"}:
        for test in doctest.DocTestFinder().find(getattr(module, name), name, module=False, globs=dict(vars(module))):
            runner.run(test)
    assert runner.tries > 10
    assert runner.failures == 0
