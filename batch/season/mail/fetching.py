"""Copying new mail into the inbox. The mailbox is opened read-only, so nothing is deleted or marked as read."""

import contextlib
import re
import ssl
from collections.abc import Iterator

from imapclient import IMAPClient
from imapclient.exceptions import IMAPClientError, LoginError

from batch.errors import RunError
from batch.season.folder import INBOX
from batch.season.mail import access
from batch.season.mail.access import Login
from batch.season.reading import in_parts
from batch.season.register import digest
from batch.season.settings import Server
from batch.season.state import Season

_IMAPS_PORT = 993
_MESSAGES_AT_ONCE, _BYTES_AT_ONCE = 100, 10_000_000


def fingerprint(data: bytes) -> str:
    """The same for a message after a move to another server, which adds headers of its own."""
    head, _, body = data.replace(b"\r\n", b"\n").partition(b"\n\n")
    own = re.findall(rb"(?im)^(?:Message-ID|Date|From|Subject):.*(?:\n[ \t].*)*", head)
    return digest(b"\n".join([*sorted(own), body.rstrip()]))


@contextlib.contextmanager
def _connected(server: Server, login: Login) -> Iterator[IMAPClient]:
    port = server.port or _IMAPS_PORT

    def attempt(with_tls: bool, seconds: float) -> IMAPClient:
        return IMAPClient(
            server.host, port, ssl=with_tls, ssl_context=ssl.create_default_context(), timeout=seconds
        )

    client = None
    try:
        client = access.connect(port, attempt)
        client.socket().settimeout(access.SECONDS)
        if not client.ssl and client.has_capability("STARTTLS"):
            client.starttls(ssl.create_default_context())
        elif not client.ssl:
            access.refuse_plain_text(server, client.socket())
        if login.token:
            client.oauth2_login(login.user, login.token)
        elif (login.user + login.password).isascii():
            client.login(login.user, login.password)
        else:
            client.plain_login(login.user, login.password)
    except (OSError, IMAPClientError) as error:
        _hang_up(client)
        if isinstance(error, LoginError):
            said = login.hidden_in(str(error))[:200]
            raise RunError(
                f"{server.host} refused the login of {login.user} ({said}). Check Mail User and "
                f"{login.secret_name}."
            ) from None
        raise access.unreachable(server, error) from None
    try:
        yield client
    finally:
        _hang_up(client)


def _hang_up(client: IMAPClient | None) -> None:
    with contextlib.suppress(OSError, IMAPClientError):
        if client is not None:
            client.logout()


def _in_loads(client: IMAPClient, uids: list[int]) -> Iterator[dict[int, bytes]]:
    """A few megabytes at a time, so that memory stays flat."""
    for part in in_parts(uids, _MESSAGES_AT_ONCE):
        sizes = client.fetch(part, ["RFC822.SIZE"])
        loads: list[list[int]] = [[]]
        total = 0
        for uid in (uid for uid in part if uid in sizes):
            size = sizes[uid].get(b"RFC822.SIZE", 0)
            if loads[-1] and total + size > _BYTES_AT_ONCE:
                loads, total = [*loads, []], 0
            loads[-1].append(uid)
            total += size
        for load in filter(None, loads):
            fetched = client.fetch(load, ["BODY.PEEK[]"])
            yield {uid: data for uid in load if (data := fetched.get(uid, {}).get(b"BODY[]"))}


class Fetcher:
    def __init__(self, season: Season) -> None:
        self.season, self.fetched = season, 0

    def fetch(self) -> None:
        """A message is on disk before it is recorded. After a change of UIDVALIDITY all is read, and the new is
        kept.
        """
        settings, register = self.season.settings, self.season.register
        server = access.required(settings, "IMAP Server", settings.imap)
        if (login := access.login_for(settings)) is None:
            raise RunError("Mail User is blank. Type the mailbox's login on the desk's Settings sheet.")
        before = register.fetched()
        known = {mark for _, _, mark in before}
        with _connected(server, login) as client:
            try:
                validity = client.select_folder(settings.mail_folder, readonly=True)[b"UIDVALIDITY"]
                mailbox = f"{login.user} {server.host} {settings.mail_folder} {validity}"
                present = client.search(["SINCE", settings.since] if settings.since else ["ALL"])
                uids = sorted(set(present) - {uid for where, uid, _ in before if where == mailbox})
                self.season.office.progress.stage("Fetching", len(uids))
                for load in _in_loads(client, uids):
                    self._keep(mailbox, load, known)
            except (IMAPClientError, ConnectionError, TimeoutError, ssl.SSLError) as error:
                said = login.hidden_in(str(error))[:200]
                raise RunError(
                    f"Fetching from {settings.mail_folder} on {server.host} stopped ({said}). Nothing is lost: "
                    "check Mail Folder, and fetch again."
                ) from None

    def _keep(self, mailbox: str, load: dict[int, bytes], known: set[str]) -> None:
        with self.season.register.transaction():
            for uid, data in load.items():
                if (mark := fingerprint(data)) not in known:
                    self.season.folder.write(f"{INBOX}/mail-{uid:06}-{mark[:8]}.eml", data, durably=True)
                    known.add(mark)
                    self.fetched += 1
                self.season.register.add_fetched(mailbox, uid, mark)
                self.season.office.progress.advance()
