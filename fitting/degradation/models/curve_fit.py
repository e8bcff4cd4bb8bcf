"""Learn a class's wear curve, its scatter and the spread of its lives."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import special
from scipy.interpolate import BSpline

from fitting.arrays import Array
from fitting.curve import SHARES, Curve, Deviation, Scatter
from fitting.paths import Paths
from fitting.scoring import Errors, maximise

_SCATTER_PRIOR = np.array(
    [
        (np.log(0.02), 1.5),
        (np.log(0.1), 1.0),
        (np.log(0.03), 1.5),
        (np.log(0.2), 1.2),
        (np.log(0.015), 1.5),
        (0.0, 1.0),
        (-3.0, 1.2),
        (0.0, 1.5),
        (0.0, 0.7),
        (np.log(10), 0.8),
    ]
)


def _splines(knots: Array, share: Array) -> Array:
    return BSpline.design_matrix(np.clip(share, 0, 1), np.r_[0, 0, 0, knots, 1, 1, 1], 3).toarray()


def _scatter(trials: Array) -> Scatter:
    values = trials.T[..., None, None] if trials.ndim == 2 else trials
    offset, slope, roughness, bending, noise = np.exp(2 * values[:5])
    end_spread, by_wear = special.expit(values[6:8])
    variances = offset, slope, roughness, bending, noise + 2e-7
    return Scatter(*variances, values[5], end_spread + 1e-4, by_wear, values[8], 3 + np.exp(values[9]))


def fit_curve(paths: Paths, life: Array, length: Array, fold: Array, cells: int) -> Curve:
    """Fit on lives of known `life`. Generalised least squares for the curve alternates with the scatter."""
    share = np.minimum(paths.age / life[paths.life], 1)
    centre, reach = np.mean(np.log(length)), np.log(length).std() + 0.01
    lengths = np.log(life) - centre
    pieces = int(np.clip(np.sqrt(len(share)) / 2, 3, 14))
    knots = 1 - np.linspace(1, 0, pieces + 1) ** 1.3, np.linspace(0, 1, min(pieces, 4) + 1)
    bases = [_splines(each, share) for each in knots]
    design = np.column_stack([bases[0], bases[1] * lengths[paths.life, None]])
    tables, split = [_splines(each, SHARES) for each in knots], bases[0].shape[1]
    penalty = _penalty(knots[0], bases[1].shape[1], reach)

    def whiten(scatter: Scatter, progress: Array, columns: Array) -> tuple[Array, Array]:
        done = np.interp(share, SHARES, progress)[:, None]
        clock, noise = (
            scatter.clock(share[:, None], done),
            scatter.noise * np.exp(scatter.noise_growth * done),
        )
        deviation = Deviation(scatter, np.exp(scatter.by_length * lengths[paths.order, None]))
        errors, variances = np.empty((*clock.shape[:-1], columns.shape[1])), np.empty(clock.shape)
        for rows in paths.steps():
            deviation.keep(len(rows))
            errors[..., rows, :], variances[..., rows, :] = deviation.observe(
                clock[..., rows, :], columns[rows], noise[..., rows, :]
            )
        return errors / np.sqrt(variances), variances

    def curves(scatter: Scatter, progress: Array) -> Array:
        white = whiten(scatter, progress, np.column_stack([design, paths.level]))[0]
        held = [white[fold[paths.life] == k] for k in range(fold.max() + 1)]
        normal = white.T @ white - np.array([rows.T @ rows for rows in held])
        return np.linalg.solve(normal[:, :-1, :-1] + penalty, normal[:, :-1, -1:])[..., 0]

    def predict(progress: Array, residual: Array, trials: Array) -> Errors:
        scatter = _scatter(trials)
        white, variance = (each[..., 0] for each in whiten(scatter, progress, residual[:, None]))
        earlier = np.cumsum(white**2, axis=1) - white**2
        misfit = scatter.weight[..., 0] + earlier - earlier[:, paths.starts[paths.life]]
        factor = misfit / (scatter.weight[..., 0] + paths.position)
        return Errors(white * np.sqrt(variance), variance * factor, scatter.weight[..., 0], paths.position)

    point = _SCATTER_PRIOR[:, 0].copy()
    coefficients = curves(_scatter(point), SHARES)
    for rounds in 5, 10:
        progress = _progress(tables[0] @ coefficients[0, :split])
        # Residuals from curves that never saw the life, so that the scatter holds the curve's own error.
        residual = paths.level - (design * coefficients[fold[paths.life]]).sum(axis=1)
        errors = partial(predict, progress, residual)
        point = maximise(errors, np.ones(len(share)), _SCATTER_PRIOR, point, rounds).parameters
        coefficients = curves(_scatter(point), progress)
    edges = centre + _grid(reach, cells)
    seen = np.log(length) - centre
    return Curve(
        mean=coefficients[:, :split] @ tables[0].T,
        tilt=coefficients[:, split:] @ tables[1].T,
        progress=progress,
        scatter=_scatter(point),
        edges=edges,
        length=np.clip((edges[1:] + edges[:-1]) / 2 - centre, seen.min() - reach / 2, seen.max() + reach / 2),
        prior=np.full((len(coefficients), cells), 1 / cells),
    )


def with_life_prior(
    curve: Curve, paths: Paths, age: Array, failed: Array, weight: Array, fold: Array
) -> Curve:
    """The spread of lives, by EM. A life cut short counts through its readings, not only its age."""
    cells = len(curve.length)
    rows = np.flatnonzero(paths.is_last & ~failed[paths.life])
    log_likelihood = np.zeros((len(age), cells))
    log_likelihood[paths.life[rows]] = curve.log_likelihood(paths, fold, np.ones(len(paths.age)), rows)
    evidence = curve.outlived(log_likelihood, age)
    cell = np.clip(np.searchsorted(curve.edges, np.log(np.maximum(age[failed], 1e-300))) - 1, 0, cells - 1)
    evidence[failed] = np.eye(cells)[cell]
    weights = weight * (fold != np.arange(len(curve.mean))[:, None])
    middles, widths = curve.middles, np.diff(curve.edges)
    count = max(failed.sum(), np.count_nonzero(evidence.max(axis=1) > evidence.sum(axis=1) / 8), 4)
    prior = curve.prior
    for _ in range(12):
        mass = prior * ((weights / (prior @ evidence.T)) @ evidence)
        prior = _smoothed(mass / mass.sum(axis=1, keepdims=True), middles, widths, int(count))
    return replace(curve, prior=prior)


def _smoothed(mass: Array, middles: Array, widths: Array, count: int) -> Array:
    """Between a lognormal (few lives) and a kernel estimate (many), with a little room for surprise."""
    mean = mass @ middles[:, None]
    sd = np.sqrt((mass * (middles - mean) ** 2).sum(axis=1, keepdims=True)) + widths.min() / 2
    band = np.maximum(0.8 * sd[0] * count**-0.2, widths / 2)[:, None]
    kernel = np.exp(-(((middles - middles[:, None]) / band) ** 2) / 2) * widths
    shapes = (
        mass @ (kernel / kernel.sum(axis=1, keepdims=True)),
        _student((middles - mean) / (sd * np.sqrt((count + 1) / (count - 1))), count - 1) * widths,
        _student((middles - mean) / (2 * sd), 3) * widths,
    )
    by_kernel, surprise = count / (count + 30), 0.5 / count
    shares = by_kernel * (1 - surprise), (1 - by_kernel) * (1 - surprise), surprise
    return np.tensordot(shares, [shape / shape.sum(axis=1, keepdims=True) for shape in shapes], 1)


def _student(score: Array, freedom: int) -> Array:
    """Student's density, up to a factor. Importing it from scipy.stats would cost every process half a second."""
    return (1 + score**2 / freedom) ** (-(freedom + 1) / 2)


def _grid(reach: float, cells: int) -> Array:
    """Cell edges in log life: fine where lives are common, and far out both ways."""
    side = np.linspace(-1, 1, cells + 1)
    return 3.2 * reach * side + 2.8 * side**11


def _progress(mean: Array) -> Array:
    done = np.maximum.accumulate(mean) - mean[0] + 1e-3 * SHARES
    return done / done[-1]


def _penalty(knots: Array, tilts: int, reach: float) -> Array:
    """Keep the curve smooth where readings are scarce, and the tilt small and smooth."""
    padded = np.r_[0, 0, knots, 1, 1]
    places = (padded[:-2] + padded[1:-1] + padded[2:]) / 3
    slopes = np.diff(np.eye(len(places)), axis=0) / np.diff(places)[:, None]
    bends = np.diff(slopes, axis=0) / np.sqrt(places[2:] - places[:-2])[:, None]
    steps = np.diff(np.eye(tilts), axis=0)
    penalty = np.zeros((len(places) + tilts,) * 2)
    penalty[:-tilts, :-tilts] = bends.T @ bends / 2.0**2 + 1e-6 * np.eye(len(places))
    penalty[-tilts:, -tilts:] = (np.eye(tilts) + 4 * steps.T @ steps) * (max(reach, 0.15) / 0.08) ** 2
    return penalty
