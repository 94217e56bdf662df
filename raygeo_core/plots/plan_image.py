"""Reads a user's floor plan from an image file, and makes it upright, opaque and small enough for the browser."""

import io
import warnings
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageOps

from raygeo_core.errors import InputError

MAX_PLAN_BYTES = 30 * 10**6
MAX_PLAN_PIXELS = 60 * 10**6

_FORMATS = ("PNG", "JPEG", "WEBP", "GIF", "BMP", "TIFF")
_LONGEST_SIDE = 1600
_LARGEST_PNG = 250_000  # a PNG of more bytes than this is a photograph or a scan, which JPEG suits


class PlanImage(NamedTuple):
    name: str
    data: bytes
    mime: str
    width: int
    height: int


def _opaque(image: Image.Image) -> Image.Image:
    if image.mode.startswith(("I", "F")):  # a scan with 16 bits or more, which `convert` would clip to white
        values = np.asarray(image, float)
        image = Image.fromarray((255 * values / (values.max() or 1)).clip(0).astype(np.uint8))
    image = image.convert("RGBA")
    image.thumbnail((_LONGEST_SIDE, _LONGEST_SIDE))
    return Image.alpha_composite(Image.new("RGBA", image.size, "white"), image).convert("RGB")


def _encoded(image: Image.Image, kind: str) -> bytes:
    file = io.BytesIO()
    image.save(file, kind, quality=80)
    return file.getvalue()


def read_plan(data: bytes, name: str) -> PlanImage:
    too_large = InputError(f"{name} has over {MAX_PLAN_PIXELS // 10**6} million pixels. Save a smaller copy.")
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(io.BytesIO(data), formats=_FORMATS) as file:
            if file.width * file.height > MAX_PLAN_PIXELS:
                raise too_large
            image = _opaque(ImageOps.exif_transpose(file))
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, ValueError, SyntaxError, EOFError):
        raise InputError(
            f"{name} is damaged, or is not a picture that RayGeo reads. Save the plan as PNG or JPEG. If it "
            "is a PDF, an SVG or a drawing, take a screenshot of it."
        ) from None
    if len(png := _encoded(image, "PNG")) <= _LARGEST_PNG:
        return PlanImage(name, png, "image/png", *image.size)
    return PlanImage(name, _encoded(image, "JPEG"), "image/jpeg", *image.size)
