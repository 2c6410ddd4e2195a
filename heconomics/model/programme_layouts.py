"""The sheets of a surveillance programme and their columns."""

from heconomics.sheets.records import Layout

PROGRAMME_LAYOUTS = (
    Layout(
        "Hidden states",
        (
            "state",
            "disease",
            "utility",
            "annual cost",
            "symptom rate",
            "on symptoms",
            "on diagnosis",
            "at end",
        ),
        "For surveillance: the true states of those who are on a schedule. All begin in the first. On "
        "diagnosis, and at the end of surveillance, they go on to a node or a state.",
        categorised=("annual cost",),
        choices={"disease": ("yes",)},
    ),
    Layout(
        "Natural history",
        ("from", "to", "probability", "rate", "step", "cost", "QALYs"),
        "For surveillance: the moves between hidden states, or to a dead state. A probability is for one "
        "surveillance step, and a rate for a year.",
        categorised=("cost",),
    ),
    Layout(
        "Tests",
        ("test", "state", "result", "probability", "cost", "QALYs"),
        'For surveillance: the chance of each result in each hidden state; what is left is "negative". Give '
        "a test's cost on one of its rows.",
        categorised=("cost",),
    ),
    Layout(
        "Work-up",
        ("step", "test", "result", "wait", "next", "only if", "cost", "QALYs"),
        'For surveillance: what follows each result. "next" is another step, diagnose, or resume.',
        categorised=("cost",),
    ),
    Layout(
        "Schedules",
        ("schedule", "step", "months", "subgroup"),
        'For surveillance: when each work-up step is due, as in "3, 6, 9" or "every 3 to 24, every 6 to 60". '
        "A strategy may start in a schedule.",
    ),
)
SCHEDULE_FAMILY = Layout(
    "Schedule family",
    ("step", "months"),
    'For "heconomics tailor": a row for each choice of months for a work-up step, or "none". Every '
    "combination is tried.",
)
