"""Simulated meters, sound and faulty. Each fault takes an asset's true totals and the place where it begins."""

import numpy as np

from fitting.observation.meters.log import MeterLog

DAYS = np.arange(1500)


def steady(rng):
    return rng.lognormal(2, 0.3) * rng.uniform(0.4, 1.6, len(DAYS))


def weekdays(rng):
    return steady(rng) * (DAYS % 7 < 5)


def by_the_month(rng):
    return steady(rng) * rng.lognormal(0, 0.4, 50).repeat(30)


def seasonal(rng):
    return steady(rng) * ((DAYS + rng.integers(30)) % 365 < 150)


def standby(rng):
    """A weekly test run, and outages of some days."""
    outage = np.convolve(rng.random(len(DAYS)) < 1 / 200, np.ones(rng.integers(1, 6)), "same") > 0
    return np.where(outage, 24, 0.5 * (DAYS % 7 == 0))


def duty_or_spare(rng):
    on_duty = np.cumsum(rng.random(len(DAYS)) < 1 / 400) % 2 == rng.integers(2)
    return np.where(on_duty, rng.uniform(18, 24, len(DAYS)), 0)


def speeding_up(rng):
    return steady(rng) * np.where(DAYS < 1480, 0.1, 2)


USES = steady, weekdays, by_the_month, seasonal, standby, duty_or_spare, speeding_up


def sound_meters(rng, use=steady, assets=40, gap=25, readings=40):
    """Days and true totals, one row an asset."""
    gaps = rng.integers(max(gap * 3 // 4, 1), gap * 5 // 4 + 1, (assets, readings))
    days = len(DAYS) - 1 - (gaps.cumsum(axis=1) - gaps[:, :1])[:, ::-1]
    totals = np.array([use(rng).cumsum()[each] for each in days])
    return days.astype(float), totals.round(1)


def log_of(days, values, full_pace=np.nan, new_meter=False, confirmed=False):
    """All the assets are of one class."""
    assets, readings = np.shape(values)
    flat = (
        np.broadcast_to(each, (assets, readings)).ravel() for each in (days, values, new_meter, confirmed)
    )
    return MeterLog(
        np.arange(assets).repeat(readings), *flat, np.zeros(assets, int), np.full(assets, full_pace)
    )


def _during(totals, start, count, values):
    spoilt = totals.copy()
    spoilt[start : start + count] = np.broadcast_to(values, totals.shape)[start : start + count]
    return spoilt


def _from(totals, start, values):
    return _during(totals, start, len(totals), values)


def dropout(rng, totals, start):
    return _during(totals, start, rng.integers(1, 9), 0)


def placeholder(rng, totals, start):
    return _during(totals, start, rng.integers(1, 5), rng.choice([-1, -9999, 999_999, 2**32 - 1]))


def mistyped(rng, totals, start):
    return _during(totals, start, 1, totals * rng.choice([0.1, 10]))


def new_meter(rng, totals, start):
    return _from(totals, start, totals - rng.uniform(totals[start - 1], totals[start]))


def used_meter_higher(rng, totals, start):
    return _from(totals, start, totals + rng.uniform(0.7, 8) * totals[-1])


def used_meter_lower(rng, totals, start):
    return _from(totals, start, totals - rng.uniform(0.2, 0.8) * totals[start])


def other_unit(rng, totals, start):
    return _from(totals, start, totals * rng.choice([1.609, 1 / 1.609, 60, 1 / 60, 10, 3600, 0.25]))


def stale(rng, totals, start):
    return (
        _during(totals, start, rng.integers(4, 9), totals[start - 1]) if start < len(totals) - 9 else totals
    )


def other_asset(rng, totals, start):
    return _during(
        totals, start, rng.integers(1, 5), totals * rng.uniform(0.7, 1.3) + totals[-1] * rng.uniform(1, 3)
    )


def increments(rng, totals, start):
    return _during(totals, start, rng.integers(2, 30), np.diff(totals, prepend=0))


FAULTS = (
    dropout,
    placeholder,
    mistyped,
    new_meter,
    used_meter_higher,
    used_meter_lower,
    other_unit,
    stale,
    other_asset,
    increments,
)
