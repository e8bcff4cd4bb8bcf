"""Each asset's own Weibull fits, and its scale pooled with its class's."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fitting.lifetime.choice import LifeAnalysis, analyse
from fitting.lifetime.model import LifetimeModel
from fitting.lifetime.weibull_fits import WeibullFits
from fitting.lifetime.weibull_pooled import fit_pooled
from pipelines.fit.samples import as_lives
from pipelines.fit.weibull_tables import fit_rows
from pipelines.lives.groups import Group
from pipelines.run.context import RunContext
from pipelines.run.handles import NO_ROWS, Rows

ASSETS_AT_ONCE = 50_000  # tuned, to bound memory


def fit_assets(
    context: RunContext, rows: pd.DataFrame, names: pd.DataFrame, laws: list[LifetimeModel], first: Group
) -> tuple[Rows, Rows]:
    """Their rows of `weibull_fits`, and for each part in service its pooled scale over its class's."""
    opens = (rows.asset_id != rows.asset_id.shift()) | (rows.group != rows.group.shift())
    assets = rows[opens]
    lives = as_lives(rows, opens.cumsum() - 1, len(assets))
    classes, class_of = _weibulls(laws), assets.group.to_numpy()
    # What its covariates explain is not the asset's own.
    factor = rows.factor.to_numpy()
    pooled = fit_pooled(lives.at_pace(factor), class_of, classes)
    running, ratio = rows.ended_by.isna().to_numpy(), pooled.scale / classes.scale[class_of]
    ratios = pd.DataFrame({"life_id": rows.life_id[running], "ratio": ratio[lives.group[running]]})
    latest = factor[np.cumsum(np.bincount(lives.group, minlength=len(assets))) - 1]
    pooled = replace(
        pooled, **{name: getattr(pooled, name) * latest for name in ("scale", "scale_lower", "scale_upper")}
    )
    fits = NO_ROWS
    for start in range(0, len(assets), ASSETS_AT_ONCE):
        batch = slice(start, start + ASSETS_AT_ONCE)
        chosen = np.zeros(len(assets), bool)
        chosen[batch] = True
        in_batch, shrunk = lives.only(chosen), pooled.part(batch)
        analysis = analyse(in_batch, None, *first.plotting)
        analysis = LifeAnalysis(analysis.methods | {"pooled": shrunk}, np.where(shrunk.trusted, "pooled", ""))
        labels = names.iloc[assets.group[batch]].assign(
            scope="asset", asset_id=assets.asset_id[batch].to_numpy()
        )
        fits += context.write(f"asset-fits{first.id}-{start}", fit_rows(analysis, in_batch, labels))
    return fits, context.write(f"pooled-ratios{first.id}", ratios)


def _weibulls(laws: list[LifetimeModel]) -> WeibullFits:
    """Each class's Weibull fit in use. Assets are not pooled under another family."""
    fits = [(law.weibull if law.method else None) or WeibullFits.blank(1, "no_class_fit") for law in laws]
    return WeibullFits(
        **{name: np.concatenate([getattr(fit, name) for fit in fits]) for name in vars(fits[0])}
    )
