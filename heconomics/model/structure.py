"""The parts of a model's structure: strategies, subgroups, the tree, states and transitions."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from heconomics.model.formulas.syntax import Formula
from heconomics.model.traits import Trait
from heconomics.sheets.grid import Cell

if TYPE_CHECKING:
    from heconomics.model.programme import Programme


class Item(NamedTuple):
    """Something that is added up: an outcome and, for a cost, its category."""

    outcome: str
    category: str = ""


QALYS = Item("qalys")
LIFE_YEARS = Item("life_years")
UNCATEGORISED = "uncategorised"


@dataclass(frozen=True)
class Amount:
    item: Item
    formula: Formula


@dataclass(frozen=True)
class Branch:
    name: str
    # None for `rest`.
    probability: Formula | None
    cell: Cell
    amounts: tuple[Amount, ...]
    # The key of a node or a state; empty where the path ends.
    target: str


@dataclass(frozen=True)
class TreeNode:
    name: str
    cell: Cell
    branches: tuple[Branch, ...]


@dataclass(frozen=True)
class Move:
    """A row of Transitions, as one state sees it."""

    # A probability or a rate, as its step says; None for `rest`.
    chance: Formula | None
    cell: Cell
    amounts: tuple[Amount, ...]
    target: str


@dataclass(frozen=True)
class Step:
    """Moves that compete. A later step applies to those who took none of them."""

    number: int
    by_rates: bool
    moves: tuple[Move, ...]


@dataclass(frozen=True)
class State:
    name: str
    cell: Cell
    dead: bool
    # Earned by a year there, by a cycle there, at the start of each cycle, and on arrival.
    yearly: tuple[Amount, ...]
    per_cycle: tuple[Amount, ...]
    upfront: tuple[Amount, ...]
    on_entry: tuple[Amount, ...]
    steps: tuple[Step, ...] = ()

    @property
    def moves(self) -> Iterator[Move]:
        return (move for step in self.steps for move in step.moves)

    @property
    def recurring(self) -> tuple[Amount, ...]:
        return (*self.yearly, *self.per_cycle, *self.upfront)


@dataclass(frozen=True)
class Partition:
    """States whose membership is the gaps between survival curves. Their steps bring that about."""

    name: str
    states: tuple[str, ...]
    # For each state but the last, its curve's cumulative hazard at the cycle's end, before any cap.
    hazards: tuple[Formula, ...]


@dataclass(frozen=True)
class Strategy:
    name: str
    start: str
    description: str
    variables: Mapping[str, Formula]


@dataclass(frozen=True)
class Subgroup:
    name: str
    # None for `rest`.
    share: Formula | None
    cell: Cell
    variables: Mapping[str, Formula]
    # Those of the variables that differ by patient; and the patients' names, if the sheet lists them.
    traits: Mapping[str, Trait] = field(default_factory=dict)
    listed: tuple[str, ...] = ()


@dataclass(frozen=True)
class Structure:
    """Nodes and states are held by the key of their name. A node comes before all that it leads to."""

    strategies: tuple[Strategy, ...]
    subgroups: tuple[Subgroup, ...]
    nodes: Mapping[str, TreeNode]
    states: Mapping[str, State]
    cost_categories: tuple[str, ...]
    partitions: tuple[Partition, ...] = ()
    programme: "Programme | None" = None

    def reachable(self, start: str, *, through_states: bool = True) -> set[str]:
        """The nodes, schedules and states that `start` can lead to, itself included; "" is a path's end."""
        found, waiting = set(), [start]
        while waiting:
            if (key := waiting.pop()) in found:
                continue
            found.add(key)
            if key in self.nodes:
                waiting += [branch.target for branch in self.nodes[key].branches]
            elif key in self.states and through_states:
                waiting += [move.target for move in self.states[key].moves]
            elif self.programme and key in self.programme.schedules and through_states:
                waiting += [*self.programme.hand_overs, *self.programme.deaths]
        return found

    def nodes_from(self, start: str) -> dict[str, TreeNode]:
        """The part of the tree that `start` leads through before a state is reached, in order."""
        below = self.reachable(start, through_states=False) if start in self.nodes else ()
        return {key: node for key, node in self.nodes.items() if key in below}

    def formulas_in(self, state: State) -> Iterator[Formula]:
        """The formulas that see a state's own `state_cycle`: its rewards, and its ways out."""
        yield from (amount.formula for amount in state.recurring)
        for move in state.moves:
            branches = [b for node in self.nodes_from(move.target).values() for b in node.branches]
            chances = [move.chance, *(branch.probability for branch in branches)]
            yield from (chance for chance in chances if chance)
            amounts = [*move.amounts, *(amount for branch in branches for amount in branch.amounts)]
            yield from (amount.formula for amount in amounts)
