"""The sheets of the model format and their columns."""

from heconomics.model.budget import BUDGET
from heconomics.model.curves.layouts import CURVES, PARTITIONS
from heconomics.model.distributions import CHOICES
from heconomics.model.programme_layouts import PROGRAMME_LAYOUTS, SCHEDULE_FAMILY
from heconomics.model.report_text import REPORT_TEXT
from heconomics.model.research import RESEARCH
from heconomics.model.settings import SETTINGS
from heconomics.sheets.records import Layout

_STATE_COSTS = ("cost", "annual cost", "upfront cost", "entry cost")

LAYOUTS = {
    layout.name: layout
    for layout in (
        Layout(
            "Settings",
            ("setting", "value"),
            "The horizon, cycle length, discount rates and willingness to pay.",
            choices={"setting": tuple(SETTINGS)},
        ),
        Layout(
            "Parameters",
            ("name", "label", "value", "SD", "low", "high", "distribution", "group"),
            "Every input, with its uncertainty. SD is the standard error of the mean. Low and high are the "
            "range for the tornado.",
            choices={"distribution": CHOICES},
        ),
        Layout(
            "Correlations",
            ("first", "second", "correlation"),
            "Pairs of parameters that are drawn together in the PSA.",
        ),
        Layout(
            "Strategies",
            ("strategy", "start", "description"),
            "What is compared, and the node or state in which each starts. A further column is a variable "
            "that differs by strategy.",
            open_ended=True,
        ),
        Layout(
            "Tree",
            ("node", "branch", "probability", "cost", "QALYs", "go to"),
            'A row for each branch. A node\'s probabilities add up to 1; one of them may be "rest".',
            categorised=("cost",),
        ),
        Layout(
            "States",
            ("state", "utility", *_STATE_COSTS, "entry QALYs", "dead"),
            'The health states. "cost" is for one cycle; "entry cost" is paid once, on arrival.',
            categorised=_STATE_COSTS,
            choices={"dead": ("yes",)},
        ),
        Layout(
            "Transitions",
            ("from", "to", "probability", "rate", "step", "cost", "QALYs"),
            "The moves between states: a probability for one cycle, or a rate for a year. Step 2 applies to "
            "those who took no row of step 1. Those who take no row stay.",
            categorised=("cost",),
        ),
        CURVES,
        PARTITIONS,
        *PROGRAMME_LAYOUTS,
        SCHEDULE_FAMILY,
        Layout(
            "Population",
            ("subgroup", "share"),
            "Subgroups and their shares. A further column is a variable that differs by subgroup. In a "
            "microsimulation it may hold a distribution over patients, such as normal(58, 10).",
            open_ended=True,
        ),
        Layout(
            "Scenarios",
            ("scenario", "name", "value"),
            "Named sets of changes to parameters or settings, each run beside the base case.",
        ),
        Layout(
            "Targets",
            (
                *("target", "outcome", "strategy", "subgroup", "scenario", "time"),
                *("observed", "SD", "low", "high", "per", "n", "pools", "role"),
            ),
            'Observed figures. "heconomics calibrate" fits parameters to the rows whose role is fitted, and '
            '"heconomics validate" sets all rows beside the model.',
            choices={"role": ("fitted", "held out")},
        ),
        Layout(
            "Training",
            ("until", "parameters", "subgroup"),
            'For "heconomics fit multipliers": the end of each interval, and the risks scaled in it.',
        ),
        Layout(
            "Schedule search",
            ("step", "fixed", "earliest", "latest", "gap", "every", "most", "usual"),
            'For "heconomics optimise": the months that are fixed for each work-up step and, for one step, '
            "the months between which its tests are chosen.",
        ),
        REPORT_TEXT,
        BUDGET,
        RESEARCH,
    )
}
