"""The report as one self-contained web page."""

import base64

import jinja2

from heconomics.report.document import Document, Picture, cell_text


def write_html(document: Document) -> bytes:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("heconomics.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("report.html").render(
        document=document,
        kind_of=lambda block: type(block).__name__,
        cell_text=lambda value, kind: cell_text(value, kind, document.terms),
        source_of=_source_of,
    )
    return page.encode()


def _source_of(picture: Picture) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(picture.chart.pictures["svg"]).decode()
