"""The wording of a proposal is chosen by the type of its grounds."""

from functools import singledispatch

from pipelines.decide.case import Case


@singledispatch
def worded(grounds: object, case: Case) -> list[str]:
    """One sentence a part for what its policy proposes. A policy that registers no wording gets this plain one."""
    name = case.model.policy.name
    return [
        f"{action.replace('_', ' ').capitalize()}{f' {when}' * bool(due == due)}: that is what the policy {name} advises."
        for action, when, due in zip(case.issued.action, case.whens, case.issued.due_age, strict=True)
    ]
