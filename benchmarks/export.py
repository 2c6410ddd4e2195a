"""Exporting the lymphoma study as live formulas, with its 10,000 draws."""

import tempfile
from pathlib import Path

from measure import command, report

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        target = Path(folder, "live.xlsx")
        seconds, memory = command("export", "lymphoma", target, "--force", repeats=3)
        size = target.stat().st_size / 1e6
    report(
        [
            ("export lymphoma, seconds", seconds, 10),
            ("export lymphoma, MB of memory", memory, None),
            ("export lymphoma, MB on disk", size, None),
        ]
    )
