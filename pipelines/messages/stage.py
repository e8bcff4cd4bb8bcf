"""Tell people: after a run has published, after one has failed, or when asked to.

A message goes on record as told before it is sent, and is taken off the record if sending fails. So one that
fails is tried again, and a run that is killed sends nothing twice.
"""

import re
import tomllib
from collections.abc import Mapping
from contextlib import nullcontext, suppress
from datetime import UTC, datetime
from pathlib import Path

from pipelines.errors import WearlineError
from pipelines.messages.attachment import workbook_for
from pipelines.messages.channel import Channel
from pipelines.messages.outbox import Outbox, locked_outbox
from pipelines.messages.owed import Owed, Standing, owed
from pipelines.messages.wording import Message, alert
from pipelines.publish.delivery import contained
from pipelines.run.context import RunContext
from pipelines.settings.delivery import Recipient
from pipelines.store.store import Store

MOST_FAILURES = 10  # that wait for one recipient


def enrol_recipients(context: RunContext) -> None:
    """Before the commit, so that a new recipient gets tonight's news even if the run is killed after it."""
    if _sends(context):
        with locked_outbox(context.store) as outbox:
            last_run = context.run_id - 1
            outbox.accounts = {name: outbox.account(name, last_run) for name in context.settings.messages}
            for account in outbox.accounts.values():
                account.told_run = min(account.told_run, last_run)  # the store may be from a back-up
            outbox.save()


def tell_people(context: RunContext) -> list[str]:
    """Returns lines for the summary. The run has published, so this raises nothing."""
    lines: list[str] = []
    if _sends(context):
        with contained(lines, "No message was sent"):
            standing = Standing.of(context.root, context.settings, datetime.now(UTC))
            lines += send_owed(standing, context.settings.messages)
    return lines


def send_owed(standing: Standing, recipients: Mapping[str, Recipient]) -> list[str]:
    with locked_outbox(Store(standing.root / "store")) as outbox:
        return _send_all(outbox, standing, recipients)


def alert_failure(root: Path, fault: str) -> list[str]:
    """Returns a line for each alert that was sent, or was not."""
    recipients = {
        name: recipient for name, recipient in _recipients_in(root).items() if "alerts" in recipient.send
    }
    if not recipients:
        return []
    text = f"The run at {datetime.now(UTC):%Y-%m-%d %H:%M} UTC failed. {fault}"
    store, last_run, is_on_record = Store(root / "store"), 0, False
    with suppress(OSError, WearlineError):
        last_run = store.read().run_id
    with suppress(OSError), locked_outbox(store) as outbox:
        for name in recipients:
            account = outbox.account(name, last_run)
            account.failures = [*account.failures, text][-MOST_FAILURES:]
        outbox.save()
        is_on_record = True
        return _send_all(outbox, Standing(root), recipients)
    # The disk may be what failed. An alert that is on no record can never be sent again.
    lines: list[str] = []
    if not is_on_record and (message := alert(root.name, [text], [])):
        for name, recipient in recipients.items():
            with contained(lines, f"The alert for {name} was not sent"):
                Channel(recipient).send(message)
    return lines


def send_test(standing: Standing, recipient: Recipient) -> None:
    channel = Channel(recipient)
    wanted = " and ".join(recipient.send) or "nothing"
    message = Message(f"Wearline, {standing.root.name}: a test", [f"This address is set to get: {wanted}."])
    run = standing.run if channel.takes_files and "digest" in recipient.send else None
    with workbook_for(standing.root, run.as_of, recipient.sites) if run else nullcontext() as attachment:
        channel.send(message, attachment)


def _sends(context: RunContext) -> bool:
    return bool(context.settings.messages) and context.planner_files and not context.looks_back


def _send_all(outbox: Outbox, standing: Standing, recipients: Mapping[str, Recipient]) -> list[str]:
    lines = []
    for name, recipient in recipients.items():
        account = outbox.account(name, standing.run.run_id if standing.run else 0)
        for due in owed(standing, recipient, account):
            problems: list[str] = []
            with contained(problems, f"The {due.topic} for {name} was not sent, and waits for the next run"):
                _settle(outbox, name, recipient, standing, due)
            trouble = outbox.accounts[name].trouble
            trouble.pop(due.topic, None)
            if problems:
                trouble[due.topic] = problems[0]
            outbox.save()
            lines += problems or ([f"Sent the {due.topic} to {name}."] if due.message else [])
    return lines


def _settle(outbox: Outbox, name: str, recipient: Recipient, standing: Standing, due: Owed) -> None:
    before = outbox.accounts[name]
    after = before.model_copy(update=due.settles)
    if due.message is None:
        outbox.accounts[name] = after
        return
    channel = Channel(recipient)
    run = standing.run if channel.takes_files and not due.message.is_alert else None
    with workbook_for(standing.root, run.as_of, recipient.sites) if run else nullcontext() as attachment:
        outbox.accounts[name] = after.model_copy(update={"in_doubt": [*before.in_doubt, due.message.subject]})
        try:
            outbox.save()
            channel.send(due.message, attachment)
        except Exception:
            outbox.accounts[name] = before
            raise
        # A digest tells of the messages in doubt. For someone who gets none, any later message settles them.
        still_in_doubt = due.message.is_alert and "digest" in recipient.send
        outbox.accounts[name] = after.model_copy(
            update={"in_doubt": before.in_doubt if still_in_doubt else []}
        )


def _recipients_in(root: Path) -> dict[str, Recipient]:
    """Those that fleet.toml names rightly, though a mistake elsewhere in it may be why the run failed."""
    try:
        raw = (root / "fleet.toml").read_bytes()
    except OSError:
        return {}
    text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace")
    try:
        tables = [tomllib.loads(text)]
    except ValueError:
        tables = []
        for table in re.split(r"(?m)^(?=\s*\[)", text):
            with suppress(ValueError):
                tables.append(tomllib.loads(table))
    recipients = {}
    for given in (table["messages"] for table in tables if isinstance(table.get("messages"), dict)):
        for name, keys in given.items():
            with suppress(ValueError):
                recipients[name] = Recipient.model_validate(keys)
    return recipients
