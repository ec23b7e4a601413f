"""What was mended or assumed while one file was read."""

import json
from collections import Counter
from dataclasses import dataclass, field

from redtop.errors import RedtopError
from redtop.weather.repairs import REPAIRS

_REPAIRS = {
    "flagged": "values that failed NOAA's quality checks were treated as missing",
    "coded": "missing-value codes were treated as missing",
    "merged": "rows that repeat a date or time were merged",
    **REPAIRS,
}


@dataclass
class Log:
    source: str
    notes: list[str] = field(default_factory=list)
    repairs: Counter[str] = field(default_factory=lambda: Counter(dict.fromkeys(REPAIRS, 0)))

    def note(self, text: str) -> None:
        self.notes.append(f"{self.source}: {text}")

    def error(self, text: str, line: int | None = None) -> RedtopError:
        return RedtopError(f"{self.source}{f', line {line}' if line else ''}: {text}")

    @property
    def warnings(self) -> list[str]:
        mended = [f"{self.source}: {self.repairs[kind]:,} {_REPAIRS[kind]}." for kind in _REPAIRS if self.repairs[kind]]
        return list(dict.fromkeys(self.notes)) + mended

    @property
    def attrs(self) -> dict[str, str]:
        counts = {kind: int(count) for kind, count in self.repairs.items() if count or kind in REPAIRS}
        return {"source": self.source, "warnings": json.dumps(self.warnings), "repairs": json.dumps(counts)}
