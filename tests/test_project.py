"""The shape of the code, and the docs' claims about it."""

import ast
import doctest
import re

import pytest

from tests.support import ROOT

MAY_IMPORT = {
    "codes": set(),
    "pool": {"codes"},
    "readsets": {"codes", "pool"},
    "channel": {"codes", "pool", "readsets"},
    "decode": {"codes", "pool", "readsets"},
    "report": {"codes", "pool", "readsets", "decode"},
    "study": {"codes", "pool", "readsets", "decode", "channel", "report"},
    "cli": {"codes", "pool", "readsets", "decode", "channel", "report", "study"},
}
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def imported(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        yield from (name.split(".")[1] for name in names if name.startswith("dnacodec."))


def test_imports_point_one_way():
    assert {path.parent.name for path in ROOT.glob("dnacodec/*/__init__.py")} == set(MAY_IMPORT)
    for path in ROOT.glob("dnacodec/*/*.py"):
        layer, used = path.parent.name, set(imported(path))
        assert used & set(MAY_IMPORT) <= MAY_IMPORT[layer] | {layer}, path
        assert layer != "codes" or used <= {"codes", "jit"}, path
    for path in ROOT.glob("dnacodec/[a-z]*.py"):
        assert not set(imported(path)) & set(MAY_IMPORT), path


def test_the_examples_on_the_paper_page_run():
    page = (ROOT / "docs/paper.md").read_text().replace("```", "")
    results = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(page, {}, "paper", None, 0)
    )
    assert results.attempted > 15 and results.failed == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_docs_name_only_tests_and_files_that_exist(page):
    tests = "".join(path.read_text() for path in ROOT.glob("tests/**/test_*.py"))
    for name in re.findall(r"`(test_\w+)`", page.read_text()):
        assert f"def {name}(" in tests
    for link in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text()):
        assert (page.parent / link).exists()
