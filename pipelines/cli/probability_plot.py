"""A Weibull probability plot as SVG, which needs no plotting library."""

from dataclasses import dataclass
from html import escape
from pathlib import Path

import numpy as np

from fitting.lifetime.bounds import BoundedLaw
from fitting.numerics.arrays import Array
from pipelines.errors import UsageError
from pipelines.text.wording import figure

WIDTH, HEIGHT = 720, 480
LEFT, RIGHT, TOP, BOTTOM = 70, 700, 56, 425
SHARES = np.array([1e-6, 1e-5, 1e-4, 0.001, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9, 0.99, 0.9999])
MOST_POINTS = 500


@dataclass(frozen=True)
class Panel:
    title: str
    age: Array
    share_failed: Array
    fitted: BoundedLaw | None


def check_plot_name(path: Path) -> None:
    if path.suffix.lower() not in (".svg", ".html"):
        raise UsageError(f"The plot is drawn as SVG. End the name {path} in .svg or .html.")


def write_plot(path: Path, panels: list[Panel]) -> None:
    drawn = "".join(
        f'<svg y="{at * HEIGHT}" width="{WIDTH}" height="{HEIGHT}">{_panel(panel)}</svg>\n'
        for at, panel in enumerate(panels)
    )
    text = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{HEIGHT * len(panels)}" font-family="sans-serif" font-size="12">'
        f'<rect width="100%" height="100%" fill="white"/>\n{drawn}</svg>\n'
    )
    if path.suffix.lower() == ".html":
        text = f'<!doctype html>\n<meta charset="utf-8">\n<title>Weibull probability plot</title>\n{text}'
    try:
        path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise UsageError(f"{path} cannot be written: {error.strerror}. Choose another place.") from error


def _text(x: float, y: float, words: str, anchor: str = "middle", more: str = "") -> str:
    words = escape("".join(char for char in words if char.isprintable()))
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}"{more}>{words}</text>'


def _line(xs: Array | list[float], ys: Array | list[float], style: str) -> str:
    points = " ".join(
        f"{x:.1f},{y:.1f}" for x, y in zip(xs, ys, strict=True) if TOP - 0.1 <= y <= BOTTOM + 0.1
    )
    return f'<polyline points="{points}" fill="none" {style}/>'


def _panel(panel: Panel) -> str:
    shown = (panel.age > 0) & (panel.share_failed > 0) & (panel.share_failed < 1)
    age, share = panel.age[shown], panel.share_failed[shown]
    parts = [_text(LEFT, 24, panel.title, "start", ' font-size="15" font-weight="bold"')]
    span = (
        age
        if len(age) > 1 or not panel.fitted
        else np.r_[age, panel.fitted.law.quantile(np.array([0.02, 0.9]))]
    )
    if not len(span := span[span > 0]):
        return parts[0] + _text(LEFT, TOP, "There is nothing to plot.", "start")
    low, high = np.log([span.min() / 1.5, span.max() * 1.5])
    first = max(np.searchsorted(SHARES, share.min(initial=0.05)) - 1, 0)
    ticks = SHARES[first : np.searchsorted(SHARES, share.max(initial=0.6)) + 1]
    floor, ceiling = np.log(-np.log1p(-ticks[[0, -1]]))

    def across(ages: Array) -> Array:
        return LEFT + (RIGHT - LEFT) * (np.log(ages) - low) / (high - low)

    def down(shares: Array) -> Array:
        with np.errstate(divide="ignore", invalid="ignore"):
            return BOTTOM - (BOTTOM - TOP) * (np.log(-np.log1p(-shares)) - floor) / (ceiling - floor)

    for tick, y in zip(ticks, down(ticks), strict=True):
        parts += [
            _line([LEFT, RIGHT], [y, y], 'stroke="#ddd"'),
            _text(LEFT - 6, y + 4, f"{100 * tick:g} %", "end"),
        ]
    steps = (1,) if high - low > 9 else (1, 2, 5) if high - low > 2.3 else (1, 1.5, 2, 3, 4, 5, 7)
    marks = np.outer(10.0 ** np.arange(low // np.log(10), high / np.log(10)), steps).ravel()
    for mark in marks[(np.log(marks) >= low) & (np.log(marks) <= high)]:
        x = float(across(mark))
        parts += [_line([x, x], [TOP, BOTTOM], 'stroke="#ddd"'), _text(x, BOTTOM + 18, figure(mark))]
    if panel.fitted:
        ages = np.exp(np.linspace(low, high, 300))
        styles = 'stroke-width="2"', *['stroke-dasharray="5 4"'] * 2
        for lasts, style in zip(panel.fitted.reliability(ages), styles, strict=True):
            parts.append(_line(across(ages), down(1 - lasts), f'stroke="#1f62b0" {style}'))
        parts.append(
            _text(
                LEFT,
                44,
                "Share failed: the data as dots, the law in use, and its 95 % bounds dashed",
                "start",
            )
        )
    picked = np.unique(np.linspace(0, len(age) - 1, min(len(age), MOST_POINTS)).astype(int))
    places = zip(across(age[picked]), down(share[picked]), strict=True)
    parts += [f'<circle cx="{x:.1f}" cy="{y:.1f}" r="2.5" fill="#444"/>' for x, y in places]
    return "".join([*parts, _text((LEFT + RIGHT) / 2, BOTTOM + 40, "Age")])
