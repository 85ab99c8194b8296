"""What a command hands back for printing."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Outcome:
    """`text` is for people and `data` for `--json`. A failed check gives exit status 1."""

    text: str
    data: dict[str, Any]
    passed: bool = True
