"""What each recipient has been told, and is still owed. It is kept in `store/messages.json`, without addresses."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from filelock import FileLock, Timeout
from pydantic import BaseModel, TypeAdapter

from pipelines.errors import WearlineError
from pipelines.store import atomic
from pipelines.store.store import Store

FILE = "messages.json"
WAIT_SECONDS = 300


class Account(BaseModel):
    told_run: int  # the news of later runs is owed
    failures: list[str] = []  # of runs, and not yet told
    told_concerns: list[str] = []  # that still stand
    in_doubt: list[str] = []  # titles of messages that were on their way when a run was stopped
    trouble: dict[str, str] = {}  # why the last digest or alert was not sent


_ACCOUNTS = TypeAdapter(dict[str, Account])


@dataclass
class Outbox:
    store: Store
    accounts: dict[str, Account]

    @classmethod
    def read(cls, store: Store) -> "Outbox":
        """A damaged file counts as none: old news is then not told again."""
        with suppress(FileNotFoundError, ValueError):
            return cls(store, _ACCOUNTS.validate_json((store.folder / FILE).read_bytes()))
        return cls(store, {})

    def account(self, name: str, last_run: int) -> Account:
        """A new recipient is owed the news of the runs after `last_run`."""
        return self.accounts.setdefault(name, Account(told_run=last_run))

    def save(self) -> None:
        atomic.write_text(self.store.folder / FILE, _ACCOUNTS.dump_json(self.accounts).decode())


@contextmanager
def locked_outbox(store: Store) -> Iterator[Outbox]:
    """It has a lock of its own, since an alert may be due where the run's lock was never taken."""
    store.folder.mkdir(exist_ok=True)
    try:
        lock = FileLock(store.folder / ".messages.lock", timeout=WAIT_SECONDS).acquire()
    except Timeout:
        raise WearlineError("Another process is sending this workspace's messages.") from None
    with lock:
        yield Outbox.read(store)


def unsent(store: Store, names: Iterable[str], issued_run: int) -> list[str]:
    """`issued_run` is the run whose news should have been told, or 0."""
    accounts = Outbox.read(store).accounts
    lines: list[str] = []
    for name in filter(accounts.__contains__, names):
        lines += accounts[name].trouble.values()
        if accounts[name].told_run < issued_run and not accounts[name].trouble:
            lines.append(
                f"The last run did not get to the messages for {name}. `wearline messages --send` does."
            )
        lines += [
            f"A run was stopped while it sent '{title}' to {name}. It may not have arrived, and is not sent again."
            for title in accounts[name].in_doubt
        ]
    return lines
