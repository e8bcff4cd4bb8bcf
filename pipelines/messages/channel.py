"""Send one message to one address, through apprise."""

import json
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pipelines.errors import WearlineError
from pipelines.messages.wording import Message
from pipelines.run.faults import without_secrets
from pipelines.settings.delivery import Recipient

# Apprise says 1,000 characters, but Teams takes a card of about 28 KB, which it may count in UTF-16.
TEAMS_LONGEST = 12_000
TITLE_MARKS = 16  # characters that may set a title apart from its body


class Channel:
    def __init__(self, recipient: Recipient) -> None:
        import apprise  # only a night with something to say pays for it

        self._address = recipient.address()
        # Without images, a message makes nobody's client fetch anything.
        asset = apprise.AppriseAsset(
            app_id="Wearline", app_desc="Wearline", app_url="", image_url_mask="", image_url_logo=""
        )
        self._sender = apprise.Apprise(asset=asset)
        with _unlogged():
            service = apprise.Apprise.instantiate(self._address, asset=asset)
        if not service:
            raise WearlineError("Its address is not one that apprise knows, or lacks a part.")
        service.optional = False  # or a failure would be reported as a success
        self._sender.add(service)
        self._service, self._is_teams = service, type(service).__name__ == "NotifyWorkflows"
        self.takes_files = recipient.attach and service.attachment_support

    def send(self, message: Message, attachment: Path | None = None) -> None:
        with _unlogged():
            result = self._sender.notify(
                self._body(message),
                message.subject,
                notify_type="failure" if message.is_alert else "info",
                body_format="text",  # apprise then escapes it for channels that take HTML or Markdown
                attach=attachment and str(attachment),
            )
        if not result:
            said = " ".join(dict.fromkeys(entry.message for entry in result.logs()))
            raise WearlineError(without_secrets(said, self._address)[:300] or "The service did not take it.")

    def _body(self, message: Message) -> str:
        from apprise.conversion import text_to_markdown

        if self._is_teams:  # its Markdown runs lines together, unless an empty one parts them
            return message.body(TEAMS_LONGEST, lambda text: len(json.dumps(text_to_markdown(text))), "\n\n")
        service = self._service
        # Some services count the title, and some have none, so that it leads the body.
        shares = service.overflow_amalgamate_title or service.title_maxlen <= 0
        longest = service.body_maxlen - shares * (len(text_to_markdown(message.subject)) + TITLE_MARKS)
        escapes = "markdown" in service.notify_format
        return message.body(
            max(longest, service.body_maxlen // 2),
            lambda text: len(text_to_markdown(text) if escapes else text),
        )


@contextmanager
def _unlogged() -> Iterator[None]:
    """Apprise's log may quote an address, and the root's handlers may send it on."""
    logger = logging.getLogger("apprise")
    before, logger.propagate = logger.propagate, False
    try:
        yield
    finally:
        logger.propagate = before
