"""The report's sections, in order."""

from heconomics.analysis.run import Analyses
from heconomics.report.document import Bullets, Document, Section
from heconomics.report.sections.description import model_section
from heconomics.report.sections.results import base_case_section, conclusion_section
from heconomics.report.sections.sensitivity import scenarios_section, sensitivity_section
from heconomics.report.sections.uncertainty import psa_section


def describe(analyses: Analyses) -> Document:
    contents = {
        "Conclusion": conclusion_section(analyses),
        "Base case": base_case_section(analyses),
        "Sensitivity analysis": sensitivity_section(analyses),
        "Scenarios": scenarios_section(analyses),
        "Probabilistic analysis": psa_section(analyses.psa, analyses.acceptability),
        "The model": model_section(analyses.model),
        "Warnings": [Bullets(analyses.warnings)] if analyses.warnings else [],
    }
    sections = (Section(heading, tuple(blocks)) for heading, blocks in contents.items())
    return Document(
        analyses.model.settings.title, analyses.base.terms, tuple(s for s in sections if s.blocks)
    )
