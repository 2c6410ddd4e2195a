"""Surveillance models for the tests."""

from heconomics.engines.evaluate import evaluate
from tests.models import model

SETTINGS = {"cycle length": "6 months", "horizon": "10 years", "surveillance ends": "36 months"}
SIMPLE = {
    "strategies": "strategy|start\nOnly|Yearly",
    "hidden": """state|disease|utility|on diagnosis|at end
        Free||1||Well
        Ill|yes|1|Treated|Treated""",
    "history": "from|to|probability\nFree|Ill|0.02",
    "tests": "test|state|result|probability|cost\nScan|Ill|positive|1|100",
    "work_up": "step|test|result|next\nScan|Scan|positive|diagnose",
    "schedules": "schedule|step|months\nYearly|Scan|12, 24, 36",
    "states": "state|utility|dead\nWell|1\nTreated|1\nDead||yes",
}


def programme(settings=None, **texts):
    """By default: 2% a month fall ill, nobody dies, and a perfect scan is done every year for three."""
    return model(SETTINGS | (settings or {}), **(SIMPLE | texts))


def outcome(built, name, strategy=0):
    return evaluate(built._model)[name][strategy, 0]


def six_cohorts(months):
    """Nair et al., JAMA Netw Open 2022;5:e227240: its risks, with the fitted accuracy and death rates."""
    return programme(
        strategies="strategy|start\nOnly|Scans",
        population="""subgroup|share|lr1|m1|lr2|m2|lr3|m3
            III+|1/6|0.093|0.13|0.093|0.13|0.093|0.13
            IVA+|1/6|0.29|0.41|0.29|0.41|0.012|0.17
            IVB+|1/6|0.88|1.2|0.88|1.2|0.18|0.24
            III-|1/6|1.3|0.38|1.3|0.38|0.17|0.013
            IVA-|1/6|1.7|0.51|1.7|0.51|0.73|0.16
            IVB-|1/6|4.1|1.2|2.9|0.88|0.84|0.062""",
        hidden="""state|disease|utility|on diagnosis|at end
            Free||1||Well
            Local|yes|1|Treated|Treated
            Distant|yes|1|Treated|Treated""",
        history="""from|to|probability
            Free|Local|IF(month <= 12, lr1, IF(month <= 24, lr2, lr3)) / 100
            Free|Distant|IF(month <= 12, m1, IF(month <= 24, m2, m3)) / 100
            Free|Dead|0.001
            Local|Dead|0.068
            Distant|Dead|0.059""",
        tests="""test|state|result|probability
            PET|Free|positive|1 - 0.87
            PET|Local; Distant|positive|0.692
            CT|Free|positive|1 - 0.883
            CT|Local|positive|0.644
            CT|Distant|positive|0.585""",
        work_up="step|test|result|next\nPET|PET|positive|diagnose\nCT|CT|positive|diagnose",
        schedules="schedule|step|months|subgroup\nScans|PET|3\n"
        + "\n".join(f"Scans|CT|{own}|{subgroup}" for subgroup, own in months.items()),
    )
