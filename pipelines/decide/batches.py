"""Share the fleet's slices out into tasks. Where few lives have news, several slices are decided as one."""

from dataclasses import dataclass

import pandas as pd

from pipelines.decide.asset_costs import has_own_costs
from pipelines.fit.results import GroupModel
from pipelines.lives.fleet import Slice
from pipelines.lives.stage import SLICE_WEIGHT

# Tuned, in readings and lives, so that a task outweighs the cost of starting it.
WEIGHT_A_TASK, WEIGHT_OF_A_SLICE = 250_000, 500


@dataclass(frozen=True)
class Batch:
    """Adjacent slices of one group."""

    model: GroupModel
    slices: list[Slice]

    @property
    def lives(self) -> range:
        return range(self.slices[0].lives.start, self.slices[-1].lives.stop)


def tasks_of(slices: list[Slice], models: dict[int, GroupModel], has_news: pd.Series) -> list[list[Batch]]:
    """`has_news` is by `life_id`."""
    tasks: dict[int, list[Batch]] = {}
    weight = 0
    for batch in _batches(slices, models, has_news):
        weight += sum(piece.weight + WEIGHT_OF_A_SLICE for piece in batch.slices)
        tasks.setdefault(weight // WEIGHT_A_TASK, []).append(batch)
    return list(tasks.values())


def _batches(slices: list[Slice], models: dict[int, GroupModel], has_news: pd.Series) -> list[Batch]:
    """Each reads about as much as one slice would on a first load: all its lives, and the readings of those with news."""
    batches: list[Batch] = []
    room = -1.0
    for piece in slices:
        model, lives = models[piece.group_id], piece.lives
        to_read = len(lives) + has_news.loc[lives.start : lives.stop - 1].mean() * (piece.weight - len(lives))
        # Assets' own costs are rounded and reported by the slice.
        if to_read > room or batches[-1].model is not model or has_own_costs(model):
            batches.append(Batch(model, []))
            room = SLICE_WEIGHT
        batches[-1].slices.append(piece)
        room -= to_read
    return batches
