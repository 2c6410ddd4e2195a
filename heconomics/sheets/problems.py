"""What is wrong with a user's input: where, what, and how to mend it."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field


class ModelError(ValueError):
    """A model, a file or a call that cannot be used. `problems` holds one message for each fault."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class ModelWarning(UserWarning):
    """Something that can be run, but is probably not what was meant."""


@dataclass
class Problems:
    """Collects messages, so that the user hears of every problem at once."""

    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def error(self, where: object, message: str) -> None:
        self.errors.append(f"{where}: {message}")

    def warn(self, where: object, message: str) -> None:
        self.warnings.append(f"{where}: {message}")

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Note a ModelError raised in the block, and carry on after the block."""
        try:
            yield
        except ModelError as error:
            self.errors.extend(error.problems)

    def raise_errors(self) -> None:
        if self.errors:
            raise ModelError(*distinct(self.errors))


def distinct(messages: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(messages))


def nearest(word: str, choices: Iterable[str], *, cutoff: float = 0.6) -> str | None:
    spelled = {choice.casefold(): choice for choice in choices}
    matches = difflib.get_close_matches(word.casefold(), spelled, n=1, cutoff=cutoff)
    return spelled[matches[0]] if matches else None


def suggest(word: str, choices: Iterable[str], otherwise: str = "") -> str:
    """A remedy for a word that is not among the choices."""
    choices = list(choices)
    if match := nearest(word, choices):
        return f'Did you mean "{match}"?'
    if not choices:
        return otherwise or "There are none to choose from: check that their sheet is filled in."
    more = ", ..." if len(choices) > 20 else "."
    return otherwise or f"Choose from: {', '.join(choices[:20])}{more}"
