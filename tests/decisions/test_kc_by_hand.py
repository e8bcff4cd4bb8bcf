"""Every number of docs/kc-by-hand.md, against SciPy's inverse Gaussian and against the product."""

import re
from pathlib import Path

import numpy as np
from pytest import approx
from scipy import integrate, optimize, stats

from decisions.costs import Costs
from decisions.criterion import criterion
from fitting.forecast import SCORES, Forecast

PAGE = (Path(__file__).parents[2] / "docs" / "kc-by-hand.md").read_text(encoding="utf-8")


def by_hand(age, level, inspections):
    law = stats.invgauss(1 / (100 - level), scale=(100 - level) ** 2)

    def life(wait):
        return 2500 * law.cdf(wait) + 500 * law.sf(wait), age + integrate.quad(law.sf, 0, wait)[0]

    wait = optimize.minimize_scalar(lambda wait: np.divide(*life(wait)), bounds=(1, law.median())).x
    cost, length = life(wait)
    cost += 50 * inspections
    product = criterion(
        Forecast.of(law.ppf(stats.norm.cdf(SCORES))[None]),
        np.array([age]),
        np.array([inspections]),
        Costs(500, 2500, 50),
    )
    k_c = (500 + 50 * (inspections - 1)) / age / (cost / length)
    assert (product.wait[0], product.k_c[0]) == (approx(wait, abs=0.05), approx(k_c, abs=1e-3))
    return law, life, wait, cost, length, k_c


def test_the_first_inspection():
    law, life, wait, cost, length, k_c = by_hand(50.0, 60, 1)
    table = re.findall(r"(?m)^\| ([\d.]+) \| (.*) \|$", PAGE)
    assert len(table) == 5
    for days, cells in table:
        days = wait if days == f"{wait:.2f}" else float(days)
        spent, lasted = life(days)
        assert cells == f"{law.cdf(days):.5f} | {lasted - 50:.2f} | {spent / lasted:.3f}"
    assert f"s = {wait:.2f}, so the next inspection would be at age {50 + wait:.2f}" in PAGE
    assert (
        f"{law.cdf(wait):.5f} Cc + {law.sf(wait):.5f} Cp + j Ci = {cost:.1f} | {length:.2f} | {cost / length:.3f} |"
        in PAGE
    )
    assert f"K_C = 10.00 / {cost / length:.3f} = {k_c:.3f}." in PAGE


def test_the_second_inspection():
    *_, wait, _, _, k_c = by_hand(80.0, 92, 2)
    assert f"s = {wait:.2f} and K_C = {k_c:.3f}." in PAGE
