"""A laboratory's logo, checked and made small enough for every report to carry."""

import io
import warnings

from core.errors import InputError
from core.io.files import InputFile

# 300 dots an inch across the widest place that a page gives it.
_MOST_PIXELS = 600


def checked_logo(file: InputFile) -> bytes:
    """A PNG or JPEG file as an upright PNG of modest size, without the file's metadata."""
    from PIL import Image, ImageOps

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            opened = Image.open(io.BytesIO(file.data), formats=("PNG", "JPEG"))
            opened.draft(None, (2 * _MOST_PIXELS, 2 * _MOST_PIXELS))
            image = ImageOps.exif_transpose(opened) or opened
        if image.mode.startswith("I"):  # 16 bits of grey, which `convert` would clip to white.
            image = image.convert("I").point(lambda level: level / 257)
        image = image.convert("RGBA")
    except Image.DecompressionBombError as error:
        raise InputError(f"{file.name}: the logo has too many pixels. Save a smaller copy.") from error
    except (OSError, ValueError, SyntaxError, EOFError) as error:
        raise InputError(
            f"{file.name}: the logo is not a PNG or JPEG picture, or is damaged. Save it as PNG."
        ) from error
    image.thumbnail((_MOST_PIXELS, _MOST_PIXELS), Image.Resampling.LANCZOS)
    image.info.clear()
    image.save(png := io.BytesIO(), "png")
    return png.getvalue()
