"""The report's sections, in order."""

from heconomics.analysis.run import Analyses, deciding_sample
from heconomics.model.report_text import BACKGROUND, DISCUSSION
from heconomics.report.document import Bullets, Document, Section
from heconomics.report.sections.author import author_text
from heconomics.report.sections.budget import budget_section
from heconomics.report.sections.cheers import cheers_section
from heconomics.report.sections.clinical import clinical_section
from heconomics.report.sections.description import structure_section
from heconomics.report.sections.entered import entered_section
from heconomics.report.sections.information import information_section
from heconomics.report.sections.inputs import inputs_section
from heconomics.report.sections.methods import methods_section
from heconomics.report.sections.record import record_section
from heconomics.report.sections.results import base_case_section
from heconomics.report.sections.schedules import schedules_section
from heconomics.report.sections.sensitivity import scenarios_section, sensitivity_section
from heconomics.report.sections.simulation import noise_section, patients_section
from heconomics.report.sections.summary import subtitle, summary_section
from heconomics.report.sections.uncertainty import psa_section
from heconomics.report.sections.validation import validation_section
from heconomics.report.sections.verification import verification_section


def describe(analyses: Analyses, command: str = "") -> Document:
    model = analyses.model
    contents = {
        "Summary": summary_section(analyses),
        "Background": author_text(model, *BACKGROUND),
        "Methods": methods_section(analyses),
        "Model structure": structure_section(model),
        "Inputs": inputs_section(model),
        "Base case": base_case_section(analyses),
        "Clinical outcomes": clinical_section(analyses.clinical, analyses.base.terms),
        "Schedules and survival": schedules_section(analyses.base),
        "Sensitivity analysis": sensitivity_section(analyses),
        "Scenarios": scenarios_section(analyses),
        "Probabilistic analysis": psa_section(deciding_sample(analyses), analyses.acceptability),
        "Value of information": information_section(analyses.information),
        "Budget impact": budget_section(analyses.budget),
        "Validation": validation_section(analyses.validation),
        "Simulation noise": noise_section(analyses),
        "Patients": patients_section(analyses.patients),
        "Verification": verification_section(analyses.verification),
        "Discussion": author_text(model, *DISCUSSION),
        "Warnings": [Bullets(analyses.warnings)] if analyses.warnings else [],
        "Record of the run": record_section(model, command),
    }
    every = (Section(heading, tuple(blocks), heading == "Summary") for heading, blocks in contents.items())
    sections = [section for section in every if section.blocks]
    checklist = cheers_section(analyses, [section.heading for section in sections])
    sections.append(Section("Appendix: CHEERS 2022", tuple(checklist)))
    sections.append(Section("Appendix: the model as entered", tuple(entered_section(model))))
    return Document(model.settings.title, analyses.base.terms, tuple(sections), subtitle(model))
