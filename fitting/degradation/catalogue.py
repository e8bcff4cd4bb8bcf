"""The degradation models in use. Their names are those of `wear_models` and of the `model` setting."""

from fitting.degradation.model import Fit
from fitting.degradation.models.age_only import fit_age_only
from fitting.degradation.models.curve_fit import fit_curve
from fitting.degradation.trends import Exponential, Linear, Power, Trend

# Each trend makes one Wiener model. These need readings alone, so they also serve a young fleet.
TRENDS: dict[str, Trend] = {trend.name: trend for trend in (Linear(), Power(), Exponential())}

# These join them once the class has enough whole lives to score them on.
MODELS: dict[str, Fit] = {
    "age_only": fit_age_only,
    "curve": fit_curve,
}

# The two-stage model. It is fitted only where readings are flat and then rise, and then takes all the weight or none.
ONSET = "onset"

# The three-stage model. It is fitted only where the trends miss a knee, and kept only if it explains the readings better.
THREE_STAGE = "three_stage"


def model_names() -> list[str]:
    return [*TRENDS, *MODELS, ONSET, THREE_STAGE]
