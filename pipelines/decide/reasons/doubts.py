"""What a planner reads of a last reading that is not believed."""

import numpy as np

from fitting.observation.faults import fault_of
from pipelines.decide.case import Case
from pipelines.text.wording import figure


def doubted(case: Case, part: int) -> str:
    """The value as it was logged, what is wrong with it, what to check, and what is believed."""
    doubt = case.parts.doubt
    fault, believed = fault_of(doubt.fault[part]), doubt.believed[part]
    instead = "" if np.isnan(believed) else f"; about {figure(believed)} is believed in its place"
    return f"{doubt.indicator[part]} reads {figure(doubt.logged[part])}, {fault.looks}, so {fault.check}{instead}."
