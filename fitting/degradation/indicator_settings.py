"""What the user has said about an indicator."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Indicator:
    threshold: float | None = None
    direction: str | None = None
    start: float | None = None
    model: str = "auto"
    modes: tuple[str, ...] = ()
    cells: int = 104  # of the grid on which the learned curve weighs lives
