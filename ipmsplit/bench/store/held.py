"""Writing a file that another program may hold open. Windows lets nobody replace it then."""

from __future__ import annotations

import time
from collections.abc import Mapping
from pathlib import Path

from ipmsplit.errors import InputError
from ipmsplit.formats.files import write_atomically

PAUSES = (0.05, 0.2, 0.5, 1.0)
"""In seconds. A virus scanner lets go within these; a spreadsheet does not."""


class HeldError(InputError):
    """The folder can be written, but this file cannot be replaced."""


def write_patiently(path: Path, data: bytes, patient: bool = True) -> None:
    for pause in (*(PAUSES if patient else ()), None):
        try:
            return write_atomically(path, data)
        except InputError as error:
            cause = error.__context__
            if not (isinstance(cause, PermissionError) and cause.filename2):  # Only a renaming has two names.
                raise
            if pause is None:
                raise HeldError(f"{path} is open in another program") from None
            time.sleep(pause)


def write_all(folder: Path, files: Mapping[str, bytes]) -> list[Path]:
    """Write every file that can be replaced, and return the others."""
    held = []
    for name, content in files.items():
        try:
            write_patiently(folder / name, content)
        except HeldError:
            held.append(folder / name)
    return held
