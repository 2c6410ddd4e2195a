"""Which of the model's columns hold words. Every other holds a number or a formula."""

# Words for the reader alone.
LABELS = frozenset({"label", "description", "source", "notes", "text"})
# These are worked out once, at the base case.
RANGES = ("sd", "low", "high")
# "1.50" here is a name, and stays as it is written; "6,12" under `months` is a list.
WORDS = LABELS | {
    *("name", "group", "distribution", "first", "second", "setting", "scenario", "strategy", "subgroup"),
    *("start", "node", "branch", "go to", "state", "dead", "from", "to", "step"),
    *("curve", "time unit", "kaplan-meier", "mortality rule", "partition"),
    *("disease", "on symptoms", "on diagnosis", "at end", "test", "result", "next", "schedule", "months"),
    *("target", "outcome", "pools", "role", "topic", "question", "parameters", "fixed", "usual"),
}
