"""The study stage: extra work that a run does once, whose tables then stay published."""

from pipelines.fit.results import Fitted
from pipelines.lives.fleet import FleetLives
from pipelines.run.context import RunContext
from pipelines.run.runner import Runner
from pipelines.store.manifest import Manifest
from pipelines.studies.backtest import Backtested, backtest
from pipelines.studies.compare import Compared, compare_policies

Studied = Backtested | Compared


def run_study(
    context: RunContext, runner: Runner, stored: Manifest, lives: FleetLives, fitted: Fitted
) -> Studied:
    study = context.study
    assert study
    if study.name == "backtest":
        return backtest(context, runner, stored, lives, study.every)
    jobs = [(context, model, study.parts, study.seed) for model in fitted.models.values()]
    return Compared.joined(runner.parallel_map(compare_policies, jobs))
