"""The browser code, as text to put into a page.

The scripts are ES modules, but a Streamlit component and an offline file can each hold only one. So a module
is joined with those it imports, each in a scope of its own. There is no build step. Modules keep to
`import { a, b } from "./file.js"` and to `export` before a declaration.
"""

import json
import re
from functools import cache
from pathlib import Path

WEB = Path(__file__).parent / "web"

POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src blob: data:"
"""The content security policy of a file that must make no request."""

_IMPORT = re.compile(r'^import \{([^}]*)\} from "([^"]+)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export ((?:async )?(?:const|class|function\*?) (\w+))", re.MULTILINE)
_DEFAULT = re.compile(r"^export default ", re.MULTILINE)
_COMMENT = re.compile(r"^ *(//[^\n]*|/\*\*(?:(?!\*/).)*\*/)\n", re.MULTILINE | re.DOTALL)
_INDENT = re.compile(r"^\s+", re.MULTILINE)


def _located(importer: Path, target: str) -> Path:
    """A page's module finds the library's by its path in a checkout, which an installed copy does not keep."""
    _, library, inner = target.partition("raygeo_core/plots/web/")
    return (WEB / inner if library else importer.parent / target).resolve()


@cache
def script(*modules: Path) -> str:
    """JavaScript that runs these modules and declares what they export. A default export stays one."""
    scopes: dict[Path, tuple[str, list[str]]] = {}
    parts: list[str] = []

    def link(path: Path) -> tuple[str, list[str]]:
        if path not in scopes:
            text = _COMMENT.sub("", path.read_text(encoding="utf-8"))
            text = _IMPORT.sub(lambda found: bind(found[1], _located(path, found[2])), text)
            names = [name for _, name in _EXPORT.findall(text)]
            text, defaults = _DEFAULT.subn("const $default = ", _EXPORT.sub(r"\1", text))
            scopes[path] = f"$module{len(scopes)}", names + ["$default"] * defaults
            scope, names = scopes[path]
            parts.append(f"const {scope} = (() => {{\n{text}\nreturn {{ {', '.join(names)} }};\n}})();")
        return scopes[path]

    def bind(names: str, path: Path) -> str:
        return f"const {{{names.replace(' as ', ': ')}}} = {link(path)[0]};"

    for module in modules:
        scope, names = link(module.resolve())
        parts.append(f"const {{ {', '.join(names)} }} = {scope};")
        if "$default" in names:
            parts.append("export default $default;")
    return _INDENT.sub("", "\n".join(parts))


@cache
def styles(*names: str) -> str:
    return "\n".join((WEB / name).read_text(encoding="utf-8") for name in names)


def inline_json(value: object) -> str:
    """JSON that is safe inside a script element, whatever text it holds."""
    return json.dumps(value, separators=(",", ":")).replace("<", "\\u003c")
