"""Where the curves of a partition cross, so that the earlier one is capped."""

from collections.abc import Iterator

import numpy as np

from heconomics.engines.microsimulation.blocks import Block, patients_by_subgroup
from heconomics.engines.population import whose
from heconomics.model.arrays import Array, Indices
from heconomics.model.batch import Batch
from heconomics.model.model import Model
from heconomics.model.structure import Partition, Strategy

# A curve that passes the next by less than this share of the cohort is capped without a word.
NEGLIGIBLE = 1e-6
_CHUNK = 2**16
# Where patients have curves of their own, the first so many stand for all; and the most patient-cycles.
_PATIENTS, _PATIENTS_IN_BATCH, _MOST = 2000, 100, 2**22


def crossing_warnings(model: Model, batch: Batch) -> Iterator[str]:
    structure = model.structure
    for partition in structure.partitions:
        for strategy in structure.strategies:
            if partition.states[0] not in structure.reachable(strategy.start):
                continue
            for number, subgroup in enumerate(structure.subgroups):
                by_cycle, by_member = _excess(model, batch, partition, strategy, number)
                for n in range(len(by_cycle)):
                    if (cycles := np.flatnonzero(by_cycle[n] > NEGLIGIBLE) + 1).size:
                        cell, later = partition.hazards[n].cell, partition.hazards[n + 1].cell
                        yield (
                            f"{cell}: the curve {cell.text} rises above {later.text}"
                            f"{whose(structure, strategy, subgroup)}, and is capped there"
                            f"{_extent(batch, cycles, by_cycle[n], by_member[n])}"
                        )


def _excess(
    model: Model, batch: Batch, partition: Partition, strategy: Strategy, subgroup: int
) -> tuple[Array, Array]:
    """The most by which each curve passes the (capped) next, as [curve, cycle] and as [curve, batch]."""
    count, pairs = model.settings.cycles, len(partition.hazards) - 1
    by_cycle, by_member = np.zeros((pairs, count)), np.zeros((pairs, batch.size))
    clock = {"cycle": np.arange(1.0, count + 1)[:, None], "state_cycle": np.float64(1)}
    own, patients = model.structure.subgroups[subgroup], _patients(model, batch, partition, subgroup)
    width = max(1, _CHUNK // (max(count, 1) * patients))
    for start in range(0, batch.size if pairs and count else 0, width):
        part = batch.part(start, start + width)
        values = {key: np.repeat(column, patients) for key, column in part.values.items()}
        if own.traits:
            values |= Block(model, subgroup, part, start, range(patients)).traits[0]
        scope = model.scope(strategy, own, values).where(clock)
        ceiling = scope.value(partition.hazards[-1].node)
        for n in reversed(range(pairs)):
            hazard = scope.value(partition.hazards[n].node)
            if np.any(hazard < ceiling):
                each = np.fmax(np.exp(-hazard) - np.exp(-ceiling), 0)
                each = np.broadcast_to(each, (count, part.size * patients))
                excess = each.reshape(count, part.size, patients).mean(axis=2)
                by_cycle[n] = np.fmax(by_cycle[n], np.fmax.reduce(excess, axis=1))
                by_member[n, start : start + width] = np.fmax.reduce(excess, axis=0)
            ceiling = np.maximum(hazard, ceiling) if n else ceiling
    return by_cycle, by_member


def _patients(model: Model, batch: Batch, partition: Partition, subgroup: int) -> int:
    """How many of a subgroup's patients are looked at: one, unless their curves differ."""
    own = model.structure.subgroups[subgroup]
    needs = model.definitions.needed_by(name for hazard in partition.hazards for name in hazard.names)
    if needs.isdisjoint(own.traits):
        return 1
    wanted = 2 * len(own.listed) or (_PATIENTS if batch.size == 1 else _PATIENTS_IN_BATCH)
    return min(wanted, patients_by_subgroup(model)[subgroup], max(2, _MOST // max(model.settings.cycles, 1)))


def _extent(batch: Batch, cycles: Indices, by_cycle: Array, by_member: Array) -> str:
    if batch.first_draw is None and batch.values:
        return ", at some of the values that were tried for the parameters."
    runs = np.split(cycles, np.flatnonzero(np.diff(cycles) > 1) + 1)
    spans = [f"{run[0]}" if len(run) == 1 else f"{run[0]} to {run[-1]}" for run in runs]
    where = f"cycle{'s' if len(cycles) > 1 else ''} {', '.join(spans[:4])}{', ...' if len(spans) > 4 else ''}"
    most = f"by up to {100 * by_cycle.max():.3g}% of the cohort (in cycle {by_cycle.argmax() + 1})"
    if batch.first_draw is None:
        return f": at the end of {where}, {most}. Check that both curves are plausible there."
    crossed = by_member[by_member > NEGLIGIBLE]
    return (
        f" in {len(crossed):,} of {batch.size:,} draws: within {where}, {most}, and by "
        f"{100 * np.median(crossed):.3g}% in the median of those draws."
    )
