"""The report as one self-contained web page."""

import base64
from dataclasses import asdict

from heconomics.report.document import Document, Picture, cell_text, is_number


def write_html(document: Document) -> bytes:
    import jinja2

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
        is_number=is_number,
        source_of=_source_of,
        stops_of=lambda slider: [asdict(stop) for stop in slider.stops],
    )
    return page.encode()


def _source_of(picture: Picture) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(picture.chart.pictures["svg"]).decode()
