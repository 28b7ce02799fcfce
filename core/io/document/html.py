"""A document as one self-contained HTML page."""

import base64
import json
import re
from functools import cache
from importlib import resources

import jinja2
from markupsafe import Markup, escape

from core.io.document import TONE_COLOURS, Document, Picture
from core.io.document.plot.scene import Scene
from core.io.document.plot.svg import to_svg
from core.io.document.text.direction import marked, stretches

# A value of up to this many characters fits in half a row.
_SHORT_VALUE = 32


def to_html(document: Document) -> str:
    hover = any(isinstance(block, Picture) and block.scene.panels for block in document.blocks)
    script = Markup(_resource("hover.js") if hover else "")
    page = _template().render(document=document, tones=TONE_COLOURS, script=script)
    # Python keeps the bytes of a file name that is not UTF-8 as lone surrogates, which no document can hold.
    return re.sub("[\ud800-\udfff]", "\ufffd", page)


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    environment.filters.update(
        base64=lambda data: base64.b64encode(data).decode("ascii"),
        kind=lambda block: type(block).__name__,
        rows=lambda fields: fields.rows(lambda value: len(value) <= _SHORT_VALUE),
        svg=lambda scene, name: Markup(to_svg(scene, name)),
        readouts=_readouts,
        text=_text,
    )
    return environment.from_string(_resource("page.html.j2"))


def _resource(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text("utf-8")


def _text(text: str) -> Markup:
    """Keeps its line ends, and isolates what runs from right to left."""
    return Markup("<br>").join(map(_line, text.strip().splitlines()))


def _line(line: str) -> Markup:
    parts = stretches(line)
    isolated = Markup('<bdi dir="rtl" class="passage">{}</bdi>' if len(parts) == 1 else '<bdi dir="rtl">{}</bdi>')
    return Markup().join(isolated.format(part) if backwards else part for part, backwards in parts)


def _readouts(scene: Scene) -> Markup:
    """JSON for an attribute in single quotes, within which its own double quotes need no escape."""
    panels = [(panel.box, [(x, y, _isolated(text)) for x, y, text in panel.points]) for panel in scene.panels]
    data = json.dumps(panels, ensure_ascii=False, separators=(",", ":"))
    return Markup(str(escape(data)).replace("&#34;", '"'))


def _isolated(text: str) -> str:
    return "\n".join(map(marked, text.splitlines()))
