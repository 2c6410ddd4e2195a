"""From a book to a checked model, with every problem reported at once."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from heconomics.model.budget import read_budget
from heconomics.model.correlations import read_correlations
from heconomics.model.curves.partitions import starts_of, with_partitions
from heconomics.model.curves.sheet import Curves
from heconomics.model.formulas.parse import NAME
from heconomics.model.layouts import LAYOUTS
from heconomics.model.meaning import refuse_other_formats, understood
from heconomics.model.model import Changes, Model
from heconomics.model.names import Declaration, Names
from heconomics.model.parameters import read_parameters
from heconomics.model.read_programme import with_programme
from heconomics.model.read_settings import read_settings, with_run_settings
from heconomics.model.read_structure import Reader, read_structure
from heconomics.model.read_traits import PATIENT_LIST, population_layout, with_traits
from heconomics.model.report_text import read_report_text
from heconomics.model.research import model_research
from heconomics.model.review import review
from heconomics.model.review_periods import review_periods
from heconomics.model.review_slips import review_slips
from heconomics.model.settings import RUN_SETTINGS, SETTINGS, setting_named
from heconomics.model.sizes import refuse_too_deep_a_tree, refuse_too_many_rows
from heconomics.model.stray_sheets import refuse_matrices, warn_of_other_names
from heconomics.model.tables import Table, read_tables
from heconomics.sheets.grid import Book, Cell, as_written, key_of, text_of
from heconomics.sheets.problems import Problems, distinct, suggest
from heconomics.sheets.records import Layout, Record, read_records


def build(book: Book, changes: Changes | None = None, tables: Mapping[str, Table] | None = None) -> Model:
    """`tables` are the book's own, where they have been read already."""
    problems = Problems(warnings=list(book.warnings))
    book = understood(book, problems)
    model = _read(book, changes or Changes(), tables or read_tables(book, problems), problems)
    if not all(map(str.isascii, problems.errors)):
        problems.errors += book.warnings  # A wrong code page may be the cause.
    problems.raise_errors()
    return replace(model, warnings=distinct(problems.warnings))


def changed(model: Model, changes: Changes) -> Model:
    combined = model.changes.then(changes)
    if changes.parameters or not changes.settings.keys() <= RUN_SETTINGS:
        return build(model.book, combined, model.definitions.tables)
    return replace(model, changes=combined, settings=with_run_settings(model.settings, changes.settings))


def read_changes(pairs: Iterable[tuple[Cell, Cell]], parameters: Collection[str]) -> Changes:
    """Sort pairs of a name and a value into parameters and settings. A parameter's name wins."""
    problems, keys = Problems(), set(map(key_of, parameters))
    to_parameters: dict[str, Cell] = {}
    to_settings: dict[str, Cell] = {}
    for name, value in pairs:
        setting = setting_named(name.text)
        into, key = (to_parameters, name.key) if name.key in keys else (to_settings, setting)
        if key is None:
            remedy = suggest(name.text, [*parameters, *SETTINGS], "Only those can be replaced.")
            problems.error(name, f'"{name.text}" is neither a parameter nor a setting. {remedy}')
        elif value.blank:
            problems.error(value, f"there is no new value for {name.text}. Enter one.")
        elif into is to_parameters and (why := _why_not_a_value(name, value)):
            problems.error(value, why)
        elif key in into:
            problems.error(name, f"{name.text} is given a new value twice. Keep one of them.")
        else:
            into[key] = value
    problems.raise_errors()
    return Changes(to_parameters, to_settings)


def _why_not_a_value(name: Cell, value: Cell) -> str:
    """Why a new value cannot be used, if it is written as a change to the old one."""
    written = text_of(as_written(value.value))
    if re.fullmatch(r"\+ ?[\d.,]+ ?%", written):
        return f'"{written}" would be the value itself, not a rise. Write the new value of {name.text}.'
    if name.key in map(key_of, re.findall(rf'(?<![\w."])({NAME})(?![\w."]|\s*\()', value.text)):
        return (
            f"the new value takes the place of {name.text}, so it cannot use it. Write its number, as in "
            "300 * 0.7. Or multiply it in the model by a parameter that is 1, and replace that."
        )
    return ""


def _read(book: Book, changes: Changes, tables: Mapping[str, Table], problems: Problems) -> Model:
    refuse_other_formats(book)
    refuse_matrices(book)
    layouts = LAYOUTS | {"Population": population_layout(book.sheet("Population"))}
    records = {name: read_records(book.sheet(name), layout, problems) for name, layout in layouts.items()}
    refuse_too_many_rows(records)
    settings = read_settings(
        records["Settings"],
        changes.settings,
        book.name,
        has_states=bool(records["States"]),
        problems=problems,
    )
    records["Tree"] += starts_of(records["Partitions"])
    curves = Curves(records["Curves"], records["Strategies"], problems)
    states = [record["state"] for record in records["States"]]
    names = Names(_declarations(records, layouts, changes), tables, curves, problems, states)
    rows = {record["name"].key: record for record in reversed(records["Parameters"])}
    rows = {key: rows[key] for key in names.declared if key in rows}
    earlier_warnings = len(problems.warnings)
    parameters = read_parameters(rows, changes.parameters, names, settings.years_a_cycle)
    uncertainty_warnings = tuple(problems.warnings[earlier_warnings:])
    reader = Reader(records, names)
    subgroups = [] if layouts["Population"] is PATIENT_LIST else records["Population"]
    structure = read_structure(records | {"Population": subgroups}, reader)
    structure = with_traits(structure, records["Population"], names)
    refuse_too_deep_a_tree(structure)
    structure = with_programme(structure, records, settings, reader)
    structure = with_partitions(structure, records["Partitions"], names)
    model = Model(
        book,
        changes,
        settings,
        parameters,
        read_correlations(records["Correlations"], parameters, changes.parameters, problems),
        names.definitions,
        structure,
        _read_scenarios(records["Scenarios"], [p.name for p in parameters.values()], problems),
        uncertainty_warnings=uncertainty_warnings,
        memory=names.memory,
        text=read_report_text(records["Report text"], problems),
    )
    model = replace(
        model,
        budget=read_budget(records["Budget"], model.strategy_names, names),
        research=model_research(
            records["Research"], parameters.values(), problems, is_changed=bool(changes.parameters)
        ),
    )
    review(model, names, problems)
    warn_of_other_names(book, problems)
    if not problems.errors:
        review_periods(model, names, problems)
        review_slips(model, names, problems)
    return model


def _declarations(
    records: Mapping[str, list[Record]], layouts: Mapping[str, Layout], changes: Changes
) -> list[Declaration]:
    declarations = [
        Declaration(record["name"], [changes.parameters.get(record["name"].key, record["value"])])
        for record in records["Parameters"]
    ]
    for sheet in ("Strategies", "Population"):
        rows = records[sheet]
        for key, header in rows[0].own_columns(layouts[sheet]).items() if rows else ():
            declarations.append(Declaration(header, [row[key] for row in rows], is_variable=True))
    return declarations


def _read_scenarios(records: list[Record], parameters: list[str], problems: Problems) -> dict[str, Changes]:
    rows: dict[str, list[Record]] = {}
    for record in records:
        rows.setdefault(record["scenario"].key, []).append(record)
    scenarios = {}
    for group in rows.values():
        with problems.collecting():
            pairs = [(record["name"], record["value"]) for record in group]
            scenarios[group[0]["scenario"].text] = read_changes(pairs, parameters)
    return scenarios
