"""The one question that every fitted model answers, whatever evidence it rests on."""

from typing import Protocol

from fitting.forecast import Forecast
from fitting.history import PartHistory
from fitting.numerics.arrays import Array


class Forecaster(Protocol):
    def forecast(self, history: PartHistory, life: Array, age: Array) -> Forecast:
        """The remaining life of each of these lives at an age that it has survived to.

        A life may be asked about at several ages. Each answer rests on its records up to that age alone.
        """
