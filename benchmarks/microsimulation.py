"""The patient-level engine, beside hand-written numpy and heormodel."""

import tempfile
import warnings

import floor
import peer
from measure import CASES, command, report

import heconomics as he

if __name__ == "__main__":
    warnings.simplefilter("ignore", he.ModelWarning)
    short, memory = (
        he.load(CASES / name).set(engine="microsimulation", patients=100_000)
        for name in ("sick_sicker_short", "sick_sicker_memory")
    )
    base = floor.seconds(floor.microsimulation, repeats=9)
    plain, remembering = (
        floor.seconds(lambda m=m: he.base_case(m).table, repeats=9) for m in (short, memory)
    )
    rival = floor.seconds(peer.microsimulation, repeats=2)
    with tempfile.TemporaryDirectory() as folder:
        first_run, _ = command("run", "lymphoma", "--engine", "microsimulation", "-o", folder)
    report(
        [
            ("numpy floor, seconds", base, None),
            ("heormodel, seconds", rival, None),
            ("100,000 Sick-Sicker patients / floor", plain / base, 3),
            ("100,000 Sick-Sicker patients / heormodel", plain / rival, 1 / 5),
            ("100,000 patients with memory / floor", remembering / base, 10),
            ("run lymphoma --engine microsimulation, seconds", first_run, 60),
        ]
    )
