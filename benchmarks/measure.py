"""What the benchmarks share: timing, peak memory, and a table of ratios beside their targets."""

import compileall
import contextlib
import subprocess
import sys
import time
from pathlib import Path

import psutil

PROJECT = Path(__file__).resolve().parent.parent
CASES = PROJECT / "tests" / "cases"


def command(*arguments, repeats=1):
    """The least seconds of a heconomics command, and the peak MB of all its processes together."""
    compileall.compile_dir(PROJECT / "heconomics", quiet=1)  # As an installation does.
    times, peak = [], 0
    for _ in range(repeats):
        start = time.perf_counter()
        call = [sys.executable, "-m", "heconomics", *map(str, arguments)]
        process = psutil.Popen(call, stdout=subprocess.DEVNULL)
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                peak = max(
                    peak, sum(p.memory_info().rss for p in [process, *process.children(recursive=True)])
                )
            with contextlib.suppress(psutil.TimeoutExpired):
                process.wait(0.05)
        if process.returncode:
            sys.exit(f"{' '.join(call)} failed")
        times.append(time.perf_counter() - start)
    return min(times), peak / 1e6


def report(rows):
    """Print rows of (what, measured, the most that is allowed or None), and exit with 1 if any is missed."""
    for what, measured, most in rows:
        verdict = "" if most is None else f"target {most:<8.4g}{'met' if measured <= most else 'MISSED'}"
        print(f"{what:<62}{measured:>10.4g}  {verdict}")
    sys.exit(any(most is not None and measured > most for _, measured, most in rows))
