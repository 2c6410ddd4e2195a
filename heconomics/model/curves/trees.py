"""Shorthand for building formulas' trees."""

from heconomics.model.formulas.syntax import Call, Name, Node, Number

CYCLE, CYCLE_LENGTH = Name("cycle"), Name("cycle_length")


def call(function: str, *arguments: Node | float) -> Node:
    nodes = tuple(Number(float(a)) if isinstance(a, float | int) else a for a in arguments)
    if function in ("*", "/") and nodes[1] == Number(1.0):
        return nodes[0]
    return Call(function, nodes, function.upper())


def start_of(cycle: Node) -> Node:
    """The years before a cycle."""
    return call("*", call("-", cycle, 1), CYCLE_LENGTH)


def end_of(cycle: Node) -> Node:
    return call("*", cycle, CYCLE_LENGTH)


def chance_of(hazard: Node) -> Node:
    """1 - exp(-hazard)"""
    return call("rate_to_prob", hazard, 1)
