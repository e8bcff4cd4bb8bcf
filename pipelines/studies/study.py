"""A study: extra work that a run does once, whose tables then stay published."""

from pipelines.night import Night, Spread
from pipelines.studies.backtest import backtest_all
from pipelines.studies.compare import compare_all


def run_study(night: Night, spread: Spread) -> None:
    study = night.study
    if study and study.name == "backtest":
        backtest_all(night, spread, study.every)
    elif study:
        compare_all(night, spread, study.parts, study.seed)
