"""What all saved JSON documents share: strict models, a format version, and readable messages for invalid files."""

import base64
import json
import re
import zlib
from collections import Counter
from collections.abc import Mapping
from typing import Any, ClassVar, Literal, Self, TypeVar, get_args

from pydantic import (
    BaseModel,
    ConfigDict,
    SerializerFunctionWrapHandler,
    ValidationError,
    model_serializer,
    model_validator,
)

from raygeo_core.errors import InputError

FormatVersion = Literal[1, 2, 3, 4]
FORMAT_VERSION: int = max(get_args(FormatVersion))


class Document(BaseModel):
    """The base of all saved models.
    Later format versions only add keys, whose defaults mean what the earlier version did.

    Such a key is left out while it has its default, and a file is given the lowest version that has its keys. So a file
    that uses nothing new still opens in an older release.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    added_in: ClassVar[dict[str, int]] = {}
    """For each field that was added after format version 1, the version that added it."""

    def _unused(self) -> list[str]:
        # `model_fields` is slow, so it is read only if needed.
        fields = type(self).model_fields if self.added_in else {}
        return [key for key in self.added_in if getattr(self, key) == fields[key].default]

    def _version(self) -> int:
        unused = self._unused()
        parts = (one for value in vars(self).values() for one in (value if type(value) is tuple else [value]))
        own = [version for key, version in self.added_in.items() if key not in unused]
        return max([1, *own, *(part._version() for part in parts if isinstance(part, Document))])

    @model_validator(mode="after")
    def _stamp(self) -> Self:
        if "format_version" in vars(self):
            vars(self)["format_version"] = self._version()
        return self

    @model_serializer(mode="wrap")
    def _without_unused(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        unused = self._unused()
        return {key: value for key, value in dump(self).items() if key not in unused}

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
        """A copy with some fields replaced, which is validated again."""
        return self.checked({**dict(self), **fields}, f"The {type(self).__name__.lower()}")


def document_json(document: Document) -> str:
    """The document as indented JSON, with the version first and each list of numbers on one line."""
    fields = {"format_version": 1, **document.model_dump(mode="json")}
    text = json.dumps(fields, indent=2, ensure_ascii=False)
    return re.sub(r"\[\n[-+\d.e,\s]+\]", lambda found: f"[{' '.join(found[0][1:-1].split())}]", text) + "\n"


def pack(text: str) -> str:
    """Encode text for use in a link: compressed by zlib, then URL-safe base64 without padding."""
    return base64.urlsafe_b64encode(zlib.compress(text.encode(), 9)).decode().rstrip("=")


def _without_repeats(pairs: list[tuple[str, Any]], name: str) -> dict[str, Any]:
    for key, uses in Counter(key for key, _ in pairs).items():
        if uses > 1:
            raise InputError(f"{name} gives {key!r} twice in one place. Keep one of them.")
    return dict(pairs)


Model = TypeVar("Model", bound=Document)


def parse_document(model: type[Model], data: bytes, name: str, telltale: str) -> Model:
    """Read and validate a JSON document.

    `telltale` is a key that this kind of document has and the other kinds lack.
    """
    kind = model.__name__.lower().removeprefix("saved").replace("answers", "file of answers")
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
    for number in range(1, FORMAT_VERSION + 1):
        # Other programs may write the version as text or as a float.
        if version in (str(number), float(number)):
            version = number
    if type(version) is int and version > FORMAT_VERSION:
        raise InputError(
            f"{name} has format version {version}, and this RayGeo reads up to {FORMAT_VERSION}. Update RayGeo."
        )
    if type(version) is not int or version < 1 or telltale not in fields:
        raise InputError(
            f"{name} is not a RayGeo {kind}: it needs format_version and {telltale}. Choose a saved {kind}."
        )
    return model.checked({**fields, "format_version": version}, name)
