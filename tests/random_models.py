"""Seeded random models, each with a plain calculation of its answer that shares no code with the product."""

import math
import random
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from tests.models import sheets

# Each shape multiplies a value: its formula, and the same in Python of (cycle, state_cycle, treated).
SHAPES = {
    "1": lambda k, s, treated: 1,
    "(1 - treated / 3)": lambda k, s, treated: 1 - treated / 3,
    "(1 / cycle)": lambda k, s, treated: 1 / k,
    "IF(state_cycle <= 2, 1, 0.4)": lambda k, s, treated: 1 if s <= 2 else 0.4,
    "EXP(-state_cycle / 5)": lambda k, s, treated: math.exp(-s / 5),
    "IF(state_cycle = 3, 1 / cycle, 0.5)": lambda k, s, treated: 1 / k if s == 3 else 0.5,
    "(1 / (cycle + state_cycle))": lambda k, s, treated: 1 / (k + s),
}
SHARE_OF_FIRST_SUBGROUP = 0.3


@dataclass
class Term:
    name: str
    value: float
    shape: str

    def __str__(self):
        return f"{self.name} * weight * {self.shape}"

    def __call__(self, k, s, treated, weight):
        return self.value * weight * SHAPES[self.shape](k, s, treated)


class RandomModel:
    def __init__(self, seed):
        self.rng, self.terms = (rng := random.Random(seed)), []
        self.living = [f"S{n}" for n in range(rng.randint(1, 4))]
        self.cycles, self.years = rng.randint(1, 9), rng.choice([1, 0.5, 0.25])
        self.counting = rng.choice(["start", "end", "half-cycle", "simpson"])
        self.rates = {"cost": rng.choice([0, 0.05]), "qalys": rng.choice([0, 0.02])}
        columns = {"utility": 1, "cost": 900, "annual cost": 500, "upfront cost": 300, "entry cost": 2000}
        self.rewards = {s: {c: self.term(most) for c, most in columns.items()} for s in self.living}
        self.death_cost = self.term(5000)
        self.fork = self.term(1), self.term(400), rng.choice(self.living), rng.choice([*self.living, "Dead"])
        self.steps = {state: [self.step() for _ in range(rng.randint(0, 3))] for state in self.living}

    def term(self, most):
        value = round(self.rng.uniform(0.1, 0.6) * most, 4)
        self.terms.append(Term(f"x_{len(self.terms)}", value, self.rng.choice(list(SHAPES))))
        return self.terms[-1]

    def step(self):
        by_rates = self.rng.random() < 0.4
        targets = self.rng.sample([*self.living, "Dead", "Fork"], self.rng.randint(1, 3))
        return by_rates, [(target, self.term(2 if by_rates else 0.33), self.term(100)) for target in targets]

    def sheets(self, **settings):
        chance, cost, first, second = self.fork
        moves = [
            f"{state}|{target}|{'' if by_rates else term}|{term if by_rates else ''}|{number}|{charge}"
            for state, steps in self.steps.items()
            for number, (by_rates, rows) in enumerate(steps, start=1)
            for target, term, charge in rows
        ]
        states = ["|".join([state, *map(str, self.rewards[state].values())]) for state in self.living]
        return sheets(
            {
                "cycle length": f"{12 * self.years} months",
                "horizon": f"{self.cycles} cycles",
                "counting": self.counting,
                "discount costs": self.rates["cost"],
                "discount effects": self.rates["qalys"],
                **settings,
            },
            parameters="name|value|low|high|distribution\n"
            + "\n".join(f"{t.name}|{t.value}|{t.value / 2}|{1.5 * t.value}|uniform" for t in self.terms),
            strategies="strategy|start|treated\nOld|S0|0\nNew|Fork|1",
            population=f"subgroup|share|weight\nOne|{SHARE_OF_FIRST_SUBGROUP}|1\nTwo|rest|0.5",
            tree=f"node|branch|probability|cost|go to\nFork|a|{chance}|{cost}|{first}\nFork|b|rest||{second}",
            states="state|utility|cost|annual cost|upfront cost|entry cost|dead\n"
            + "\n".join([*states, f"Dead|||||{self.death_cost}|yes"]),
            transitions="\n".join(["from|to|probability|rate|step|cost", *moves]),
        )

    def answer(self):
        """[strategy, (cost, QALYs, life-years)]"""
        share = SHARE_OF_FIRST_SUBGROUP
        return np.array([share * self._run(t, 1) + (1 - share) * self._run(t, 0.5) for t in (0, 1)])

    def _arrive(self, target, source, mass, clock, into):
        """Put `mass` where it ends up, and return the one-off costs."""
        k, s, *who = clock
        if target == "Fork":
            chance, cost, first, second = self.fork
            taken = mass * chance(*clock)
            rest = self._arrive(second, source, mass - taken, clock, into)
            return taken * cost(*clock) + self._arrive(first, source, taken, clock, into) + rest
        into[target, s + 1 if target == source else 1] += mass
        entry = self.death_cost if target == "Dead" else self.rewards[target]["entry cost"]
        return 0 if target == source else mass * entry(k, 1, *who)

    def _move(self, now, k, who):
        after, cost = defaultdict(float), 0
        for (state, s), left in now.items():
            for by_rates, rows in self.steps.get(state, []):
                chances = [term(k, s, *who) for _, term, _ in rows]
                if by_rates:
                    chances = [r / sum(chances) * (1 - math.exp(-sum(chances) * self.years)) for r in chances]
                for (target, _, charge), chance in zip(rows, chances, strict=True):
                    cost += left * chance * charge(k, s, *who)
                    cost += self._arrive(target, state, left * chance, (k, s, *who), after)
                left *= 1 - sum(chances)
            after[state, s + 1] += left
        return after, cost

    def _run(self, *who):
        def discount(outcome, boundary):
            return (1 + self.rates[outcome]) ** (-boundary * self.years)

        now, qalys, years = defaultdict(float), 0, 0
        cost = self._arrive("Fork" if who[0] else "S0", None, 1, (1, 1, *who), now)
        for k in range(1, self.cycles + 1):
            after, one_offs = self._move(now, k, who)
            cost += one_offs * discount("cost", k)
            simpson = 2 / 3 if k % 2 == 0 else 1 / 2 if k == self.cycles else 1 / 3
            a = {"start": 1, "end": 0, "half-cycle": 0.5, "simpson": simpson}[self.counting]
            for members, boundary, weight in ((now, k - 1, a), (after, k, 1 - a)):
                for (state, s), mass in members.items():
                    if state == "Dead":
                        continue
                    amount = {column: term(k, s, *who) for column, term in self.rewards[state].items()}
                    earned = weight * (amount["cost"] + amount["annual cost"] * self.years)
                    cost += (
                        mass * (earned + amount["upfront cost"] * (boundary < k)) * discount("cost", boundary)
                    )
                    lived = weight * mass * self.years * discount("qalys", boundary)
                    qalys, years = qalys + lived * amount["utility"], years + lived
            now = after
        return np.array([cost, qalys, years])
