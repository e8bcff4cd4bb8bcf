"""What `wearline backtest` and `wearline simulate` print."""

from pathlib import Path
from typing import Any

from pipelines.publish.results import NAME, open_results
from pipelines.publish.study_files import study_file
from pipelines.text.terminal import say, show_table
from pipelines.text.wording import counted, figure, percent


def show_backtest(folder: Path, published: bool = True) -> None:
    with open_results(folder / (NAME if published else study_file("backtest"))) as database:
        rows: list[Any] = list(database.execute("from backtest").df().itertuples())
    for row in rows:
        say(f"\n{_label(row)}", "bold")
        if row.scored:
            against = (
                f", against {figure(row.baseline_loss)} % by age alone"
                if row.baseline_loss == row.baseline_loss
                else ""
            )
            say(
                f"  Forecast loss {figure(row.loss)} % of a life{against}, over {counted(row.scored, 'forecast')}."
            )
            say(f"  The 90 % interval held {percent(row.coverage)} of the time.")
            say(
                f"  Of {counted(row.failures, 'failure')}, {row.warned} had a replacement due in time, {row.inspection_due} an inspection due first, and {row.missed} neither."
            )
        if row.warned:
            say(f"  Those replacements would have given up {percent(row.life_given_up)} of the life.")
        say(f"  {row.note}")
    say("\nThe figures are in the tables backtest and backtest_forecasts.")


def show_comparison(folder: Path, published: bool = True) -> None:
    with open_results(folder / (NAME if published else study_file("simulate"))) as database:
        table: Any = database.execute("from policy_comparison").df()
    for _, rows in table.groupby(["asset_class", "component"], dropna=False):
        first = next(rows.itertuples())
        say(f"\n{_label(first)}", "bold")
        if rows.policy.isna().all():
            say(f"  {first.note}")
            continue
        cells = [
            [
                row.policy + " (now)" * bool(row.current),
                f"{figure(row.cost_rate)} +- {row.cost_rate_error:.2g}",
                percent(row.failure_share),
                f"{row.inspections:.1f}",
                figure(row.mean_life),
            ]
            for row in rows.itertuples()
        ]
        show_table(
            [
                "policy",
                f"cost per {first.unit.removesuffix('s')}",
                "lives that fail",
                "inspections a life",
                "mean life",
            ],
            cells,
        )
        if (services := rows.services.max()) > 0:
            say(
                f"Where a service is cheaper, it takes a replacement's place: up to {services:.1f} times a life."
            )
        best = next(rows[rows.recommended.astype(bool)].itertuples())
        say(
            (first.note if isinstance(first.note, str) else "Keep the present policy.")
            if best.current
            else f'Set policy = "{best.policy}": it costs {percent(best.saving)} less.'
        )
    say(
        "\nThese costs hold if the fitted models do; `wearline backtest` tests that. See the table policy_comparison."
    )


def _label(row: object) -> str:
    names = (getattr(row, name) for name in ("asset_class", "component"))
    return " ".join(name for name in names if isinstance(name, str))
