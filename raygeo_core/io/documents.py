"""What JSON documents share: strict models, a version, and messages in place of validation errors."""

import json
import re
from collections import Counter
from collections.abc import Mapping
from typing import Any, Self, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from raygeo_core.errors import InputError

FORMAT_VERSION = 1


class Document(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @classmethod
    def checked(cls, fields: Mapping[str, Any], what: str) -> Self:
        try:
            return cls.model_validate(fields)
        except ValidationError as error:
            fault = error.errors()[0]
            if isinstance(cause := fault.get("ctx", {}).get("error"), InputError):
                raise InputError(f"{what}: {cause}") from None
            where = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in fault["loc"])
            problem = "no such setting exists" if fault["type"] == "extra_forbidden" else fault["msg"]
            raise InputError(
                f"{what} has a fault at {where.lstrip('.') or 'the top'}: {problem[0].lower()}{problem[1:]}. "
                "Correct that entry."
            ) from None

    def changed(self, **fields: Any) -> Self:
        """A checked copy."""
        return self.checked({**dict(self), **fields}, f"The {type(self).__name__.lower()}")


def document_json(document: Document) -> str:
    """Indented, with the version first and each list of numbers on one line."""
    fields = {"format_version": FORMAT_VERSION, **document.model_dump(mode="json")}
    text = json.dumps(fields, indent=2, ensure_ascii=False)
    return re.sub(r"\[\n[-+\d.e,\s]+\]", lambda found: f"[{' '.join(found[0][1:-1].split())}]", text) + "\n"


def _without_repeats(pairs: list[tuple[str, Any]], name: str) -> dict[str, Any]:
    for key, uses in Counter(key for key, _ in pairs).items():
        if uses > 1:
            raise InputError(f"{name} gives {key!r} twice in one place. Keep one of them.")
    return dict(pairs)


Model = TypeVar("Model", bound=Document)


def parse_document(model: type[Model], data: bytes, name: str, telltale: str) -> Model:
    """`telltale` is a key that this kind of document has and the other kinds lack."""
    kind = model.__name__.lower().removeprefix("saved")
    try:
        fields = json.loads(data, object_pairs_hook=lambda pairs: _without_repeats(pairs, name))
    except InputError:
        raise
    except UnicodeDecodeError:
        raise InputError(
            f"{name} is damaged or is not UTF-8 text. Save the {kind} again, as UTF-8."
        ) from None
    except (ValueError, RecursionError) as error:
        where = f" (line {error.lineno})" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(f"{name} is damaged or is not JSON{where}. Save the {kind} again.") from None
    version = fields.get("format_version") if isinstance(fields, dict) else None
    if version in ("1", 1.0):  # as other programs write it
        version = fields["format_version"] = 1
    if type(version) is int and version > FORMAT_VERSION:
        raise InputError(
            f"{name} has format version {version}, and this RayGeo reads up to {FORMAT_VERSION}. Update RayGeo."
        )
    if type(version) is not int or version < 1 or telltale not in fields:
        raise InputError(
            f"{name} is not a RayGeo {kind}: it needs format_version and {telltale}. Choose a saved {kind}."
        )
    return model.checked(fields, name)
