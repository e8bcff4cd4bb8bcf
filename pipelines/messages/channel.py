"""Send one message to one address, through apprise."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pipelines.errors import WearlineError
from pipelines.faults import without_secrets
from pipelines.messages.wording import Message
from pipelines.settings.delivery import Recipient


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
        self._longest = service.body_maxlen
        self.takes_files = recipient.attach and service.attachment_support

    def send(self, message: Message, attachment: Path | None = None) -> None:
        with _unlogged():
            result = self._sender.notify(
                message.body(self._longest),
                message.subject,
                notify_type="failure" if message.is_alert else "info",
                body_format="text",  # apprise then escapes it for channels that take HTML or Markdown
                attach=attachment and str(attachment),
            )
        if not result:
            said = " ".join(dict.fromkeys(entry.message for entry in result.logs()))
            raise WearlineError(without_secrets(said, self._address)[:300] or "The service did not take it.")


@contextmanager
def _unlogged() -> Iterator[None]:
    """Apprise's log may quote an address, and the root's handlers may send it on."""
    logger = logging.getLogger("apprise")
    before, logger.propagate = logger.propagate, False
    try:
        yield
    finally:
        logger.propagate = before
