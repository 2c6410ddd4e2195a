"""The `train` command."""

from pathlib import Path

import click

from heconomics.cli.options import (
    force_option,
    format_option,
    forms_of,
    model_argument,
    open_model,
    output_option,
)
from heconomics.sheets.grid import Cell

_FILE = click.Path(path_type=Path)


@click.command()
@model_argument
@click.argument("data", type=_FILE)
@output_option
@click.option("--against", type=_FILE, metavar="DATA", help="A second cohort, to test the trained model on.")
@click.option("--strategy", metavar="NAME", help="What the cohort followed.  [default: the comparator]")
@click.option("--subgroup", metavar="NAME", help="The subgroup that the cohort is.  [default: everybody]")
@click.option(
    "--unit",
    type=click.Choice(["days", "weeks", "months", "years"]),
    help="The unit of the times, where their header does not give it.",
)
@click.option("--sheet", metavar="NAME", help="The sheet of DATA, where it has several.")
@click.option(
    "--iterations",
    type=click.IntRange(2, 1000),
    default=20,
    show_default=True,
    metavar="N",
    help="Give up after so many.",
)
@click.option(
    "--save",
    "copy",
    type=_FILE,
    metavar="FILE.xlsx",
    help="The trained copy of the model.  [default: DIR/trained.xlsx]",
)
@force_option
@format_option
def train(
    source: str,
    data: Path,
    output: Path | None,
    against: Path | None,
    strategy: str | None,
    subgroup: str | None,
    unit: str | None,
    sheet: str | None,
    iterations: int,
    copy: Path | None,
    force: bool,
    formats: str,
) -> None:
    """Scale the risks on the Training sheet until overall survival matches a cohort's.

    DATA has a row for each patient (time, event), or numbers at risk (time, at risk).
    """
    from heconomics.cli.terminal import show_table, show_text, show_warnings
    from heconomics.fitting.observed_survival import read_observed
    from heconomics.fitting.training import train as scale_risks
    from heconomics.model.targets import subgroup_index
    from heconomics.report.model_files import check_target, save_model
    from heconomics.report.training_files import save_training, training_summary, training_tables
    from heconomics.sheets.data import read_data

    forms, model = forms_of(formats), open_model(source)
    folder = output or Path("reports", f"{model.book.name}-training")
    copy = copy or folder / "trained.xlsx"
    check_target(copy, force=force)
    result = scale_risks(
        model,
        read_observed(read_data(data, sheet), unit),
        strategy=strategy or model.strategy_names[model.comparator],
        subgroup=subgroup_index(model, Cell(subgroup, "--subgroup")) if subgroup else None,
        against=read_observed(read_data(against), unit) if against else None,
        iterations=iterations,
    )
    save_training(result, folder, forms)
    if result.book:
        save_model(result.book, copy, force=force)
    for table in training_tables(result):
        show_text(table.caption, "bold")
        show_table(table, result.terms)
    show_text("\n".join(training_summary(result)), "bold")
    show_text(f"\nResults: {folder}" + (f"\nTrained model: {copy}" if result.book else ""))
    show_warnings([*model.warnings, *result.warnings])
