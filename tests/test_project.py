"""The documents and the architecture say what is so."""

import ast
import doctest
import graphlib
import re
from functools import cache
from pathlib import Path

import pytest

import raygeo_core as rg

ROOT = Path(__file__).parents[1]
DOCS = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_examples_of_the_api_run(monkeypatch):
    monkeypatch.chdir(ROOT)
    text = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    examples = doctest.DocTestParser().get_doctest(text.replace("```", ""), {}, "api", "api.md", 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(examples)
    assert tried > 15 and not failed
    assert all(f"{name}" in text for name in rg.__all__)


@pytest.mark.parametrize("path", DOCS, ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    targets = re.findall(r"\]\((?!http)([^)#]+)", path.read_text(encoding="utf-8"))
    assert [target for target in targets if not (path.parent / target).exists()] == []


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


def imported(source, module, modules):
    """The modules that a source imports, however it spells them and wherever in it."""
    names = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            base = ".".join(
                [*(module.split(".")[: -node.level] if node.level else []), *filter(None, [node.module])]
            )
            names |= {full if (full := f"{base}.{alias.name}") in modules else base for alias in node.names}
    return names


def cycle(imports):
    """A cycle among modules, or among the packages that stand side by side at any depth; None if there is none."""
    graph = {}
    for module, names in imports.items():
        for name in names & set(imports):
            graph.setdefault(module, set()).add(name)
            own, other = module.split("."), name.split(".")
            depth = next(
                (k for k, pair in enumerate(zip(own, other, strict=False), 1) if len(set(pair)) > 1), 0
            )
            if depth:
                graph.setdefault(".".join(own[:depth]) + "/", set()).add(".".join(other[:depth]) + "/")
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return error.args[1]
    return None


@cache
def project_imports():
    sources = {
        module_name(path): path
        for folder in ("raygeo_core", "pages")
        for path in (ROOT / folder).rglob("*.py")
    }
    return {name: imported(path.read_text(encoding="utf-8"), name, sources) for name, path in sources.items()}


@pytest.mark.parametrize(
    "sources",
    [
        {"p.a.x": "from p.b.y import f", "p.b.y": "", "p.b.z": "import os, p.a.w", "p.a.w": ""},
        {"p.a.x": "from p.a import y", "p.a.y": "def f():\n    from . import x"},
    ],
    ids=["two packages", "from package import module"],
)
def test_the_cycle_check_sees_cycles(sources):
    assert cycle({name: imported(source, name, sources) for name, source in sources.items()})


def test_no_two_modules_or_packages_import_each_other():
    imports = dict(project_imports())
    launcher = "raygeo_core.commands.app"  # it starts the app, and so stands above the pages
    imports[launcher] = {name for name in imports[launcher] if not name.startswith("pages")}
    assert cycle(imports) is None


def test_only_the_launcher_knows_streamlit():
    knowing = [
        module
        for module, names in project_imports().items()
        if module.startswith("raygeo_core") and any(name.startswith(("streamlit", "pages")) for name in names)
    ]
    assert knowing == ["raygeo_core.commands.app"]


def test_the_solver_knows_no_term():
    names = set().union(*(names for module, names in project_imports().items() if ".solver." in module))
    assert {name.split(".")[1] for name in names if name.startswith("raygeo_core.")} == {
        "solver",
        "geometry",
        "types",
    }
