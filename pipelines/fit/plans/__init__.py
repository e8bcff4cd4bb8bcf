"""Estimators for the policies that need more than a class's life and wear models."""

from decisions.policies.imperfect_pm import ImperfectPmPolicy
from decisions.policies.inspection_times import InspectionTimesPolicy
from decisions.policies.multi_state import MultiStatePolicy
from decisions.policies.series_system import SeriesSystemPolicy
from decisions.policy import Policy
from pipelines.fit.plans import imperfect_pm, inspection_times, multi_state, series_system
from pipelines.fit.plans.plan import Estimator

ESTIMATORS: dict[type[Policy], Estimator] = {
    ImperfectPmPolicy: Estimator(imperfect_pm.estimate, imperfect_pm.describe),
    MultiStatePolicy: Estimator(multi_state.estimate, multi_state.describe),
    InspectionTimesPolicy: Estimator(inspection_times.estimate, inspection_times.describe),
    SeriesSystemPolicy: Estimator(series_system.estimate),
}
