"""What is asked of a study."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Study:
    """What `wearline backtest` or `wearline simulate` adds to a run."""

    name: str
    every: int = 180
    parts: int = 4000
    seed: int = 0
    publishes: bool = True  # if not, the run stores nothing, and writes only the study's own tables
