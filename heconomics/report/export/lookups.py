"""A model's look-up tables, a sheet each."""

import re
from functools import cached_property

import numpy as np

from heconomics.model.tables import Table
from heconomics.report.export.blocks import Role, Stored
from heconomics.report.export.expressions import Expression, call, total, when
from heconomics.report.export.pages import TOP, DataPage
from heconomics.report.export.plan import EXPORT_AGAIN, Plan
from heconomics.sheets.grid import text_of


def _number_or_word(header: str) -> float | str:
    is_number = re.fullmatch(r"-?[0-9]+(\.[0-9]+)?(e[-+][0-9]+)?", header)
    return float(header) if is_number and text_of(float(header)) == header else header


class TableSheet:
    def __init__(self, plan: Plan, table: Table, *, is_fixed: bool) -> None:
        """It is fixed if stored values rest on it."""
        self.plan, self.table = plan, table
        note = "A look-up gives the last row whose key is at most the one asked for. Keep the keys in order."
        if is_fixed:
            note = "The stored values of surveillance rest on this table, so it cannot be changed here."
        role = Role.FIXED if is_fixed else Role.INPUT
        self.page = plan.page(DataPage, f"Table_{table.name}", f"Table {table.name}", note, role=role)
        first = next(iter(table.columns.values()))
        self.shares_keys = all(np.array_equal(first.keys, column.keys) for column in table.columns.values())
        self.ranges: dict[str, tuple[Stored, Stored]] = {}
        keys = None
        for header, column in table.columns.items():
            if keys is None or not self.shares_keys:
                name = f"{table.name}_keys" if self.shares_keys else f"{table.name}_{header}_keys"
                keys = plan.stored(self.page, name, self.page.add("Key", column.keys))
            place = self.page.add(_number_or_word(header), column.values)
            self.ranges[header] = keys, plan.stored(self.page, f"{table.name}_{header}", place)
        if is_fixed:
            cells = [each for pair in self.ranges.values() for each in pair]
            now = call("SUM", *cells)
            changed = when(call("ABS", now - now.value(0, 0)), ">", 1e-13 * abs(now.value(0, 0)), 1, 0)
            plan.guards.append((f"Changes to the table {table.name}", changed, EXPORT_AGAIN))

    def column(self, key: Expression, header: str | None = None) -> Expression:
        header = next(iter(self.ranges)) if header is None else header
        return call("LOOKUP", key, *self.ranges[header]) if header in self.ranges else call("NA")

    def picked(self, key: Expression, pick: Expression, *, is_text: bool) -> Expression:
        """A look-up in the column that another cell names."""
        headers = [header if is_text else _number_or_word(header) for header in self.ranges]
        # MATCH takes some signs as wildcards, and never takes a word for a number.
        misleads = is_text and any(h != _number_or_word(h) or re.search("[*?~]", h) for h in self.ranges)
        if self.shares_keys and not misleads:
            keys, _ = next(iter(self.ranges.values()))
            names, values = self._whole
            return call("INDEX", values, call("MATCH", key, keys, 1), call("MATCH", pick, names, 0))
        number = total(when(pick, "=", header, n, 0) for n, header in enumerate(headers, start=1))
        return call("CHOOSE", number, *(self.column(key, header) for header in self.ranges))

    @cached_property
    def _whole(self) -> tuple[Stored, Stored]:
        last = len(self.ranges)
        name = self.plan.range(self.page, f"{self.table.name}_columns", (TOP, 1), (TOP, last))
        headers = Stored(name, lambda: [header for header, _ in self.page.columns[1:]])
        return headers, self.plan.stored(self.page, f"{self.table.name}_values", 1, last)
