"""Arrays in, frozen models out. Only the names in `__all__` are public."""

from fitting.lifetime.lives import Lives
from fitting.lifetime.weibull import Weibull
from fitting.lifetime.weibull_mle import fit_mle

__all__ = ["Lives", "Weibull", "fit_mle"]
