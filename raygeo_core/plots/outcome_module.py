"""Generates web/live/rules.js, which gives the browser the thresholds and the wording of `analysis.outcome`.

That module has no file. assets.py generates it whenever a script imports it, and rules.d.ts declares its types.
"""

import json

from raygeo_core.analysis.outcome import names, rules
from raygeo_core.search import symptoms


def _numbers(module: object) -> dict[str, float]:
    return {
        name: value for name, value in vars(module).items() if name.isupper() and not name.startswith("_")
    }


def rules_module() -> str:
    exports = {
        "RULES": _numbers(rules) | _numbers(symptoms),
        "ENDINGS": {ending: words._asdict() for ending, words in names.ENDINGS.items()},
        "GRADES": {grade: words._asdict() for grade, words in names.GRADES.items()},
        "TRAPS": names.TRAPS,
        "UNGRADED": names.UNGRADED,
        "UNJUDGED": names.UNJUDGED,
        "CLAUSES": names.CLAUSES,
    }
    return "\n".join(f"export const {name} = {json.dumps(value)};" for name, value in exports.items())
