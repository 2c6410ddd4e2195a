"""Writing files whole or not at all."""

import json
import shutil
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path

from heconomics.sheets.problems import ModelError

MANIFEST = ".heconomics-files.json"


def save_file(path: Path, content: bytes) -> None:
    save_files(path.parent, {path.name: content})


def save_results(folder: Path, files: Mapping[str, bytes]) -> None:
    """Replace an earlier run's results, so that none of its files is mistaken for this run's.

    A manifest lists what was written, and only listed files are ever removed.
    """
    manifest = json.dumps(sorted(files), indent=1).encode()
    save_files(folder, {**files, MANIFEST: manifest}, remove=_written_before(folder) - set(files))


def _written_before(folder: Path) -> set[str]:
    try:
        names = json.loads((folder / MANIFEST).read_bytes())
        return {name for name in names if (folder / name).resolve().is_relative_to(folder.resolve())}
    except (OSError, ValueError, TypeError):
        return set()


def save_files(folder: Path, files: Mapping[str, bytes], *, remove: Iterable[str] = ()) -> None:
    """Put all the files in place, or leave the folder as it was. Names are relative to the folder."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        staging = Path(tempfile.mkdtemp(prefix=".heconomics-", dir=folder))
        try:
            for number, content in enumerate(files.values()):
                (staging / f"new{number}").write_bytes(content)
            _swap_in(staging, [folder / name for name in files], [folder / name for name in remove])
        finally:
            shutil.rmtree(staging, ignore_errors=True)
    except OSError as error:
        raise ModelError(
            f"{error.filename or folder}: cannot be written ({error.strerror}). Nothing was changed. "
            "Close the file if it is open in Excel, or choose another place."
        ) from error


def _swap_in(staging: Path, targets: list[Path], stale: list[Path]) -> None:
    moves = [(path, staging / f"old{n}") for n, path in enumerate([*targets, *stale]) if path.is_file()]
    moves += [(staging / f"new{n}", path) for n, path in enumerate(targets)]
    done = []
    try:
        for source, destination in moves:
            destination.parent.mkdir(parents=True, exist_ok=True)
            source.replace(destination)
            done.append((source, destination))
    except BaseException:
        for source, destination in reversed(done):
            destination.replace(source)
        raise
