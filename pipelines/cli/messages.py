"""`wearline messages`."""

from datetime import UTC, datetime
from pathlib import Path

from pipelines.errors import UsageError
from pipelines.messages.outbox import Outbox
from pipelines.messages.owed import Standing, owed
from pipelines.messages.stage import send_owed, send_test
from pipelines.messages.wording import Message
from pipelines.publish.delivery import contained
from pipelines.settings.delivery import Recipient
from pipelines.settings.fleet import load_settings
from pipelines.store.store import Store
from pipelines.text.terminal import say


def messages_command(folder: Path, test: bool, send: bool) -> int:
    """Returns the exit code: 1 if a message could not be sent."""
    root, recipients = folder.resolve(), (settings := load_settings(folder)).messages
    if test and send:
        raise UsageError("Give --test or --send, not both.")
    if (test or send) and not recipients:
        raise UsageError(
            f"{folder / 'fleet.toml'} names no recipient. Add a table such as [messages.planners]."
        )
    standing = Standing.of(root, settings, datetime.now(UTC))
    if test:
        return _test(standing, recipients)
    if send:
        say("\n".join(send_owed(standing, recipients)) or "Nothing is waiting.")
        accounts = Outbox.read(Store(root / "store")).accounts
        return int(any(accounts[name].trouble for name in recipients))
    _preview(standing, recipients)
    return 0


def _test(standing: Standing, recipients: dict[str, Recipient]) -> int:
    problems: list[str] = []
    for name, recipient in recipients.items():
        with contained(problems, f"The test for {name} was not sent"):
            send_test(standing, recipient)
            say(f"Sent a test to {name}.")
    for problem in problems:
        say(problem, "red", error=True)
    return int(bool(problems))


def _preview(standing: Standing, recipients: dict[str, Recipient]) -> None:
    outbox, run_id = Outbox.read(Store(standing.root / "store")), standing.run.run_id if standing.run else 0
    if not recipients:
        say("fleet.toml names no recipient, so nothing is sent.", "bold")
        _show_example(standing, ())
    for name, recipient in recipients.items():
        topics = owed(standing, recipient, outbox.account(name, run_id))
        waiting = [topic.message for topic in topics if topic.message]
        say(f"Waiting for {name}:" if waiting else f"Nothing is waiting for {name}.", "bold")
        for message in waiting:
            _show(message)
        if not waiting and "digest" in recipient.send:
            _show_example(standing, recipient.sites)


def _show_example(standing: Standing, sites: tuple[str, ...]) -> None:
    if standing.run and (message := standing.digest(standing.run.run_id - 1, sites)):
        say("The last run's digest:")
        _show(message)
    elif message := standing.digest(0, sites):
        say("The last run had no news. A digest of the open jobs would read:")
        _show(message)


def _show(message: Message) -> None:
    say(f"\n{message.subject}\n\n{message.body()}\n")
