"""The report as a workbook: its words on the first sheet, and each table on one of its own."""

import io
from typing import Any

from heconomics.report import wording
from heconomics.report.document import Bullets, Document, Paragraph, Table, cell_text
from heconomics.sheets.xlsx_files import HEADER_STYLE, fit_row, fit_to_page, new_workbook

_SUMMARY_WIDTH = 110


def write_results_workbook(document: Document) -> bytes:
    content = io.BytesIO()
    with new_workbook(content) as workbook:
        tables = [block for block in document.blocks if isinstance(block, Table)]
        _summary(workbook, document, tables)
        for table in tables:
            _table(workbook, table, document)
    return content.getvalue()


def _summary(workbook: Any, document: Document, tables: list[Table]) -> None:
    sheet = workbook.add_worksheet("Summary")
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, _SUMMARY_WIDTH)
    fit_to_page(sheet)
    heading = {"bold": True, "font_size": 13, "font_color": "#0072B2"}
    lines: list[tuple[str, dict[str, Any]]] = [(document.title, {"bold": True, "font_size": 15})]
    for section in document.sections:
        texts: list[tuple[str, dict[str, Any]]] = []
        for block in section.blocks:
            if isinstance(block, Paragraph):
                texts.append((block.text, {"bold": block.is_lead}))
            elif isinstance(block, Bullets):
                texts += [(item, {}) for item in block.items]
        lines += [("", {}), (section.heading, heading), *texts] if texts else []
    lines += [("", {}), ("Tables", heading)]
    for row, (text, style) in enumerate(lines):
        sheet.write_string(row, 0, text, workbook.add_format({"text_wrap": True, "valign": "top", **style}))
        fit_row(sheet, row, [(text, _SUMMARY_WIDTH)])
    for row, table in enumerate(tables, start=len(lines)):
        sheet.write_url(row, 0, f"internal:'{table.name}'!A1", string=table.name)


def _table(workbook: Any, table: Table, document: Document) -> None:
    sheet = workbook.add_worksheet(table.name)
    symbol = wording.currency_symbol(document.terms.currency).replace('"', "")
    money = f'"{symbol}"#,##0' if symbol else "#,##0"
    styles: dict[str, dict[str, Any]] = {
        "text": {"text_wrap": True},
        "money": {"num_format": money, "align": "right"},
        "effect": {"num_format": "#,##0.000", "align": "right"},
        "percent": {"num_format": "0.0%", "align": "right"},
        "number": {"align": "right"},
    }
    widths = []
    for column, (header, kind) in enumerate(zip(table.headers, table.kinds, strict=True)):
        align = "left" if kind == "text" else "right"
        sheet.write_string(1, column, header, workbook.add_format({**HEADER_STYLE, "align": align}))
        style = workbook.add_format({"valign": "top", **styles[kind]})
        for row, values in enumerate(table.rows, start=2):
            if isinstance(value := values[column], str):
                sheet.write_string(row, column, value, style)
            elif value is not None:
                sheet.write_number(row, column, value, style)
        longest = max(
            (len(cell_text(row[column], kind, document.terms)) for row in table.rows[:500]), default=0
        )
        widths.append(min(60, max(14, len(header) + 3, longest + 3)))
        sheet.set_column(column, column, widths[-1])
    caption = workbook.add_format({"italic": True, "text_wrap": True, "valign": "top"})
    sheet.merge_range(0, 0, 0, len(widths) - 1, "", caption)
    sheet.write_string(0, 0, table.caption, caption)
    fit_row(sheet, 0, [(table.caption, sum(widths))])
    for row, texts in enumerate([table.headers, *table.rows], start=1):
        fit_row(
            sheet, row, [(t, width) for t, width in zip(texts, widths, strict=True) if isinstance(t, str)]
        )
    sheet.freeze_panes(2, 1)
    fit_to_page(sheet)
