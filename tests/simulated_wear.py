"""Make a fleet from simulated paths, and set a model's forecasts beside its truth."""

from functools import partial

import numpy as np
from paper_fleet import history_of

from fitting.degradation.indicator_settings import Indicator
from fitting.degradation.wear import SimulatedFleet
from fitting.degradation.wear_fit import fit_wear
from fitting.wear_accuracy import held_out_accuracy

AGES = np.arange(400.0)
LIMIT = {"wear": Indicator(100)}


def fleet_of(readings, life):
    return SimulatedFleet(AGES, readings, life, life)


def assessed(model, fleet, every, age):
    """The true remaining lives at one age, and the forecasts of them."""
    readings = history_of(fleet, every, age).readings
    life = np.flatnonzero(fleet.life > age)
    tracked = model.track(readings, np.ones(len(fleet.life), bool))
    return fleet.life[life] - age, model.health(readings, tracked, life, np.full(len(life), age)).forecast


def coverage(truth, forecast):
    return np.mean((forecast.quantile(0.05) <= truth) & (truth <= forecast.quantile(0.95)))


def accuracy(history, given=LIMIT):
    """A fit, and the published scores of its indicator's models."""
    fit_on = partial(fit_wear, given=given, sudden_modes=set())
    fit = fit_on(history)
    return fit, {member: score for (_, member), score in held_out_accuracy(fit_on, fit, history).items()}
