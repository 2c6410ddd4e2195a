"""The sheet "Report text": what only the author can say."""

from heconomics.model.literals import read_choice
from heconomics.sheets.problems import Problems
from heconomics.sheets.records import Layout, Record

# By the section of the report that shows them.
BACKGROUND = ("abstract", "background", "population", "setting", "comparators")
METHODS = (
    "analysis plan",
    "perspective",
    "horizon",
    "discounting",
    "outcomes",
    "utilities",
    "costs",
    "model",
    "assumptions",
    "subgroups",
    "equity",
    "engagement",
)
DISCUSSION = ("discussion", "limitations", "funding", "conflicts of interest")
TOPICS = ("authors", "decision", *BACKGROUND, *METHODS, *DISCUSSION)
REPORT_TEXT = Layout(
    "Report text",
    ("topic", "text"),
    "Your own words for the report, such as its background, limitations and funding. A row is a paragraph.",
    choices={"topic": TOPICS},
)


def read_report_text(records: list[Record], problems: Problems) -> dict[str, tuple[str, ...]]:
    """The paragraphs of each topic that has any."""
    text: dict[str, tuple[str, ...]] = {}
    for record in records:
        with problems.collecting():
            topic = read_choice(record["topic"], TOPICS)
            if lines := [line.strip() for line in record["text"].text.splitlines() if line.strip()]:
                text[topic] = (*text.get(topic, ()), *lines)
    return text
