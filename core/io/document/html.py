"""A document as one self-contained HTML page."""

import base64
from importlib import resources

import jinja2

from core.io.document import TONE_COLOURS, Document


def to_html(document: Document) -> str:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    environment.filters["base64"] = lambda data: base64.b64encode(data).decode("ascii")
    environment.filters["kind"] = lambda block: type(block).__name__
    template = resources.files(__package__).joinpath("page.html.j2").read_text("utf-8")
    return environment.from_string(template).render(document=document, tones=TONE_COLOURS)
