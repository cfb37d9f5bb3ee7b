"""The shape of the code, and the docs' claims about it."""

import ast
import doctest
import graphlib
import re

import pytest

from tests.support import ROOT

# The parts of each package from the bottom up: a part imports only those before it.
LAYERS = {
    "dnacodec": "errors messages plugins arrays children caches jit parallel outputs suffixes "
    "spool tables codes pool ordering readsets error_model calling decoder tracing report "
    "channel fitting study api cli __main__",
    "dnacodec.pool": "bases motifs outer constraints formats contents mixture recovery rebuilding "
    "partial design encoder fasta",
    "dnacodec.readsets": "batch files parsing memory clusters readset sequences survey",
    "dnacodec.decoder": "options results clustering inner stages discovery plan queue streaming "
    "budget runner scheduler decoding assembly pipeline shards reconstruction",
    "dnacodec.cli": "terminal ahead options channels help_page commands app",
    "dnacodec.report": "charts pages bounds tags calls fit decoding partial order advice study",
}
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): path
    for path in ROOT.glob("dnacodec/**/*.py")
}
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def imported(path):
    """Yield the modules of ours that a file imports, anywhere in it."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0
            names = [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        yield from (name for name in names if name in MODULES)


def part_of(module, package):
    inside = module.startswith(f"{package}.") and module != f"{package}.__init__"
    return module.removeprefix(f"{package}.").split(".")[0] if inside else None


@pytest.mark.parametrize("package", LAYERS)
def test_imports_point_one_way(package):
    order = LAYERS[package].split()
    assert {part_of(module, package) for module in MODULES} - {None} == set(order)
    for module, path in MODULES.items():
        if own := part_of(module, package):
            used = {part_of(name, package) for name in imported(path)} - {None}
            assert used <= set(order[: order.index(own) + 1]), module


def test_no_modules_import_each_other():
    graph = {module: set(imported(path)) for module, path in MODULES.items()}
    assert set(graphlib.TopologicalSorter(graph).static_order()) == set(MODULES)


def test_the_codes_know_bits_only():
    for path in ROOT.glob("dnacodec/codes/*.py"):
        assert {part_of(name, "dnacodec") for name in imported(path)} <= {"codes", "jit", "arrays"}


@pytest.mark.parametrize("init", sorted(ROOT.glob("dnacodec/**/__init__.py")), ids=str)
def test_a_package_is_small_and_says_what_it_is_for(init):
    assert len(list(init.parent.glob("[!_]*.py"))) <= 12
    assert ast.get_docstring(ast.parse(init.read_text()))


@pytest.mark.parametrize("name", ["paper", "python"])
def test_the_examples_in_the_docs_run(name):
    page = (ROOT / f"docs/{name}.md").read_text().replace("```", "")
    results = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(page, {}, name, None, 0)
    )
    assert results.attempted > 10 and results.failed == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_docs_name_only_tests_and_files_that_exist(page):
    tests = "".join(path.read_text() for path in ROOT.glob("tests/**/test_*.py"))
    for name in re.findall(r"`(test_\w+)`", page.read_text()):
        assert f"def {name}(" in tests
    for link, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / link if link else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]
