"""From paths and patterns to the files of one run."""

import glob
import re
from collections.abc import Iterable
from pathlib import Path

from redtop.errors import RedtopError


def find_files(patterns: Iterable[str], **names: str) -> list[str]:
    """The files that the patterns match, with `{gcm}` and `{scenario}` filled in. Each must match something."""

    def fill(pattern: str, escape: bool) -> str:
        for key, name in names.items():
            pattern = pattern.replace(f"{{{key}}}", glob.escape(name) if escape else name)
        return str(Path(pattern).expanduser())

    found: set[str] = set()
    for pattern in patterns:
        plain = fill(pattern, escape=False)
        matches = [plain] if Path(plain).exists() else glob.glob(fill(pattern, escape=True), recursive=True)  # noqa: PTH207
        if not matches:
            unknown = re.search(r"\{\w*\}", plain)
            cure = f"Only {{gcm}} and {{scenario}} are filled in, not {unknown[0]}." if unknown else "Check the path."
            raise RedtopError(f"{plain}: no file matches. {cure} Relative paths start from {Path.cwd()}.")
        found.update(matches)
    return sorted(found)
