"""The browser code, as text to put into a page.

The scripts are ES modules, but a Streamlit component and an offline file can each hold only one. So a module
is joined with those it imports, each in a scope of its own. There is no build step.

A module imports with `import { a, b as c } from "./file.js";`. It exports with `export` before one `const`,
`function` or `class`, or with `export default`. The joiner drops comments and indentation, and leaves every
literal as it was written. It refuses, with the file and the line, whatever would not mean the same once joined.
"""

import json
import re
from functools import cache
from pathlib import Path

from raygeo_core.plots.javascript import LITERAL, MaskedScript, read_source
from raygeo_core.plots.outcome_module import rules_module

WEB = Path(__file__).parent / "web"

POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src blob: data:"
"""The Content-Security-Policy of the self-contained HTML files. It forbids all network requests."""

_WRITTEN = {(WEB / "live" / "rules.js").resolve(): rules_module}
"""The modules that have no file, because Python writes them."""

_IMPORT = re.compile(rf"^import \{{([^}}]*)\}} from ({LITERAL});", re.MULTILINE)
_EXPORT = re.compile(
    r"^export (?=(?:const (?=[\w$]+ +=)|class |(?:async )?function\*? )([\w$]+))", re.MULTILINE
)
_DEFAULT_DECLARATION = re.compile(
    r"^export default ((?:async )?function\b\*?|class\b) *(?!extends\b)([\w$]*)", re.MULTILINE
)
_DEFAULT = re.compile(r"^export default ", re.MULTILINE)
_NO_EXPORTS = re.compile(r"^export \{\};", re.MULTILINE)
_MODULE_WORD = re.compile(r"(?<![\w$.])(?:import|export)(?![\w$]| *:)")
_SPACE = re.compile(r" *\n\s*")
_SCRIPT_END = re.compile(r"</script|<!--", re.IGNORECASE)


def _located(importer: Path, target: str) -> Path:
    """The file that an import refers to.

    A script in pages/ imports library scripts by their relative path in a checkout.
    That path differs in an installed copy, so such imports are resolved against `WEB`.
    """
    _, library, inner = target.partition("raygeo_core/plots/web/")
    return (WEB / inner if library else importer.parent / target).resolve()


@cache
def _checked(path: Path) -> MaskedScript:
    source = read_source(path, _WRITTEN[path]() if path in _WRITTEN else None)
    forms = (_IMPORT, _EXPORT, _DEFAULT, _NO_EXPORTS)
    for found in _MODULE_WORD.finditer(source.code):
        if not any(form.match(source.code, found.start()) for form in forms):
            raise source.refusal(
                found.start(),
                'write `import { a } from "./file.js";`, or `export` before one const, function or class. '
                "The joiner knows no other form.",
            )
        if source.code.startswith("export const", found.start()) and source.has_outer_comma(found.start()):
            raise source.refusal(found.start(), "give each exported constant an `export const` of its own.")
    for found in re.finditer(LITERAL, source.code):
        if ending := _SCRIPT_END.search(source.restored(found[0])):
            raise source.refusal(found.start(), f"{ending[0]} would upset the page. Write its < as \\x3c.")
    return source


def _unexported(code: str) -> tuple[str, dict[str, str]]:
    """The code with its `export` keywords removed, and a mapping from each exported name to its local name."""
    exports = {name: name for name in _EXPORT.findall(code)}
    if declared := _DEFAULT_DECLARATION.search(code):
        exports["$default"] = declared[2] or "$default"
        code = f"{code[: declared.start()]}{declared[1]} {exports['$default']}{code[declared.end() :]}"
    elif _DEFAULT.search(code):
        exports["$default"] = "$default"
    return _NO_EXPORTS.sub("", _EXPORT.sub("", _DEFAULT.sub("const $default = ", code))), exports


@cache
def script(*modules: Path) -> str:
    """One script that runs these modules and declares what they export. A default export stays a default export."""
    scopes: dict[Path, tuple[str, list[str]]] = {}
    parts: list[str] = []

    def link(path: Path, importers: tuple[Path, ...] = ()) -> tuple[str, list[str]]:
        if path not in scopes:
            source = _checked(path)
            # Imports are bound first, as in a real module, wherever they are written.
            bindings = [bind(source, found, (*importers, path)) for found in _IMPORT.finditer(source.code)]
            code, exports = _unexported(_IMPORT.sub("", source.code))
            fields = ", ".join(name if name == own else f"{name}: {own}" for name, own in exports.items())
            scope = f"$module{len(scopes)}"
            scopes[path] = scope, list(exports)
            body = "\n".join([*bindings, code, f"return {{ {fields} }};"])
            parts.append(source.restored(_SPACE.sub("\n", f"const {scope} = (() => {{\n{body}\n}})();")))
        return scopes[path]

    def bind(source: MaskedScript, statement: re.Match[str], importers: tuple[Path, ...]) -> str:
        target = _located(source.path, source.restored(statement[2])[1:-1])
        if target in importers:
            raise source.refusal(
                statement.start(), f"{target.name} imports this module in turn. Break the cycle."
            )
        if not target.is_file() and target not in _WRITTEN:
            raise source.refusal(statement.start(), f"there is no file {target}.")
        scope, exported = link(target, importers)
        wanted = [one.split()[::2] for one in statement[1].split(",") if one.strip()]
        for name, *_ in wanted:
            if name not in exported:
                raise source.refusal(statement.start(), f"{target.name} does not export {name}.")
        return f"const {{ {', '.join(': '.join(names) for names in wanted)} }} = {scope};"

    for module in modules:
        scope, names = link(module.resolve())
        parts.append(f"const {{ {', '.join(names)} }} = {scope};")
        if "$default" in names:
            parts.append("export default $default;")
    return "\n".join(parts)


@cache
def styles(*names: str) -> str:
    return "\n".join((WEB / name).read_text(encoding="utf-8") for name in names)


def inline_json(value: object) -> str:
    """JSON that is safe inside a script element, whatever text it holds."""
    return json.dumps(value, separators=(",", ":")).replace("<", "\\u003c")
