"""The whole night. This is the one list of stages: the command, Prefect, the API and the tests all run it."""

from pipelines.decide.stage import decide
from pipelines.fit.stage import fit_models
from pipelines.ingest.stage import ingest
from pipelines.lives.stage import build_lives
from pipelines.messages.stage import enrol_recipients, tell_people
from pipelines.plan.stage import plan_work
from pipelines.publish.database import Tonight
from pipelines.publish.stage import publish
from pipelines.publish.study_files import write_study
from pipelines.publish.summary import Summary
from pipelines.run.context import RunContext
from pipelines.run.runner import Runner
from pipelines.studies.stage import run_study


def run_night(context: RunContext, runner: Runner) -> Summary:
    with runner.workers(context):
        intake = runner.stage("ingest", ingest, context, runner)
        stored = intake.manifest
        lives = runner.stage("lives", build_lives, context, runner, stored)
        context = context.on(lives.as_of)
        fitted = runner.stage("fit", fit_models, context, runner, stored, lives)
        if context.study and not context.study.publishes:
            alone = runner.stage("study", run_study, context, runner, stored, lives, fitted)
            return write_study(context, intake, lives, alone)
        decided = runner.stage("decide", decide, context, runner, stored, lives, fitted)
        planned = runner.stage("plan", plan_work, context, runner, stored, lives, fitted, decided)
        studied = None
        if context.study:
            studied = runner.stage("study", run_study, context, runner, stored, lives, fitted)
        tonight = Tonight(intake, lives, fitted.tables, decided, planned, studied)
        enrol_recipients(context)
        summary = runner.stage("publish", publish, context, runner, tonight)
    summary.lines += tell_people(context)
    return summary
