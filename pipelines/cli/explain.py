"""`wearline explain`."""

import json
from dataclasses import replace
from pathlib import Path

from pipelines.errors import UsageError, WearlineError
from pipelines.fit.reuse import read_model
from pipelines.fit.wear import MODEL_VERSION
from pipelines.publish.report.data import LIMITS, gather
from pipelines.publish.report.page import render
from pipelines.publish.report.what_if import what_if
from pipelines.publish.results import open_results
from pipelines.queries import Database, Row, fetch
from pipelines.terminal import say, show_table
from pipelines.wording import counted, figure, percent

SHOWN, REPAIRS_SHOWN = 12, 50


def explain_asset(folder: Path, asset: str, page: Path | None) -> None:
    with open_results(folder / "wearline.duckdb") as database:
        if not database.execute("from duckdb_tables() where table_name = 'life_curves'").fetchall():
            raise WearlineError(
                f"An earlier release published these results. Renew them with `wearline run {folder}`."
            )
        data = gather(database, asset, LIMITS | {"most_readings": 10_000})
        if not data["parts"]:
            close = "select asset_id from recommendations order by jaro_winkler_similarity(lower(asset_id), lower(?)) desc, asset_id limit 1"
            hints = [f" Did you mean '{name}'?" for (name,) in database.execute(close, [asset]).fetchall()]
            raise UsageError(f"No part of an asset '{asset}' is in service.{''.join(hints)}")
        for part in data["parts"]:
            part["what_if"] = _what_if(database, part)
            part |= _life_facts(database, part)
    if page:
        page.write_bytes(render(data).encode())
        say(f"Wrote {page}.")
        return
    classes = {(group["asset_class"], group["component"]): group for group in data["classes"]}
    for part in data["parts"]:
        _show(part, classes[part["asset_class"], part["component"]])
    say(f"\nAs of {data['as_of']}.", "dim")


def _life_facts(database: Database, part: Row) -> dict[str, list[Row]]:
    """A database that an earlier release published has none of these tables."""
    tables = {name for (name,) in database.execute("select table_name from duckdb_tables()").fetchall()}
    own, of_class = [part["life_id"]], [part["asset_class"], part["component"]]
    in_use = "asset_class = ? and component is not distinct from ? and used"
    wanted = {
        "work_done": ("life_id = ? order by age, event", own),
        "failure_risk": ("life_id = ? and failure_probability_30d is not null", own),
        "life_models": (in_use, of_class),
        "covariate_effects": (f"{in_use} and coefficient_lower is not null", of_class),
    }
    return {
        name: fetch(database.execute(f"from {name} where {rows}", values)) if name in tables else []
        for name, (rows, values) in wanted.items()
    }


def _what_if(database: Database, part: Row) -> list[str]:
    query = "select model from internal.models where asset_class = ? and component = ? and version = ?"
    found = database.execute(query, [part["asset_class"], part["component"] or "", MODEL_VERSION]).fetchall()
    if not (found and (monitoring := read_model(found[0][0]))):
        return []
    own = database.execute(
        "select * exclude (life_id) from internal.part_times where life_id = ?", [part["life_id"]]
    )
    if monitoring.costs and (row := own.fetchone()):
        times = {
            column[0]: value for column, value in zip(own.description, row, strict=True) if value is not None
        }
        monitoring = replace(monitoring, costs=replace(monitoring.costs, **times))
    return what_if(part, monitoring)


def _show(part: Row, group: Row) -> None:
    unit, costs = part["unit"], group["terms"][0]
    say(
        f"\n{part['asset_id']} {part['component'] or ''}".rstrip()
        + f" ({part['asset_class']}, policy {part['policy']})",
        "bold",
    )
    say(part["reason"])
    if part["scheduled_date"] or part["note"]:
        say(
            f"{f'Scheduled for {day}. ' if (day := part['scheduled_date']) else ''}{part['note'] or ''}".strip()
        )
    say("\nData", "bold")
    since = f", in place since {part['started_on']}" if part["started_on"] and part["start_known"] else ""
    say(f"  Age {'' if part['start_known'] else 'at least '}{figure(part['age'] or 0)} {unit}{since}.")
    criteria = dict(zip(*(part.get("criteria", {}).get(key, []) for key in ("ages", "values")), strict=True))
    for run in part["indicators"]:
        say(
            f"  {counted(len(run['ages']), 'reading')} of {run['indicator']}{f', the last {SHOWN}' * (len(run['ages']) > SHOWN)}:"
        )
        rows = [
            [age, value, criteria.get(age)] for age, value in zip(run["ages"], run["values"], strict=True)
        ]
        show_table([f"age, {unit}", run["indicator"], "K_C then"], rows[-SHOWN:])
    _show_repairs([work for work in part["work_done"] if work["event"] == "repair"], unit)
    say("\nModel", "bold")
    for line in _model_lines(part, group):
        say(f"  {line}")
    if part["rul_p50"] is not None:
        say(
            f"  Remaining life {figure(part['rul_p50'])} {unit}; 90 % between {figure(part['rul_p05'])} and {figure(part['rul_p95'])}."
        )
    for risk in part["failure_risk"]:
        chances = ", ".join(
            f"{percent(risk[f'failure_probability_{days}d'])} in {days} days" for days in (30, 90, 365)
        )
        say(f"  Chance of failing with no planned work: {chances}.")
        say(
            f"  Failures expected in a year: {figure(risk['expected_failures_365d'])}, number {risk['rank_in_class']} in its class."
        )
    if costs["preventive_cost"] is not None:
        say("\nCosts", "bold")
        say(
            f"  Planned {figure(costs['preventive_cost'])}, failure {figure(part['corrective_cost'] or costs['corrective_cost'])}, inspection {figure(costs['inspection_cost'])}."
        )
    if part["k_c"] is not None and part["replace_cost_rate"] is not None:
        rates = f"{figure(part['replace_cost_rate'])} if replaced, {figure(part['postpone_cost_rate'])} if postponed"
        say(f"  Per unit of age: {rates}. K_C {part['k_c']:.2f}.")
    elif (curve := group["cost_curve"]) and curve["best"] and not (part["indicator"] or group["parameters"]):
        say(
            f"  Per unit of age: {figure(curve['best'][1])} replacing at {figure(curve['best'][0])}, {figure(curve['idle'])} running to failure."
        )
    if part["what_if"]:
        say("\nWhat would change it", "bold")
        say("\n".join(f"  {sentence}" for sentence in part["what_if"]))


def _show_repairs(repairs: list[Row], unit: str) -> None:
    if repairs:
        say(
            f"  {counted(len(repairs), 'repair')}{f', the last {REPAIRS_SHOWN}' * (len(repairs) > REPAIRS_SHOWN)}:"
        )
        rows = [
            [
                each["date"] and each["date"].date(),
                each["age"],
                each["failure_mode"],
                each["cost"],
                each["downtime"],
            ]
            for each in repairs[-REPAIRS_SHOWN:]
        ]
        show_table(["date", f"age, {unit}", "mode", "cost", "downtime, h"], rows)


def _other_law_lines(part: Row, group: Row) -> list[str]:
    lines = []
    for model in part["life_models"]:
        if not any(fit["method"] == model["method"] for fit in group["fits"]):
            parameters = json.loads(model["parameters"]).items()
            listed = ", ".join(f"{name.replace('_', ' ')} {figure(value)}" for name, value in parameters)
            lines.append(
                f"Class model: {listed} ({model['method']}, {counted(model['failures'], 'failure')})."
            )
    for effect in part["covariate_effects"]:
        change = (
            f"{effect['covariate']} {effect['level']}"
            if effect["level"]
            else f"one more of {effect['covariate']}"
        )
        lines.append(f"Life is {figure(effect['life_ratio'])} times as long with {change}.")
    return lines


def _model_lines(part: Row, group: Row) -> list[str]:
    lines = []
    for fit in group["fits"]:
        if fit["used"] and not fit["failure_mode"] and not group["parameters"]:
            location = f", location {figure(fit['location'])}" if fit["location"] else ""
            lines.append(
                f"Class life: Weibull shape {figure(fit['shape'])}, scale {figure(fit['scale'])}{location} ({fit['method']}, {counted(fit['failures'], 'failure')})."
            )
    lines += [] if group["parameters"] else _other_law_lines(part, group)
    for run in (run for run in part["indicators"] if run["trend"]):
        blend = ", ".join(
            f"{each['weight']:.0%} {each['model']}"
            for each in group["models"]
            if each["indicator"] == run["indicator"] and each["weight"]
        )
        limit = f", threshold {figure(run['threshold'])}" if run["threshold"] is not None else ""
        lines.append(
            f"{run['indicator']}: {run['trend']} trend, drift {figure(run['drift'])}, diffusion {figure(run['diffusion'])}, noise {figure(run['measurement_noise'])}{limit} ({run['status']})."
        )
        lines += [f"Forecast by {blend}."] * bool(blend)
    return lines + [
        f"{each['parameter']} = {figure(each['value'])} ({each['source']})"
        for each in group["parameters"]
        if each["value"] is not None
    ]
