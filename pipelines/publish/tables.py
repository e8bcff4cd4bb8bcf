"""The published tables, and the comments that their SQL files give them."""

import re
from dataclasses import dataclass

from pipelines import queries
from pipelines.queries import Database, literal

TABLES = (
    "recommendations",
    "recommendation_history",
    "inspection_decisions",
    "lives",
    "readings",
    "weibull_fits",
    "wiener_fits",
    "wear_models",
    "policy_parameters",
    "policy_optima",
    "policy_schedules",
    "policy_parts",
    "trend_tests",
    "backtest",
    "backtest_forecasts",
    "policy_comparison",
    "data_quality",
    "rejected_rows",
    "superseded_records",
    "loads",
    "runs",
)


@dataclass(frozen=True)
class Described:
    name: str
    comment: str
    columns: list[tuple[str, str, str]]  # name, type and comment
    definition: str


def describe(name: str) -> Described:
    text = queries.statement(f"published/{name}")
    definition = text[: text.index("\n);") + 3]
    columns = re.findall(r"(?m)^    (\w+) ([\w\[\]]+),? -- (.+)$", definition)
    return Described(name, text.partition("\n")[0].removeprefix("-- "), columns, definition)


def create(database: Database, name: str) -> None:
    queries.run(database, f"published/{name}")
    table = describe(name)
    database.execute(f"comment on table published.{name} is {literal(table.comment)}")
    for column, _, comment in table.columns:
        database.execute(f'comment on column published.{name}."{column}" is {literal(comment)}')


def declare_shape(database: Database, name: str, like: str) -> None:
    """An empty working table with the columns of a published one."""
    database.execute(describe(like).definition.replace(f"published.{like}", f"shape_of_{name}"))
