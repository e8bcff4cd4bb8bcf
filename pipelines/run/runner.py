"""How a run's stages and tasks are carried out. `orchestration` has the runner that uses Prefect."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any, ParamSpec, TypeVar

from pipelines.run.context import RunContext

P = ParamSpec("P")
T = TypeVar("T")


class Runner:
    """Does everything in turn, in this process."""

    def workers(self, context: RunContext) -> AbstractContextManager[None]:
        """Keeps whatever `parallel_map` needs running."""
        return nullcontext()

    def stage(self, name: str, function: Callable[P, T], *arguments: P.args, **options: P.kwargs) -> T:
        return function(*arguments, **options)

    def task(self, function: Callable[P, T], *arguments: P.args, **options: P.kwargs) -> T:
        """One step in the coordinator. It may be tried again after a passing fault."""
        return function(*arguments, **options)

    def parallel_map(self, function: Callable[..., T], jobs: Sequence[tuple[Any, ...]]) -> list[T]:
        """Call a function once for each tuple of arguments, wherever there is room."""
        return [function(*job) for job in jobs]


IN_PROCESS = Runner()
