"""Taking the patients of a block through one strategy, cycle by cycle."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import numpy as np

from heconomics.engines.checker import Checker
from heconomics.engines.counting import start_weights
from heconomics.engines.ledger import counted_charges
from heconomics.engines.microsimulation.accounts import Accounts
from heconomics.engines.microsimulation.blocks import Block
from heconomics.engines.microsimulation.groups import CLOCK, LANE, MEMORY, PLACE, SOURCE, Groups
from heconomics.engines.microsimulation.routes import Routes
from heconomics.engines.outcomes import Fault, merged
from heconomics.engines.population import whose
from heconomics.engines.tree import charges
from heconomics.engines.tunnels import tunnel_length
from heconomics.model.arrays import Array, Indices, Value
from heconomics.model.formulas.scope import Scope
from heconomics.model.structure import Amount, Strategy


class Walk:
    def __init__(self, block: Block, routes: Routes, strategy: Strategy, *, detail: bool) -> None:
        self.block, self.routes, self.strategy, self.model = block, routes, strategy, block.model
        self.accounts = Accounts(block, detail=detail)
        self.table = Groups(
            block.lanes(),
            routes.number[strategy.start],
            routes.nowhere,
            len(self.model.memory),
            alike=not block.own.traits,
        )
        self.faults: tuple[Fault, ...] = ()
        self.warnings: dict[str, None] = {}
        self.timeless = self.clock = self.model.scope(strategy, block.own, {})
        self.longest = np.array([self._longest(place) for place in range(len(routes.keys))], np.int16)
        # The cycle that is under way; 0 at the strategy's start.
        self.cycle = 0

    def _longest(self, place: int) -> int:
        """The `state_cycle` at which a place's clock can stop, so that fewer groups need telling apart."""
        needs, block = self.routes.needs[place], self.block
        if place >= self.routes.nowhere or "state_cycle" not in needs:
            return 1
        if block.own.traits or not needs.isdisjoint(self.model.memory) or self.accounts.detail:
            return self.model.settings.cycles + 1
        return tunnel_length(self.model, self.strategy, block.own, self.routes.keys[place], block.batch)

    def boundaries(self) -> Iterator[int]:
        """Run, and pause at each boundary."""
        table, cycles = self.table, self.model.settings.cycles
        self.clock = self.timeless.where({"cycle": np.float64(1)})
        self.pass_nodes(np.arange(len(table)))
        self.arrive(0)
        yield 0
        for weight in start_weights(self.model.settings.counting, cycles):
            self.cycle += 1
            self.clock = self.timeless.where({"cycle": np.float64(self.cycle)})
            self.earn(weight, self.cycle - 1)
            self.pass_nodes(self.leave())
            self.arrive(1 - weight)
            yield self.cycle

    def earn(self, weight: float, boundary: int) -> None:
        """The states' own rewards, at one end of the cycle."""
        table, accounts, is_start = self.table, self.accounts, boundary < self.cycle
        amounts = accounts.blank(len(table))
        for place, groups in table.by_place(self.routes.nowhere):
            state, key = self.routes.states[place], self.routes.keys[place]
            with self.checking(groups, self.routes.needs[place]) as (scope, checker):
                if is_start:
                    accounts.note(amounts, groups, charges(state.upfront, key, scope, (), checker))
                if weight:
                    accounts.note(amounts, groups, counted_charges(key, state, scope, checker), weight)
        accounts.pay(table, slice(None), amounts, under=PLACE, cycle=self.cycle, boundary=boundary)

    def leave(self) -> Indices:
        """Send patients along the rows of Transitions, and return the groups of those who took one."""
        table = self.table
        places = [(n, groups) for n, groups in table.by_place(self.routes.nowhere) if self.routes.counts[n]]
        cuts = self.cuts(places)
        numbers = self.block.random.uniform("move", self.cycle)
        leaving = np.flatnonzero(numbers < cuts[-1].take(table.of).reshape(self.block.shape))
        return self.choose(leaving, numbers.take(leaving % numbers.size), cuts)

    def pass_nodes(self, moved: Indices) -> None:
        """Take those of the groups that are at a node down the tree, until all are in a state or nowhere."""
        table, depth = self.table, 0
        while (moved := moved[table.facts[PLACE, moved] > self.routes.nowhere]).size:
            is_waiting = np.zeros(len(table), bool)
            is_waiting[moved] = True
            patients, random = np.flatnonzero(is_waiting.take(table.of)), self.block.random
            cuts = self.cuts(list(_sorted_out(moved, table.facts[PLACE, moved])))
            # By depth and not by the node's name, so that two strategies' trees are decided alike.
            own = random[np.unravel_index(patients % random.keys.size, random.keys.shape)]
            moved = self.choose(patients, own.uniform(f"branch {depth}", self.cycle), cuts)
            depth += 1

    def cuts(self, places: list[tuple[int, Value]]) -> Array:
        """As [way, group], the chance of taking a way or an earlier one, for the groups in some places."""
        cuts = np.zeros((max((self.routes.counts[place] for place, _ in places), default=1), len(self.table)))
        for place, groups in places:
            with self.checking(groups, self.routes.needs[place]) as (scope, checker):
                *earlier, last = self.routes.chances(place, scope, checker)
            total = 0.0
            for way, chance in enumerate(earlier):
                cuts[way, groups] = total = total + chance
            # Nobody stays at a node, not even through rounding.
            cuts[len(earlier) :, groups] = total + last if place < self.routes.nowhere else 1
        return cuts

    def choose(self, patients: Indices, numbers: Array, cuts: Array) -> Indices:
        """Move patients along the ways that their random numbers fall on, and return their new groups."""
        table, routes = self.table, self.routes
        old, choices = table.of.take(patients), np.zeros(len(patients), np.intp)
        for cut in cuts[:-1]:
            choices += numbers >= cut.take(old)
        groups, choices = table.split(patients, choices, len(cuts))
        ways = routes.first_way[table.facts[PLACE, groups]] + choices
        self.charge(groups, ways, routes.way_amounts, under=SOURCE)
        table.facts[PLACE, groups] = routes.targets[ways]
        return groups

    def charge(
        self, groups: Indices, kinds: Value, due: Mapping[int, tuple[Amount, ...]], *, under: int
    ) -> None:
        """The one-off amounts that are due from each kind of group."""
        paying = np.flatnonzero(np.isin(kinds, list(due), kind="table")) if due else groups[:0]
        if not paying.size:
            return
        groups, amounts = groups[paying], self.accounts.blank(len(paying))
        for kind, some in _sorted_out(np.arange(len(paying)), kinds[paying]):
            needs = self.routes.needed_by(amount.formula for amount in due[kind])
            with self.checking(groups[some], needs) as (scope, checker):
                self.accounts.note(amounts, some, charges(due[kind], "", scope, (), checker))
        self.accounts.pay(self.table, groups, amounts, under=under, cycle=self.cycle, boundary=self.cycle)

    def arrive(self, weight: float) -> None:
        """Bring everybody to the boundary: their clocks and memory, and what they earn there."""
        table, routes = self.table, self.routes
        place, source = table.facts[PLACE], table.facts[SOURCE]
        is_new = place != source
        table.facts[CLOCK] = np.where(is_new, 1, np.minimum(table.facts[CLOCK] + 1, self.longest.take(place)))
        for fact, memory in enumerate(self.model.memory.values(), start=MEMORY):
            state = routes.number[memory.state]
            table.facts[fact] += (
                is_new & (place == state) if memory.function == "entries" else source == state
            )
        arrived = np.flatnonzero(is_new & (table.sizes > 0))
        self.accounts.count_entries(table, arrived)
        self.charge(arrived, place[arrived], routes.entry_amounts, under=PLACE)
        table.facts[SOURCE] = place
        table.facts[MEMORY:] *= ~routes.is_final.take(place)
        renumbered, earned = table.merge()
        if weight:
            self.earn(weight, self.cycle)
            earned += table.earned.take(renumbered, axis=1)
            table.earned[:] = 0
        self.accounts.close_cycle(table, earned, self.cycle)
        table.of = renumbered.take(table.of)

    @contextmanager
    def checking(self, groups: Value, needs: frozenset[str]) -> Iterator[tuple[Scope, Checker]]:
        """The scope of some groups, and a checker whose every doubt is a fault, as somebody is there."""
        block, facts = self.block, self.table.facts
        own = {"state_cycle": CLOCK} | {key: n for n, key in enumerate(self.model.memory, start=MEMORY)}
        given = {key: facts[own[key], groups].astype(float) for key in needs.intersection(own)}
        if moved := needs.intersection(block.batch.values):
            members = facts[LANE, groups].astype(np.intp) // len(block.segments)
            given |= {key: block.batch.values[key].take(members) for key in moved}
        for key in needs.intersection(block.own.traits):
            given[key] = block.traits[0][key].take(self.table.patient[groups])
        checker = Checker()
        yield self.clock.where(given) if given else self.clock, checker
        self.warnings |= dict.fromkeys(checker.warnings)
        if checker.doubts:
            self.note_faults(
                checker, block.first_member + facts[LANE, groups].astype(np.intp) // len(block.segments)
            )

    def note_faults(self, checker: Checker, members: Indices) -> None:
        who, found = whose(self.model.structure, self.strategy, self.block.own), list(self.faults)
        for doubt in checker.doubts:
            wrong = np.unique(members[np.broadcast_to(doubt.wrong, members.shape)])
            if wrong.size and (fault := doubt.fault(members == wrong[0], 0, who)):
                found.append(Fault(fault.identity, wrong, fault.message))
        self.faults = merged(found)


def _sorted_out(things: Indices, kinds: Value) -> Iterator[tuple[int, Indices]]:
    """Each kind that there is, and its things."""
    return ((kind, things[kinds == kind]) for kind in np.flatnonzero(np.bincount(kinds)).tolist())
