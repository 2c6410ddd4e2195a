"""The Settings sheet."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from heconomics.model import limits
from heconomics.model.literals import (
    YEARS_IN,
    Duration,
    read_choice,
    read_duration,
    read_number,
    read_whole_number,
)
from heconomics.sheets.grid import Cell, key_of
from heconomics.sheets.problems import Problems, suggest
from heconomics.sheets.records import Record

FORMAT = 1
COUNTING_METHODS = ("half-cycle", "start", "end", "simpson")
MICROSIMULATION = "microsimulation"
ENGINES = ("cohort", MICROSIMULATION)
EFFECTS = ("higher is better", "lower is better")


@dataclass(frozen=True)
class Settings:
    """Each field is the setting of the same name, with its default."""

    title: str
    format: int = FORMAT
    currency: str = ""
    price_year: str = ""
    perspective: str = ""
    cycle_length: Duration = field(default=Duration(6, "month"))
    horizon: Duration | None = None
    discount_costs: float = 0.0
    discount_effects: float = 0.0
    effects: str = EFFECTS[0]
    effect_name: str = "QALYs"
    counting: str = COUNTING_METHODS[0]
    willingness_to_pay: float = 50_000.0
    comparator: str = ""
    engine: str = ENGINES[0]
    surveillance_step: Duration = field(default=Duration(1, "month"))
    surveillance_ends: Duration | None = None
    patients: int = 10_000
    # None leaves it to the size of the model.
    patients_per_draw: int | None = None
    patients_per_point: int | None = None
    clinical_tornado: tuple[str, ...] = ()
    # A tenth of this in a microsimulation.
    draws: int = 10_000
    seed: int = 1
    annual_population: float | None = None
    decision_horizon: Duration | None = None
    # Each row of these is one analysis: the names of its parameters.
    two_way: tuple[tuple[str, ...], ...] = ()
    multi_way: tuple[tuple[str, ...], ...] = ()
    calibrate: tuple[tuple[str, ...], ...] = ()
    # Not settings themselves: the number of cycles, and the cells of the settings that were given.
    cycles: int = 0
    cells: Mapping[str, tuple[Cell, ...]] = field(default_factory=dict)

    @property
    def years_a_cycle(self) -> float:
        return self.cycle_length.years

    @property
    def is_simulated(self) -> bool:
        return self.engine == MICROSIMULATION


def _text(cell: Cell) -> str:
    return cell.text


def _format(cell: Cell) -> int:
    number = read_whole_number(cell, 1, 10**6)
    if number > FORMAT:
        raise cell.error(
            f"this model is in format {number}, and this heconomics reads up to format {FORMAT}. "
            "Install a newer heconomics."
        )
    return number


def _discount(cell: Cell) -> float:
    rate = read_number(cell)
    if rate >= 0.5:
        raise cell.error(f"a discount rate of {cell.text} is {rate:.0%} a year. Did you mean {rate:g}%?")
    if rate < 0:
        raise cell.error("a discount rate cannot be negative. Enter one such as 3%, or 0.")
    return rate


def _large(cell: Cell) -> Cell:
    """A setting that is usually in thousands. As text, "50.000" is more likely that than 50."""
    if isinstance(cell.value, str) and re.fullmatch(r"[1-9]\d{0,2}\.\d\d0", cell.text):
        readings = f"{cell.text.replace('.', '')} or {float(cell.text):g}"
        raise cell.error(f'"{cell.text}" could be {readings}. Write the one that you mean.')
    return cell


def _willingness_to_pay(cell: Cell) -> float:
    amount = read_number(_large(cell))
    if amount < 0:
        raise cell.error("the willingness to pay cannot be negative. Enter an amount such as 50000.")
    return amount


def _listed(cell: Cell) -> tuple[str, ...]:
    return tuple(name.strip() for name in cell.text.replace(";", ",").split(","))


def _annual_population(cell: Cell) -> float:
    if (patients := read_number(_large(cell))) <= 0:
        raise cell.error("this must be above 0. Enter the patients who face the decision in a year.")
    return patients


def _decision_horizon(cell: Cell) -> Duration:
    if (duration := read_duration(cell)).years > 100:
        raise cell.error(
            'the limit is 100 years. Enter how long the decision will stand, such as "10 years".'
        )
    return duration


def _patients(cell: Cell) -> int:
    return read_whole_number(_large(cell), 2, limits.PATIENTS)


def _names(cell: Cell) -> tuple[str, ...]:
    names = _listed(cell)
    if len(names) < 2 or len(set(map(key_of, names))) < len(names):
        raise cell.error('this takes different parameters with commas between them, as in "p_a, p_b".')
    return names


def _pair(cell: Cell) -> tuple[str, ...]:
    if len(names := _names(cell)) != 2:
        raise cell.error('a two-way map takes two parameters. For more, use the setting "multi-way".')
    return names


@dataclass(frozen=True)
class Setting:
    read: Callable[[Cell], Any]
    help: str
    choices: tuple[str, ...] = ()
    repeats: bool = False


def _choice(choices: tuple[str, ...], help: str) -> Setting:
    return Setting(lambda cell: read_choice(cell, choices), help, choices)


SETTINGS = {
    "format": Setting(_format, "The version of the model format. Leave it as it is."),
    "title": Setting(_text, "The report's title."),
    "currency": Setting(_text, "A code such as USD, GBP or CAD."),
    "price year": Setting(_text, "The year of the prices."),
    "perspective": Setting(_text, "Whose costs are counted."),
    "cycle length": Setting(read_duration, "Such as 6 months (the default), 1 year or 3 weeks."),
    "horizon": Setting(lambda cell: read_duration(cell, [*YEARS_IN, "cycle"]), "Such as 30 years."),
    "discount costs": Setting(_discount, "A year, such as 3%."),
    "discount effects": Setting(_discount, "A year, such as 3%."),
    "effects": _choice(EFFECTS, "Lower is better for DALYs."),
    "effect name": Setting(_text, "What the effects are called; QALYs by default."),
    "counting": _choice(COUNTING_METHODS, "When in a cycle its members are counted."),
    "willingness to pay": Setting(_willingness_to_pay, "For one unit of effect; 50000 by default."),
    "comparator": Setting(_text, "The strategy that others are set against; the first by default."),
    "surveillance step": Setting(read_duration, "On a schedule: 1 month (the default), or 1 week, say."),
    "surveillance ends": Setting(read_duration, "When all leave their schedule, such as 36 months."),
    "engine": _choice(ENGINES, "How the model is run: as a cohort, or patient by patient."),
    "patients": Setting(_patients, "Patients in a microsimulation's base case; 10000 by default."),
    "patients per draw": Setting(_patients, "In a microsimulation's PSA; by default as many as are quick."),
    "patients per point": Setting(_patients, "In its tornado, maps and thresholds; by default likewise."),
    "clinical tornado": Setting(_listed, "Clinical outcomes that get a tornado of their own, as in latency."),
    "draws": Setting(lambda cell: read_whole_number(_large(cell), 1, limits.DRAWS), "Draws in the PSA."),
    "seed": Setting(lambda cell: read_whole_number(cell, 0, 2**53), "The same seed gives the same draws."),
    "annual population": Setting(_annual_population, "Patients who face the decision each year."),
    "decision horizon": Setting(_decision_horizon, "How long research would be of use, such as 10 years."),
    "two-way": Setting(_pair, "Two parameters to map, as in p_a, p_b. May be repeated.", repeats=True),
    "multi-way": Setting(_names, "Parameters to move together. May be repeated.", repeats=True),
    "calibrate": Setting(_listed, "Parameters to fit to the Targets. May be repeated.", repeats=True),
}
# Nothing else in a model depends on these, so it need not be read again when they are replaced.
RUN_SETTINGS = frozenset(
    {"draws", "seed", "willingness to pay", "patients", "patients per draw", "patients per point"}
)


def _field(name: str) -> str:
    return key_of(name).replace(" ", "_").replace("-", "_")


def setting_named(name: str) -> str | None:
    """The setting that a name means, with spaces, hyphens or underscores alike."""
    names = {_field(setting): setting for setting in SETTINGS} | {"wtp": "willingness to pay"}
    return names.get(_field(name))


def read_settings(
    records: list[Record], replaced: Mapping[str, Cell], title: str, *, has_states: bool, problems: Problems
) -> Settings:
    cells = _given_cells(records, problems)
    length_as_written = cells.get("cycle length", (Cell("6 months", ""),))[0]
    cells |= {name: (cell,) for name, cell in replaced.items()}
    values: dict[str, Any] = {"title": title}
    for name, given in cells.items():
        if name == "format":
            _format(given[0])  # Raised at once: nothing else that we might say of a newer model is reliable.
        with problems.collecting():
            read = tuple(SETTINGS[name].read(cell) for cell in given)
            values[_field(name)] = read if SETTINGS[name].repeats else read[0]
    settings = Settings(**values, cells=cells)
    if settings.effects == "lower is better" and "effect name" not in cells:
        settings = replace(settings, effect_name="DALYs")
    if key_of(settings.effect_name) in ("daly", "dalys") and "effects" not in cells:
        problems.error(
            cells["effect name"][0],
            'more DALYs would count as better. Add the row "effects | lower is better"; or, for DALYs that '
            'are averted, "effects | higher is better".',
        )
    if settings.is_simulated and "draws" not in cells:
        settings = replace(settings, draws=settings.draws // 10)
    if "cycle length" in replaced and read_duration(length_as_written).years != settings.years_a_cycle:
        problems.warn(
            replaced["cycle length"],
            "probabilities and costs that are given per cycle are not converted to the new cycle length. "
            "Rates, per_cycle() and annual costs are.",
        )
        if settings.horizon and settings.horizon.unit == "cycle" and "horizon" not in replaced:
            years = settings.horizon.amount * settings.years_a_cycle
            problems.warn(
                cells["horizon"][0],
                f"with the new cycle length, {settings.horizon} are {years:.4g} years. To keep the horizon "
                "as it was, give it in years.",
            )
    for name in ("discount costs", "discount effects"):
        if (rate := values.get(_field(name), 0)) > 0.15 and "%" not in cells[name][0].text:
            problems.warn(cells[name][0], f"this discounts at {rate:.0%} a year. Did you mean {rate:g}%?")
    if len(pair := cells.keys() & {"annual population", "decision horizon"}) == 1:
        problems.error(
            cells[pair.pop()][0], 'give both "annual population" and "decision horizon", or neither.'
        )
    if has_states:
        with problems.collecting():
            settings = replace(settings, cycles=_count_cycles(settings))
        _require_discount_rates(settings, problems)
    return settings


def with_run_settings(settings: Settings, replaced: Mapping[str, Cell]) -> Settings:
    values = {_field(name): SETTINGS[name].read(cell) for name, cell in replaced.items()}
    return replace(settings, **values, cells={**settings.cells, **{n: (c,) for n, c in replaced.items()}})


def _given_cells(records: list[Record], problems: Problems) -> dict[str, tuple[Cell, ...]]:
    cells: dict[str, tuple[Cell, ...]] = {}
    for record in records:
        label, name = record["setting"], setting_named(record["setting"].text)
        if name is None:
            problems.error(label, f'unknown setting "{label.text}". {suggest(label.text, SETTINGS)}')
        elif record["value"].blank:
            continue
        elif name in cells and not SETTINGS[name].repeats:
            problems.error(label, f'"{name}" is also set at {cells[name][0]}. Keep one of them.')
        else:
            cells[name] = (*cells.get(name, ()), record["value"])
    return cells


def _count_cycles(settings: Settings) -> int:
    if "horizon" not in settings.cells:
        raise Cell(None, "Settings").error('there is no horizon. Add the row "horizon | 30 years".')
    horizon, cell = settings.horizon, settings.cells["horizon"][0]
    if horizon is None:
        return 0
    cycles = horizon.amount if horizon.unit == "cycle" else horizon.years / settings.years_a_cycle
    if cycles > limits.CYCLES:
        raise cell.error(
            f"this is {cycles:,.0f} cycles, and the limit is {limits.CYCLES:,}. Use a longer cycle."
        )
    if abs(cycles - round(cycles)) > 1e-6 or round(cycles) < 1:
        fewer = max(1, math.floor(cycles))
        offers = [f'"{n} cycles" ({n * settings.years_a_cycle:.4g} years)' for n in (fewer, fewer + 1)]
        raise cell.error(
            f"{horizon} is {cycles:.6g} cycles of {settings.cycle_length}, not a whole number. "
            f"Write {' or '.join(offers)}."
        )
    return round(cycles)


def _require_discount_rates(settings: Settings, problems: Problems) -> None:
    if settings.cycles * settings.years_a_cycle > 1 + 1e-9:
        for name in ("discount costs", "discount effects"):
            if name not in settings.cells:
                problems.error(
                    "Settings",
                    f'the horizon is over a year, so "{name}" is required. Add the row "{name} | 3%", '
                    "with your agency's rate, or 0.",
                )
