"""The whole night, as Prefect flows. Each is given the scratch folder, and finds the rest there."""

from pathlib import Path

from prefect import flow
from prefect.artifacts import create_markdown_artifact

from pipelines.analysis.decide import decide_all
from pipelines.analysis.fit import fit_all
from pipelines.ingest.stage import load_files, make_lives
from pipelines.night import Night
from pipelines.orchestration.tasks import spread, step, workers_for
from pipelines.planning.stage import plan_work
from pipelines.publish.stage import build_results, commit
from pipelines.studies.study import run_study
from pipelines.summary import Summary, summarise
from pipelines.terminal import progress


@flow(name="wearline", persist_result=False)
def nightly(work: Path) -> Summary:
    night = Night.at(work)
    with workers_for(night):
        with progress("Ingest"):
            ingest(work)
        with progress("Fit"):
            fit(work)
        with progress("Decide"):
            decide(work)
        if night.study:
            with progress(night.study.name.capitalize()):
                study(work)
    with progress("Publish"):
        return publish(work)


@flow(persist_result=False)
def ingest(work: Path) -> None:
    load_files(Night.at(work), spread)
    step(make_lives, Night.at(work))


@flow(persist_result=False)
def fit(work: Path) -> None:
    fit_all(Night.at(work), spread)


@flow(persist_result=False)
def decide(work: Path) -> None:
    decide_all(Night.at(work), spread)
    plan_work(Night.at(work), spread)


@flow(persist_result=False)
def study(work: Path) -> None:
    run_study(Night.at(work), spread)


@flow(persist_result=False)
def publish(work: Path) -> Summary:
    night = Night.at(work)
    step(build_results, night)
    summary = summarise(night, step(commit, night))
    create_markdown_artifact(summary.markdown(), key="wearline-summary")
    return summary
