"""How an engine's tasks are carried out, and who is told of their progress."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any, TypeVar

Task = TypeVar("Task")
Done = TypeVar("Done")


@dataclass(frozen=True)
class Working:
    # What is being done, in the user's words.
    stage: str = ""
    # Called with the stage, the tasks that are done, and the number of them all.
    progress: Callable[[str, int, int], None] = lambda stage, done, total: None
    # Members of a batch that are run at once; None fits the cache. It never changes a result.
    chunk: int | None = None
    # Like `map`, but on other processes; None works in this one.
    spread: Callable[[Callable[[Any], Any], Sequence[Any]], Iterator[Any]] | None = None


_CURRENT = ContextVar("working", default=Working())  # noqa: B039 (it is frozen)


def current() -> Working:
    return _CURRENT.get()


@contextmanager
def working(**changes: Any) -> Iterator[None]:
    """Change fields of `Working` for everything that is run inside the block."""
    token = _CURRENT.set(replace(current(), **changes))
    try:
        yield
    finally:
        _CURRENT.reset(token)


def carry_out(function: Callable[[Task], Done], tasks: Sequence[Task]) -> Iterator[Done]:
    """The results of independent tasks, in the tasks' order. All must be fit to be pickled."""
    how = current()
    how.progress(how.stage, 0, len(tasks))
    for done, result in enumerate((how.spread or map)(function, tasks), start=1):
        how.progress(how.stage, done, len(tasks))
        yield result


def chunks(size: int, preferred: int) -> list[tuple[int, int]]:
    """The start and stop of near-equal chunks.

    No chunk of a larger batch has a single member: numpy would add up its sums in another order, and the
    last bit of a draw would then depend on the chunking.
    """
    count = max(1, min(-(-size // (current().chunk or preferred)), size // 2))
    return [(size * n // count, size * (n + 1) // count) for n in range(count)]
