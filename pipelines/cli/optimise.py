"""`wearline optimise`: each of the four papers' models as a calculator."""

import json
import math
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from decisions.policies import imperfect_pm, inspection_times, multi_state, series_system
from fitting.lifetime.weibull import Weibull
from pipelines.errors import UsageError
from pipelines.settings.policies import (
    Cycles,
    Fraction,
    Fractions,
    Growth,
    Growths,
    Inspections,
    Objective,
    Shape,
    Shrink,
)
from pipelines.settings.section import Amount, Number, Positive, Section, Share, checked, nearest, read_toml
from pipelines.text.terminal import say


class Problem(Section):
    model: str

    def solve(self) -> dict[str, Any]:
        raise NotImplementedError


class ImperfectPm(Problem):
    shape: Shape
    scale: Positive
    corrective_time: Amount
    preventive_time: Amount
    replacement_time: Positive
    age_reduction: Fractions
    hazard_increase: Growths
    reliability_threshold: Share | None = None
    cycles: Cycles | None = None

    def solve(self) -> dict[str, Any]:
        effects = np.array(self.age_reduction), np.array(self.hazard_increase)
        times = self.corrective_time, self.preventive_time, self.replacement_time
        model = imperfect_pm.ImperfectPm(Weibull(self.shape, self.scale), *effects, *times)
        best = imperfect_pm.optimise(model, self.reliability_threshold, self.cycles)
        return asdict(best) | _at_limit(not self.cycles and best.cycles == imperfect_pm.MOST_CYCLES)


class State(Section):
    probability: Fraction
    life_ratio: Growth
    repair_ratio: Shrink
    cost: Amount


class MultiState(Problem):
    shape: Shape
    scale: Positive
    pm_life_ratio: Growth
    pm_repair_ratio: Shrink
    mean_repair_time: Amount
    preventive_cost: Amount
    replacement_cost: Amount
    downtime_cost_rate: Amount
    states: Annotated[tuple[State, ...], Field(min_length=1)]
    reliability_threshold: Annotated[Number, Field(ge=0)] | None = None
    failures: Cycles | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if abs(sum(state.probability for state in self.states) - 1) > 1e-6:
            raise ValueError("states.probability: these should add up to 1")
        if (self.reliability_threshold or 0) >= self.pm_repair_ratio:
            raise ValueError(
                "reliability_threshold: should be below pm_repair_ratio, or repairs take for ever"
            )
        return self

    def solve(self) -> dict[str, Any]:
        states: dict[str, Any] = {
            name: np.array([getattr(state, name) for state in self.states]) for name in State.model_fields
        }
        rest = self.model_dump(
            exclude={"model", "shape", "scale", "states", "reliability_threshold", "failures"}
        )
        model = multi_state.MultiState(Weibull(self.shape, self.scale), **rest | states)
        best = multi_state.optimise(model, self.reliability_threshold, self.failures)
        return asdict(best) | _at_limit(not self.failures and best.failures == multi_state.MOST_FAILURES)


class InspectionTimes(Problem):
    objective: Objective = "uptime"
    alarm_shape: Shape
    alarm_scale: Positive
    delay_shape: Shape
    delay_scale: Positive
    corrective_time: Amount
    preventive_time: Amount
    inspection_time: Amount
    lead_time: Amount = 0.0
    max_inspections: Inspections = 12
    times: tuple[Positive, ...] | None = None

    def solve(self) -> dict[str, Any]:
        laws = Weibull(self.alarm_shape, self.alarm_scale), Weibull(self.delay_shape, self.delay_scale)
        times = self.corrective_time, self.preventive_time, self.inspection_time, self.lead_time
        model = inspection_times.InspectionTimes(*laws, *times, self.objective)
        if self.times is not None:
            return {
                "times": sorted(self.times),
                "availability": float(model.availability(np.sort(self.times))),
            }
        return asdict(inspection_times.optimise(model, self.max_inspections))


class Component(Section):
    name: str = ""
    shape: Shape
    scale: Positive
    corrective_time: Positive
    preventive_time: Amount = 0.0
    preventive_cost: Positive | None = None
    corrective_cost: Positive | None = None


class SeriesSystem(Problem):
    availability_target: Share
    count_preventive_downtime: bool = False
    components: Annotated[tuple[Component, ...], Field(min_length=1)]

    @model_validator(mode="after")
    def _has_costs(self) -> Self:
        alone = (
            len(self.components) == 1 and not self.count_preventive_downtime and self.components[0].shape > 1
        )
        for number, part in enumerate(self.components, 1):
            costs = {"preventive_cost": part.preventive_cost, "corrective_cost": part.corrective_cost}
            if (missing := [name for name, cost in costs.items() if cost is None]) and not (
                alone and len(missing) == 2
            ):
                raise ValueError(f"components.{number}.{missing[0]}: is missing")
        return self

    def solve(self) -> dict[str, Any]:
        def column(name: str) -> Any:
            return np.array([getattr(part, name) for part in self.components], float)

        longest = [
            float(
                series_system.longest_interval(
                    Weibull(np.float64(part.shape), part.scale),
                    part.corrective_time,
                    self.availability_target,
                )
            )
            if part.shape > 1
            else None
            for part in self.components
        ]
        about = {"components": [part.name or str(number) for number, part in enumerate(self.components, 1)]}
        if self.components[0].preventive_cost is None:
            return about | {"feasible": True, "intervals": longest, "availability": self.availability_target}
        law, planned = (
            Weibull(column("shape"), column("scale")),
            column("preventive_time") * self.count_preventive_downtime,
        )
        parts = series_system.Components(
            np.zeros(len(longest), int),
            law,
            column("corrective_time"),
            planned,
            column("preventive_cost"),
            column("corrective_cost"),
        )
        best = series_system.optimise(parts, np.array([self.availability_target]))
        if not best.feasible[0]:
            note = f"No plan reaches {self.availability_target:g}. Lower the target, or shorten the stops."
            return about | {"feasible": False, "best_availability": float(best.availability[0]), "note": note}
        plan = {
            "intervals": best.intervals.tolist(),
            "cost_rate": float(best.cost_rate[0]),
            "availability": float(best.availability[0]),
        }
        return about | {"feasible": True} | plan | {"one_part_intervals": longest}


PROBLEMS: dict[str, type[Problem]] = {
    "imperfect_pm": ImperfectPm,
    "multi_state": MultiState,
    "inspection_times": InspectionTimes,
    "series_system": SeriesSystem,
}


def solve_file(file: Path) -> dict[str, Any]:
    given, text = read_toml(file)
    if (name := str(given.get("model", ""))) not in PROBLEMS:
        raise UsageError(f"{file}: model: should be one of {', '.join(PROBLEMS)}.{nearest(name, PROBLEMS)}")
    with np.errstate(all="ignore"):
        answer = checked(PROBLEMS[name], given, file, text).solve()
    if any(isinstance(value, float) and not math.isfinite(value) for value in answer.values()):
        raise UsageError(f"{file}: these parameters are too extreme to compute with. Check their units.")
    return {"model": name} | {
        key: [_finite(number) for number in value] if isinstance(value, list) else value
        for key, value in answer.items()
    }


def optimise_file(file: Path, as_json: bool) -> None:
    answer = solve_file(file)
    if as_json:
        print(json.dumps(answer, indent=2))
        return
    for key, value in answer.items():
        texts = [
            f"{number:.6g}" if isinstance(number, float) else "none" if number is None else str(number)
            for number in (value if isinstance(value, list) else [value])
        ]
        say(f"{key.replace('_', ' '):22} {', '.join(texts) or 'none'}")


def _finite(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _at_limit(reached: bool) -> dict[str, str]:
    return {"note": "That is the longest plan searched: replacing hardly pays."} if reached else {}
