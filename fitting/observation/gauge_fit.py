"""Fit a `Gauge` on a class's readings as they were logged, by medians and quantiles, so that faults do not move it."""

from dataclasses import replace

import numpy as np
from scipy import special

from fitting.degradation.indicator_settings import Indicator
from fitting.history import PartHistory
from fitting.numerics.arrays import Array, running_total
from fitting.observation.explanation import ERROR_SIZE, SMALL_ERROR
from fitting.observation.faults import CODES
from fitting.observation.gauge import FURTHEST, STRETCH, Gauge, student
from fitting.paths import Paths

# All tuned.
USUAL = 0.8  # what this share of steps or of lives stay within is usual
SPOILT = 0.02  # the share of steps that may be faults without thickening the tails
LEAST_SCATTER = 0.012  # of the way from new to worn; smaller errors do no harm
UNCORRECTED = 0.02  # the share of the conditions' effect that a correction may miss
LEAST_REPEATS = 0.002  # any gauge's value is now and then entered twice
LONGEST_RUN = 10  # no more repeats in a row are counted, so that a frozen stream cannot vouch for itself
EARLY_STEPS = 3  # of a life, which show whether it has a steady baseline
STEPS_A_BAND = 40
BANDS = 0.2, 0.4, 0.6, 0.8, 0.9, 0.96  # quantiles of the level; worn parts are few, and differ most
CLEAR = 3.0  # standard deviations, or usual steps
CLEAR_TREND = 2.5  # standard errors
ROUNDS = 40  # the spans of time among which one that was misread is sought
TAILS = np.array([30, 15, 8, 5, 3, 2, 1.5, 1, 0.5])


def fit_gauge(
    paths: Paths, given: Indicator, history: PartHistory, *, logged: Array, after_work: Array
) -> Gauge | None:
    """`paths` are corrected for the operating conditions, and `logged` has their values before that.

    None where there is nothing to judge a reading by.
    """
    if not len(paths.level):
        return None
    steps = np.flatnonzero((paths.position > 0) & ~after_work)
    corrected_by = float(np.std(logged - paths.level))
    new, span, wears = _scale(paths, given, steps, least=UNCORRECTED * corrected_by / SMALL_ERROR)
    if not span:
        return None
    if wears and len(steps):
        steps = steps[~_back_to_new((paths.level - new) / span, steps)]
    moves = np.abs((logged[steps] - logged[steps - 1]) / span)
    resolution = float(moves[moves > 0].min(initial=1))
    least_scatter = max(LEAST_SCATTER, resolution / 2, UNCORRECTED * corrected_by / abs(span))
    paths = replace(paths, level=np.clip(paths.level / span, -FURTHEST, FURTHEST))
    run = running_total((moves == 0).astype(int), np.cumsum((moves > 0) | (paths.position[steps] == 1)))
    levels, rate, repeats = _by_level(paths, steps[run <= LONGEST_RUN], moves[run <= LONGEST_RUN] == 0)
    gauge = Gauge(
        span=span,
        wears=wears,
        new=new / span,
        new_scatter=0.0,
        settling=1.0,
        life=float(np.quantile(paths.age[paths.is_last], USUAL)) or 1.0,
        usual_gap=float(np.median(paths.gap[steps])) if len(steps) else 0.0,
        resolution=resolution,
        levels=levels,
        rate=rate,
        scatter=np.full(len(levels), ERROR_SIZE),
        repeats=repeats,
        tails=(1, 1),
        stretch_scatter=ERROR_SIZE,
        rate_spread=1.0,
        shows_stops=False,
    )
    if len(moved := steps[moves > 0]) > 1:
        rough = _with_scatter(gauge, paths, moved, least_scatter)
        moved = moved[~_in_misread_round(paths.rows(moved), np.divide(*_misses(rough, paths, moved)))]
        gauge = _with_scatter(gauge, paths, moved, least_scatter)
        gauge = replace(gauge, tails=_tails(gauge, paths, moved, history.ended))
    gauge = _with_stretches(gauge, *gauge.stretch(paths, after_work))
    gauge = _with_new_part(gauge, paths.rows((paths.position < 2) & history.start_known[paths.life]), given)
    early = np.diff(paths.level, prepend=0)[steps[paths.position[steps] <= EARLY_STEPS]]
    steady = (
        len(early) > 1
        and early.max() >= 0
        and gauge.new > CLEAR * (np.median(np.abs(early)) + CLEAR * abs(np.median(early)))
    )
    return replace(gauge, shows_stops=bool(span > 0 and steady))


def _usual_size(misses: Array) -> float:
    """A standard deviation, without the misses that are clearly beyond what most stay within."""
    misses = np.clip(misses, -FURTHEST, FURTHEST)
    rough = np.quantile(np.abs(misses), USUAL, method="lower") / special.ndtri((1 + USUAL) / 2)
    return float(np.sqrt(np.mean(misses[np.abs(misses) <= CLEAR * rough] ** 2)))


def placeholders(values: Array) -> Array:
    """The loggers' codes that lie far from the other values. However many there are, they are not fitted on."""
    coded = np.isin(values, CODES)
    if coded.all() or not coded.any():
        return np.zeros(len(values), bool)
    others = values[~coded]
    middle = np.median(others)
    far = np.abs(values - middle) > 2 * CLEAR * _usual_size(others - middle)
    # A counter that is mostly 0 is no dead sensor.
    return coded & far & (values != np.median(values))


def _scale(paths: Paths, given: Indicator, steps: Array, least: float) -> tuple[float, float, bool]:
    """A first reading's usual value, the way from there to a worn part's, and whether its direction is known."""
    new = given.start if given.start is not None else float(np.median(paths.level[paths.position == 0]))
    # Each reading is compared with the one half a life's readings before, which shows a trend through noise.
    half = paths.sizes[paths.life] // 2
    later = np.flatnonzero((paths.position >= half) & (half > 0))
    votes = np.sign(paths.level[later] - paths.level[later - half[later]])
    lean = np.bincount(paths.life[later], votes, paths.lives)
    by_steps = np.sign(paths.level[steps] - paths.level[steps - 1])
    scores = np.array([each.sum() / np.sqrt(max(each @ each, 1)) for each in (lean, by_steps)])
    trend = scores[np.abs(scores).argmax()]
    direction = {"rising": 1, "falling": -1}.get(given.direction or "", 0)
    if not direction and abs(trend) > CLEAR_TREND:
        direction = np.sign(trend)
    if given.threshold is not None:
        direction = direction or np.sign(given.threshold - new)
        if direction * (given.threshold - new) > 0:
            return new, given.threshold - new, True
    distinct = np.unique(paths.level)
    furthest = np.zeros(paths.lives)
    lasting = np.minimum(np.abs(paths.level - new), np.abs(np.roll(paths.level, 1) - new))
    np.maximum.at(furthest, paths.life, np.where(paths.position > 0, lasting, 0))
    reach = np.quantile(furthest[furthest > 0], USUAL, method="lower") if furthest.any() else 0.0
    # With no limit to go by, a change must also matter beside the size of the readings.
    reach = max(reach, least, _usual_size(distinct - new), 0 if direction else abs(new))
    return new, float((direction or np.sign(new) or 1) * reach), bool(direction)


def _back_to_new(wear: Array, steps: Array) -> Array:
    """Where renewals go unlogged, most steps from a worn level are such falls. They are no nature of the class."""
    fall = wear[steps - 1] - wear[steps]
    return (fall > CLEAR * wear[steps]) & (fall > CLEAR * _usual_size(fall))


def _bands(level: Array) -> list[Array]:
    """The places of each band of levels, which holds enough steps to measure. Equal levels stay together."""
    ranked, edges, taken = np.sort(level), list[float](), 0
    for edge in np.quantile(level, BANDS, method="lower"):
        up_to = int(np.searchsorted(ranked, edge, "right"))
        if min(up_to - taken, len(level) - up_to) >= STEPS_A_BAND:
            edges, taken = [*edges, edge], up_to
    band = np.searchsorted(edges, level)
    return [np.flatnonzero(band == number) for number in range(len(edges) + 1)]


def _by_level(paths: Paths, steps: Array, repeated: Array) -> Array:
    """(3, bands) The middle level of each band, its rate of wear, and its share of repeats."""
    if not len(steps):
        return np.array([[0], [0], [LEAST_REPEATS]])
    before, after = paths.level[steps - 1], paths.level[steps]
    middle, speed, table = (before + after) / 2, (after - before) / np.maximum(paths.gap[steps], 1e-300), []
    for band in _bands(before):
        # Steps that start in a band are biased by the noise that put them there. Those centred in it are not.
        centred = (middle >= before[band].min()) & (middle <= before[band].max())
        speeds = speed[centred if centred.any() else band]
        # A median alone is too coarse where a step is mostly noise, as in a stream.
        misses = speeds - np.median(speeds)
        rate = np.median(speeds) + misses[np.abs(misses) <= CLEAR * _usual_size(misses)].mean()
        table.append(
            (np.median(before[band]), rate, _share_of_repeats(paths.life[steps[band]], repeated[band]))
        )
    return np.array(table).T


def _share_of_repeats(life: Array, repeats: Array) -> float:
    """The few lives that repeat most are cut down to the rest, so that a frozen gauge cannot vouch for itself."""
    steps, repeated = (np.bincount(life, each)[np.unique(life)] for each in (None, repeats))
    share = repeated / steps
    most = np.quantile(share, (1 + USUAL) / 2, method="lower" if len(share) > 2 else "higher")
    return max(float(np.minimum(share, most) @ steps / steps.sum()), LEAST_REPEATS)


def _misses(gauge: Gauge, paths: Paths, rows: Array) -> tuple[Array, Array]:
    """How far each of these readings is from what the one before led to expect, and the scatter of that."""
    expected, scatter = gauge.step(paths.level[rows - 1], paths.gap[rows])
    return paths.level[rows] - expected, scatter


def _with_scatter(gauge: Gauge, paths: Paths, moved: Array, least: float) -> Gauge:
    """`moved` are the rows that differ from the one before."""
    before, miss = paths.level[moved - 1], _misses(gauge, paths, moved)[0]
    bands = _bands(before)
    sizes = [max(_usual_size(miss[band]), least) for band in bands]
    return replace(gauge, scatter=np.interp(gauge.levels, [np.median(before[band]) for band in bands], sizes))


def _tails(gauge: Gauge, paths: Paths, moved: Array, ended: Array) -> tuple[float, float]:
    """By maximum likelihood, where a few steps may be faults of any size."""
    miss, scatter = _misses(gauge, paths, moved)
    # A rise that stayed in a life that has since ended was seldom a fault.
    stayed = paths.is_last[moved] | (np.roll(paths.level, -1)[moved] > paths.level[moved] - miss / 2)
    spoilt = SPOILT * np.where((miss > 0) & stayed & ended[paths.life[moved]], SPOILT, 1)
    by_fault = spoilt * student(miss, ERROR_SIZE, 1)
    fits = np.log([(1 - spoilt) * student(miss, scatter, each) + by_fault for each in TAILS])
    falls, rises = (TAILS[np.argmax(fits @ side)] for side in (miss <= 0, miss >= 0))
    # A scatter that rests on few steps is itself uncertain.
    return min(float(falls), len(moved) / 2), min(float(rises), len(moved) / 2)


def _in_misread_round(paths: Paths, score: Array) -> Array:
    """Whether each step ends in one of the few spans of time in which many parts at once surprise."""
    if paths.day is None or np.isnan(paths.day).any() or not np.ptp(paths.day):
        return np.zeros(len(score), bool)
    span = np.searchsorted(np.quantile(paths.day, np.linspace(0, 1, ROUNDS + 1)[1:-1]), paths.day)
    surprised = np.bincount(span, np.abs(score) > CLEAR, ROUNDS)
    usual = np.maximum(np.quantile(surprised, USUAL), 1)
    return (surprised > usual + CLEAR * np.sqrt(usual))[span]


def _with_stretches(gauge: Gauge, rise: Array, miss: Array) -> Gauge:
    rise, miss = rise[rise > 0], miss[rise > 0]
    if len(rise) < STEPS_A_BAND or (gauge.rate <= 0).any():  # a pause is then nothing unusual
        return gauge
    large = rise >= np.quantile(rise, USUAL)
    return replace(
        gauge,
        stretch_scatter=max(_usual_size(miss), STRETCH * LEAST_SCATTER),
        rate_spread=_usual_size(miss[large] / rise[large]),
    )


def _with_new_part(gauge: Gauge, early: Paths, given: Indicator) -> Gauge:
    """From the first two readings of lives whose start is known."""
    firsts = early.rows(early.position == 0)
    if len(firsts.age) <= 2:
        return replace(gauge, new_scatter=ERROR_SIZE * (given.start is None))
    unworn = firsts.level - gauge.rate[0] * firsts.age
    new = gauge.new if given.start is not None else float(np.median(unworn))
    gauge = replace(gauge, new=new, new_scatter=_usual_size(unworn - new))
    miss, scatter = _misses(gauge, early, np.flatnonzero(early.position))
    if not len(miss):
        return gauge
    return replace(gauge, settling=max(_usual_size(np.hypot(miss, gauge.new_scatter / 2) / scatter), 1) ** 2)
