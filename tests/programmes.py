"""Surveillance models for the tests."""

import numpy as np

from heconomics.engines.evaluate import evaluate
from heconomics.engines.surveillance.trials import simulate_trials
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


def random_programme(seed):
    """With waits, equivocal results, a loop, symptoms, two subgroups and amounts of every kind."""
    rng = np.random.default_rng(seed)

    def u(low, high):
        return round(rng.uniform(low, high), 3)

    def months():
        return ", ".join(map(str, np.sort(rng.choice(31, 6, replace=False))))

    return programme(
        {"surveillance ends": "31 months", "discount costs": "4%", "discount effects": "3%"},
        parameters="name|value\nstart_age|60",
        population=f"subgroup|share|risk\nLow|{u(0.2, 0.8)}|1\nHigh|rest|{u(1, 3)}",
        hidden=f"""state|disease|utility|annual cost|symptom rate|on symptoms|on diagnosis|at end
            Free||0.9|100|{u(0, 0.5)}|Scan||Well
            Polyp||0.85|age|||| Well
            Early|yes|0.8|300|{u(0, 1)}|Scan|Surgery|Treated
            Late|yes|0.5|900|{u(0, 3)} + time|diagnose|Treated|Treated""",
        history=f"""from|to|probability|step|cost
            *|Dead|{u(0, 0.01)}|1|50
            Free|Polyp|{u(0, 0.05)}|2
            Polyp|Free|{u(0, 0.1)}|2
            Free; Polyp|Early|{u(0.005, 0.02)} * risk * IF(month <= 12, 2, 1)|2
            Free|Late|{u(0.001, 0.01)}|2
            Early|Late|{u(0.02, 0.3)}|2|400
            Late|Dead|{u(0, 0.1)}|2""",
        tests=f"""test|state|result|probability|cost|QALYs
            Blood|Free; Polyp|raised|{u(0, 0.2)}|20
            Blood|Early; Late|raised|{u(0.2, 0.6)}
            Blood|*|equivocal|{u(0, 0.4)}
            Scan|Free|positive|{u(0.02, 0.2)}|300 + month|-0.001
            Scan|Polyp|positive|{u(0.1, 0.5)}
            Scan|Early; Late|positive|{u(0.4, 0.7)} + time / 50
            Scan|*|equivocal|{u(0, 0.2)}""",
        work_up=f"""step|test|result|wait|next|only if|cost
            Blood|Blood|raised|{u(0, 8)} weeks|Scan
            Blood||equivocal|{u(0, 12)} weeks|Blood
            Scan|Scan|positive|{u(0, 2)} months|diagnose||700
            Scan||equivocal|0|Second look|risk > 1
            Scan||equivocal||resume||40
            Second look|Scan|positive||diagnose
            Second look||equivocal||resume""",
        schedules=f"""schedule|step|months|subgroup
            Yearly|Blood|every 3 to 30
            Yearly|Scan|{months()}
            Yearly|Scan|{months()}|High""",
        tree="node|probability|cost|go to\nSurgery|0.05|9000|Dead\nSurgery|rest|8000|Well",
        states="state|utility|annual cost|entry cost|dead\nWell|0.9\nTreated|0.6|5000|1000\nDead|||2000|yes",
        transitions="from|to|rate\nWell|Dead|age / 2000\nTreated|Dead|IF(state_cycle <= 2, 0.6, 0.2)",
    )


def errors_from_exact(built, strategy, subgroup, *, patients):
    """For each clinical outcome, the standard errors between one large trial and the exact engine."""
    exact = evaluate(built)
    trial = simulate_trials(built, strategy, patients=patients, trials=1, subgroup=subgroup)
    errors = {}
    for name, outcome in trial.outcomes.items():
        expected = (
            exact[name][strategy, 0] if subgroup is None else exact.by_subgroup[name][strategy, subgroup, 0]
        )
        mean, count = trial[name][0], trial.fraction(name)[1][0]
        variance = expected * (1 - expected) if outcome.is_share else trial.squares[name][0] / count - mean**2
        errors[name] = abs(mean - expected) / np.sqrt(max(variance, 1e-12) / count)
    return errors
