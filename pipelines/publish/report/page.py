"""Write the report as one HTML file that needs no network."""

import base64
import hashlib
import json
import math
from datetime import date
from decimal import Decimal
from pathlib import Path
from string import Template
from typing import Any

from pipelines.database.queries import Database, Row
from pipelines.publish.report.data import LIMITS, gather

MOST_BYTES, LONGEST_TEXT = 14_000_000, 400
# They share one scope, so each comes after those whose constants it uses.
_SCRIPTS = ["words", "widgets", "tables", "filters", "charts", "life_charts", "wear_charts", "risk_charts"]
_SCRIPTS += ["part", "class", "week", "schedule", "spares", "year_ahead", "fleet", "problems", "main"]
_NUMBERS = float, Decimal
_ASSETS = Path(__file__).parent / "assets"


def write_report(database: Database, about: Row, path: Path) -> None:
    """`about` is what the database does not hold: notices, crews, the currency and the indicators' units.

    With many indicators to a part or very long names, fewer parts are shown.
    """
    limits = LIMITS
    while (
        len(page := render(gather(database, None, limits, about.get("units")) | about).encode()) > MOST_BYTES
        and limits["most_listed"] > 100
    ):
        limits = {name: max(most // 2, 5) for name, most in limits.items()}
    path.write_bytes(page)


def render(data: Row) -> str:
    def asset(name: str) -> str:
        return (_ASSETS / name).read_text(encoding="utf-8")

    script = "\n".join(asset(f"{name}.js") for name in _SCRIPTS)
    # The data are inert JSON, and the policy lets no script run but ours.
    inert = json.dumps(_shortened(data), separators=(",", ":"), ensure_ascii=False).replace("<", "\\u003c")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return Template(asset("page.html")).substitute(
        style=asset("style.css"), script=script, data=inert, digest=digest, as_of=data["as_of"]
    )


def _shortened(value: Any) -> Any:
    """As JSON, with five digits to a number and a limit on text."""
    if isinstance(value, _NUMBERS):
        return float(f"{value:.5g}") if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: _shortened(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [_shortened(item) for item in value]
    if isinstance(value, str):
        return value[:LONGEST_TEXT]
    return str(value) if isinstance(value, date) else value
