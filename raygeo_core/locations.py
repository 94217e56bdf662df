"""Where the app's files are: inside the package when installed from a wheel, beside it in a checkout."""

import sys
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
APP_FOLDER = _PACKAGE / "_app" if (_PACKAGE / "_app").is_dir() else _PACKAGE.parent
EXAMPLES = APP_FOLDER / "examples"


def claim_pages() -> None:
    """Make `import pages` mean the app's folder in this process, whatever else on the path has that name.

    Adding pages/__init__.py would do the same, but an editable install would then shadow other projects' `pages`.
    """
    folder = str(APP_FOLDER / "pages")
    if folder not in getattr(sys.modules.get("pages"), "__path__", ()):
        spec = ModuleSpec("pages", None, is_package=True)
        spec.submodule_search_locations = [folder]
        sys.modules["pages"] = module_from_spec(spec)
