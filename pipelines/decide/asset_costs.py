"""Failure costs that differ by asset, from columns of the register. Parts that share one are decided together."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from fitting.numerics.arrays import Array
from pipelines.fit.results import GroupModel
from pipelines.lives.attributes import decimal_mark, key_of, numbers_in
from pipelines.lives.fleet import LifeTables

# Tuned. With more distinct costs in a slice, each is rounded to a step of this ratio, which moves it by under 5 %.
MOST_EXACT_COSTS, COST_STEP = 30, 1.1


def has_own_costs(model: GroupModel) -> bool:
    part = model.group.settings
    return bool(part.corrective_cost_column or part.corrective_factor_column)


def failure_costs(
    model: GroupModel, tables: LifeTables, lives: pd.DataFrame
) -> tuple[Array | None, pd.DataFrame]:
    """Each life's whole cost of failure, or None where all have the class's. And rows for `data_quality`."""
    part, costs = model.group.settings, model.costs
    if costs is None or not has_own_costs(model):
        return None, pd.DataFrame()
    by_life, findings = np.full(len(lives), costs.corrective_cost), []
    if column := part.corrective_cost_column:
        stated, finding = _amounts(model, tables, lives, column, {})
        by_life, findings = by_life + np.nan_to_num(stated - (part.corrective_cost or 0)), [finding]
    if column := part.corrective_factor_column:
        factor, finding = _amounts(model, tables, lives, column, part.corrective_factors)
        by_life, findings = by_life * np.nan_to_num(factor, nan=1.0), [*findings, finding]
    if len(np.unique(by_life)) > MOST_EXACT_COSTS:
        by_life = costs.corrective_cost * COST_STEP ** np.round(
            np.log(by_life / costs.corrective_cost) / np.log(COST_STEP)
        )
    return by_life, pd.concat(findings)


def by_failure_cost(
    model: GroupModel, lives: pd.DataFrame, by_life: Array | None
) -> Iterator[tuple[GroupModel, pd.DataFrame]]:
    if by_life is None or model.costs is None:
        yield model, lives
        return
    for cost in np.unique(by_life).tolist():
        models = replace(model.models, costs=replace(model.costs, corrective_cost=cost))
        policy = model.policy if cost == model.costs.corrective_cost else model.policy.at_other_costs()
        yield replace(model, models=models, policy=policy), lives[by_life == cost]


def _amounts(
    model: GroupModel, tables: LifeTables, lives: pd.DataFrame, column: str, words: dict[str, float]
) -> tuple[Array, pd.DataFrame]:
    """NaN where a cell is empty or unusable. The finding names the parts in service that are left at the class's cost."""
    ids = lives.life_id.to_numpy()
    cells = tables.attributes_of(range(ids[0], ids[-1] + 1), [column]).loc[ids, column]
    by_word = (
        cells.str.strip()
        .str.lower()
        .map({key_of(word): factor for word, factor in words.items()})
        .to_numpy(float)
    )
    unnamed = cells.mask(~np.isnan(by_word))
    mark = decimal_mark(unnamed[unnamed.str.contains(r"\d", na=False)]) or "."
    amounts = np.where(np.isnan(by_word), numbers_in(unnamed, mark), by_word)
    amounts[~(amounts > 0)] = np.nan
    lacking = np.isnan(amounts) & lives.ended_by.isna().to_numpy()
    if not lacking.any():
        return amounts, pd.DataFrame()
    cell = cells[lacking].iloc[0]
    fault = (
        "has no value"
        if pd.isna(cell)
        else f"has '{cell}', which is neither a number above zero nor in `corrective_factors`,"
    )
    finding = {
        "problem": "asset_cost_missing",
        "detail": f"{lives.asset_id[lacking].iloc[0]} {fault} in the register's column '{column}'. Fill it in, or correct the column's name in fleet.toml.",
        "effect": "Such parts are decided at the class's cost of failure.",
        "records": int(lacking.sum()),
    }
    return amounts, pd.DataFrame([model.group.names | finding])
