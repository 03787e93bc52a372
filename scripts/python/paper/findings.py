"""What a part finds: tables of figures, and claims with their verdicts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from common.tables import aligned


@dataclass
class Table:
    title: str
    header: Sequence[str]
    rows: list[list[str]] = field(default_factory=list)

    def add(self, *cells: object) -> None:
        """A float is taken for an error: format any other beforehand."""
        self.rows.append(
            [f"{cell:.1e}" if isinstance(cell, float) else str(cell) for cell in cells]
        )

    def __str__(self) -> str:
        return f"{self.title}\n\n{aligned(self.header, self.rows)}"


@dataclass(frozen=True)
class Claim:
    """One that is `required` is a target of shoalmesh; any other is only reported."""

    text: str
    holds: bool
    evidence: str
    required: bool

    @property
    def is_miss(self) -> bool:
        return self.required and not self.holds

    def __str__(self) -> str:
        verdict = "Holds" if self.holds else "MISSED TARGET" if self.required else "Does not hold"
        return f"- **{verdict}.** {self.text}: {self.evidence}."


Findings = Iterator[Table | Claim]
