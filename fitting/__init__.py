"""Arrays in, frozen models out. Only the names in `__all__` are public."""

from fitting.lives import Lives
from fitting.weibull import Weibull
from fitting.weibull_mle import fit_mle

__all__ = ["Lives", "Weibull", "fit_mle"]
