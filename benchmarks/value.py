"""Budget impact and the value of information beside the PSA, and `analyse` beside reading its file."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from measure import command, report

import heconomics as he


def cpu_seconds(job):
    times = []
    for _ in range(3):
        start = time.process_time()
        job()
        times.append(time.process_time() - start)
    return min(times)


def million_rows(path):
    rng, size = np.random.default_rng(1), 1_000_000
    columns = {"draw": np.arange(size) // 4 + 1, "strategy": np.tile(list("ABCD"), size // 4)}
    pd.DataFrame(columns | {"cost": rng.gamma(4, 5000, size), "qalys": rng.normal(8, 1, size)}).to_csv(
        path, index=False
    )


def main():
    model = he.load("lymphoma")
    psa, sampling = he.psa(model), cpu_seconds(lambda: he.psa(model))
    with tempfile.TemporaryDirectory() as folder:
        million_rows(path := Path(folder, "long.csv"))
        start = time.perf_counter()
        subprocess.run(
            [sys.executable, "-c", "import pandas, sys; pandas.read_csv(sys.argv[1])", path], check=True
        )
        reading = time.perf_counter() - start
        seconds, megabytes = command("analyse", path, "-o", Path(folder, "out"))
    report(
        [
            ("lymphoma: every EVPPI and both studies / the PSA", cpu_seconds(psa.evppi) / sampling, 1),
            (
                "lymphoma: budget impact / the PSA",
                cpu_seconds(lambda: he.budget_impact(model)) / sampling,
                0.5,
            ),
            ("analyse, 1,000,000 rows, with the report: seconds", seconds, None),
            ("  / starting pandas and reading the file", seconds / reading, 20),
            ("  peak MB", megabytes, 1000),
        ]
    )


if __name__ == "__main__":
    main()
