"""The `run` command."""

from pathlib import Path

import click

from heconomics.cli.command_line import command_line
from heconomics.cli.options import (
    format_option,
    forms_of,
    model_argument,
    open_model,
    output_folder,
    output_option,
    scenario_option,
    scheduler_option,
    seed_option,
    set_option,
    words_of,
    workers_option,
    wtp_option,
)


@click.command()
@model_argument
@output_option
@set_option
@scenario_option
@click.option(
    "--only",
    default="",
    metavar="LIST",
    help="Some of base, tornado, threshold, two-way, multi-way, scenarios, budget, psa, validation, "
    "verification, with commas.",
)
@click.option("--draws", metavar="N", help="Draws in the PSA.")
@seed_option
@wtp_option
@click.option("--engine", metavar="NAME", help="The engine, in place of the model's setting.")
@click.option("--patients", metavar="N", help="Patients in a microsimulation.")
@click.option("--patient-output", is_flag=True, help="Also give a microsimulation's patients, one by one.")
@workers_option
@scheduler_option
@format_option
def run(
    source: str,
    output: Path | None,
    replacements: tuple[str, ...],
    only: str,
    formats: str,
    patient_output: bool,
    workers: int | None,
    scheduler: str | None,
    **settings: str | None,
) -> None:
    """Run every analysis, and write the report."""
    from heconomics.analysis.run import run as analyse
    from heconomics.cli.terminal import progress_bar, show_folder, show_table, show_text, show_warnings
    from heconomics.engines.cluster import cluster
    from heconomics.report.conclusion import conclusion
    from heconomics.report.output import save
    from heconomics.report.painter import second_painter
    from heconomics.report.ranking_tables import base_table

    forms = forms_of(formats)
    model = open_model(source, replacements, **settings)
    folder = output_folder(output, model.book.name)
    with second_painter(wanted=bool(forms)) as painter, progress_bar():
        with cluster(workers=workers, scheduler=scheduler):
            analyses = analyse(model, words_of(only), patient_output=patient_output)
        save(analyses, folder, forms, painter, command_line())

    show_text(f"{model.settings.title}\n", "bold")
    show_table(base_table(analyses), analyses.base.terms)
    lead, *grounds = conclusion(analyses)
    show_text(lead, "bold")
    for sentence in grounds:
        show_text(f"- {sentence}")
    show_text("")
    show_folder(folder, forms)
    show_warnings(analyses.warnings)
