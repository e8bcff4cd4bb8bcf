"""Write the report as one HTML file that needs no network."""

import base64
import hashlib
import json
from pathlib import Path
from string import Template

from pipelines.publish.report.data import LIMITS, Row, gather, shortened
from pipelines.queries import Database

MOST_BYTES = 14_000_000
_SCRIPTS = "words", "widgets", "filters", "charts", "part", "class", "planning", "year_ahead", "views"
_ASSETS = Path(__file__).parent / "assets"


def write_report(database: Database, about: Row, path: Path) -> None:
    """`about` is what the database does not hold: notices, crews and the currency.

    With many indicators to a part or very long names, fewer parts are shown.
    """
    limits = LIMITS
    while (
        len(page := render(gather(database, None, limits) | about).encode()) > MOST_BYTES
        and limits["most_listed"] > 100
    ):
        limits = {name: max(most // 2, 5) for name, most in limits.items()}
    path.write_bytes(page)


def render(data: Row) -> str:
    def asset(name: str) -> str:
        return (_ASSETS / name).read_text(encoding="utf-8")

    script = "\n".join(asset(f"{name}.js") for name in _SCRIPTS)
    # The data are inert JSON, and the policy lets no script run but ours.
    inert = json.dumps(shortened(data), separators=(",", ":"), ensure_ascii=False).replace("<", "\\u003c")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return Template(asset("page.html")).substitute(
        style=asset("style.css"), script=script, data=inert, digest=digest, as_of=data["as_of"]
    )
