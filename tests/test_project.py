"""The documents and the architecture say what is so."""

import ast
import doctest
import graphlib
import re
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


def test_imports_form_no_cycle_and_only_the_launcher_knows_streamlit():
    imports = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): {
            node.module if isinstance(node, ast.ImportFrom) else node.names[0].name
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
            if isinstance(node, ast.Import | ast.ImportFrom)
        }
        for path in (ROOT / "raygeo_core").rglob("*.py")
    }
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) > len(imports)
    knowing = [
        module
        for module, names in imports.items()
        if any(name.startswith(("streamlit", "pages")) for name in names)
    ]
    assert knowing == ["raygeo_core.commands.app"]
