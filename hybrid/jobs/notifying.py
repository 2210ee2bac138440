"""Telling people of the alerts that they have not heard yet, through Apprise.

Addresses hold secrets. Only their places in the job's list are ever stored or shown.
"""

import json
import logging
import os
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from hybrid.errors import HybridError
from hybrid.files import write_atomically
from hybrid.options.settings import refuse_newer
from hybrid.output.forecast.job_history import Alert
from hybrid.result import counted

TOLD, TOLD_VERSION = "notified.json", 1
_VARIABLE = re.compile(r"\$\{(\w+)\}|^\$(\w+)$")
_MOST_LINES, _LONGEST_TEXT = 8, 500
# Chat services would read these as mentions, links or markup. Each becomes a sign that looks alike.
_LOOKALIKES = str.maketrans("@<>[]`*&", "＠‹›［］ˋ∗＆")


class _Recipient(BaseModel):
    told: list[Alert] = []
    """Those that still held when they were last looked at."""
    unsent: list[Alert] = []


@dataclass(frozen=True)
class Notifier:
    addresses: Sequence[str]
    folder: Path
    job_name: str
    log: Callable[[str], None]

    def tell(self, alerts: Sequence[Alert], report: Path | None) -> list[str]:
        """Send each address one message, if it has news. Returns what went wrong.

        `report` is None if there was no run, and then the earlier alerts may well still hold.
        """
        if not self.addresses:
            return []
        recipients, faults = self._load(), []
        for number, address in enumerate(self.addresses, start=1):
            own = recipients.setdefault(str(number), _Recipient())
            heard = {alert.topic for alert in own.told}
            news = {a.topic: a for a in (*own.unsent, *alerts) if a.topic not in heard}
            own.told = [a for a in alerts if a.topic in heard] if report else own.told
            own.unsent = list(news.values())
            self._save(recipients)
            try:
                _send(address, *self._message(own.unsent, len(own.told), report))
            except HybridError as error:
                faults.append(f"Cannot notify address {number} of the job. {error.message}")
                continue
            if own.unsent:
                self.log(f"Sent {counted(len(own.unsent), 'alert')} to address {number}.")
                own.told, own.unsent = [*own.told, *own.unsent], []
                self._save(recipients)
        return faults

    def _message(
        self, news: Sequence[Alert], continuing: int, report: Path | None
    ) -> tuple[str, str]:
        by_series: dict[object, list[Alert]] = {}
        for alert in news:
            by_series.setdefault(alert.topic[2:] if alert.location else alert, []).append(alert)
        lines = [f"- {_line(*own)}" for own in by_series.values()]
        if more := lines[_MOST_LINES:]:
            lines[_MOST_LINES:] = [f"- And {len(more):,} more."]
        if report and news:
            lines += [f"Earlier alerts that continue: {continuing:,}."] * bool(continuing)
            lines.append(_as_text(f"The run is in {report}"))
        return _as_text(f"{self.job_name}: {counted(len(news), 'new alert')}"), "\n".join(lines)

    def _load(self) -> dict[str, _Recipient]:
        path = self.folder / TOLD
        try:
            content = json.loads(path.read_bytes())
            refuse_newer(content["version"], TOLD_VERSION, path)
            return {n: _Recipient.model_validate(own) for n, own in content["addresses"].items()}
        except FileNotFoundError:
            return {}
        except (ValueError, KeyError, TypeError):
            self.log(f"{path} is damaged, so the current alerts are sent again.")
            return {}

    def _save(self, recipients: dict[str, _Recipient]) -> None:
        addresses = {number: own.model_dump(mode="json") for number, own in recipients.items()}
        content = json.dumps({"version": TOLD_VERSION, "addresses": addresses}, indent=1)
        write_atomically(self.folder / TOLD, content.encode())


def _line(first: Alert, *others: Alert) -> str:
    """One series' alerts. Each is shortened by itself, so that none is lost."""
    in_full = [alert.message for alert in others if alert.kind != "intensity"]
    intensity = [f"Its intensity is now {a.subject}." for a in others if a.kind == "intensity"]
    return " ".join(map(_as_text, [first.message, *in_full, *intensity]))


def _as_text(line: str) -> str:
    plain = "".join(" " if unicodedata.category(sign)[0] in "CZ" else sign for sign in line)
    plain = plain.translate(_LOOKALIKES).replace("://", ": //")
    return plain if len(plain) <= _LONGEST_TEXT else f"{plain[:_LONGEST_TEXT]}…"


def _send(address: str, title: str, body: str) -> None:
    """Without a `body` the address is only checked, so that a fault shows before it matters."""
    try:
        import apprise
    except ImportError:
        raise HybridError("Apprise is not installed. Install hybrid-sird[notify].") from None
    service: Any = apprise.Apprise()
    with _silenced("apprise", "urllib3.connectionpool"):
        if not service.add(_VARIABLE.sub(_from_environment, address)):
            raise HybridError("Apprise cannot read it. Compare it with Apprise's list of services.")
        if body and not service.notify(body, title, body_format=apprise.NotifyFormat.TEXT):
            raise HybridError("The service did not take the message. The next start tries again.")


def _from_environment(variable: re.Match[str]) -> str:
    if not (value := os.environ.get(name := variable[1] or variable[2])):
        raise HybridError(f"The environment variable {name} is not set. Set it for the job.")
    return value


@contextmanager
def _silenced(*names: str) -> Iterator[None]:
    """These loggers would print the address."""
    were = {logger: logger.disabled for logger in map(logging.getLogger, names)}
    for logger in were:
        logger.disabled = True
    try:
        yield
    finally:
        for logger, was in were.items():
            logger.disabled = was
