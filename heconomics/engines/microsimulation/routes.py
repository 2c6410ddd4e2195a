"""A model's states and nodes as numbered places, and the ways out of each."""

from collections.abc import Iterable

import numpy as np

from heconomics.engines.checker import Checker, Factors, product
from heconomics.engines.moves import step_chances
from heconomics.engines.tree import branch_chances
from heconomics.model.arrays import Value
from heconomics.model.formulas.scope import Scope
from heconomics.model.formulas.syntax import Formula, Number
from heconomics.model.model import Model
from heconomics.model.structure import Branch, Move, State, TreeNode


class Routes:
    """The places are the states, then one for those who are in none, then the nodes.

    A way is a row of Transitions, as one state sees it, or a branch. Ways are numbered place by place.
    """

    def __init__(self, model: Model) -> None:
        self.structure = structure = model.structure
        self.states, self.nodes = list(structure.states.values()), list(structure.nodes.values())
        self.keys = [*structure.states, "", *structure.nodes]
        self.number = {key: place for place, key in enumerate(self.keys)}
        self.nowhere = self.number[""]
        # Each place's rows, in an order that does not depend on the sheet's. Death comes first in its step,
        # so that a random number that kills a patient under one strategy tends to under another.
        self.orders = [[self._order(step.moves) for step in state.steps] for state in self.states]
        self.orders += [[], *([self._order(node.branches)] for node in self.nodes)]
        steps: list[list[tuple[Move | Branch, ...]]] = [
            [s.moves for s in state.steps] for state in self.states
        ]
        steps += [[]]
        steps += [[node.branches] for node in self.nodes]
        ways = [
            [rows[n] for rows, order in zip(own, orders, strict=True) for n in order]
            for own, orders in zip(steps, self.orders, strict=True)
        ]
        every_way = [way for own in ways for way in own]
        self.targets = np.array([self.number[way.target] for way in every_way], np.int16)
        self.way_amounts = {n: way.amounts for n, way in enumerate(every_way) if way.amounts}
        self.entry_amounts = {n: state.on_entry for n, state in enumerate(self.states) if state.on_entry}
        self.counts = [len(own) for own in ways]
        self.first_way = np.cumsum([0, *self.counts])
        self.definitions = model.definitions
        # The names that each place's formulas depend on.
        self.needs = [self.needed_by(structure.formulas_in(state)) for state in self.states]
        self.needs += [frozenset(), *(self.needed_by(b.probability for b in n.branches) for n in self.nodes)]
        # The states in which nothing more can happen, so that what their patients remember can be dropped.
        self.is_final = np.array(
            [
                not s.steps and all(isinstance(a.formula.node, Number) for a in s.recurring)
                for s in self.states
            ]
            + [False] * (1 + len(self.nodes))
        )

    def needed_by(self, formulas: Iterable[Formula | None]) -> frozenset[str]:
        return self.definitions.needed_by(name for formula in formulas if formula for name in formula.names)

    def _order(self, rows: tuple[Move | Branch, ...]) -> list[int]:
        def rank(n: int) -> tuple[bool, str, str]:
            row, state = rows[n], self.structure.states.get(rows[n].target)
            return (
                not (state and state.dead),
                row.name.casefold() if isinstance(row, Branch) else "",
                row.target,
            )

        return sorted(range(len(rows)), key=rank)

    def chances(self, place: int, scope: Scope, checker: Checker) -> list[Value]:
        """The chance of each of a place's ways, for somebody who is there."""
        here: State | TreeNode = (
            self.states[place] if place < self.nowhere else self.nodes[place - self.nowhere - 1]
        )
        if isinstance(here, TreeNode):
            chances = branch_chances(here, scope, (), checker)
            return [chances[n] for n in self.orders[place][0]]
        found: list[Value] = []
        reach: Factors = ()
        for step, order in zip(here.steps, self.orders[place], strict=True):
            chances, passing = step_chances(here, step, scope, reach, checker)
            found += [product((*reach, chances[n])) for n in order]
            reach = (product((*reach, passing)),)
        return found
