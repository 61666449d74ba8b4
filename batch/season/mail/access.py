"""What both kinds of server require: TLS with a checked certificate, and a secret from the environment."""

import ipaddress
import os
import socket
import ssl
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from batch.errors import RunError
from batch.season.settings import Server, Settings

T = TypeVar("T")
PASSWORD, TOKEN = "AER_MAIL_PASSWORD", "AER_MAIL_TOKEN"
SECONDS = 60.0
_GREETING_SECONDS = 4.0
_TLS_AT_ONCE, _TLS_ON_REQUEST = (465, 993), (25, 143, 587)


class Login(NamedTuple):
    user: str
    password: str
    token: str

    def __repr__(self) -> str:
        return f"Login({self.user!r})"

    @property
    def secret_name(self) -> str:
        return TOKEN if self.token else PASSWORD

    def hidden_in(self, text: str) -> str:
        """A server's words, in case they repeat the secret."""
        for secret in filter(None, (self.password, self.token)):
            text = text.replace(secret, "...")
        return text


def login_for(settings: Settings) -> Login | None:
    """None for a relay, which needs no login."""
    if not settings.user:
        return None
    login = Login(settings.user, os.environ.get(PASSWORD, ""), os.environ.get(TOKEN, "").strip())
    if not login.password and not login.token:
        raise RunError(
            f"Mail User is {settings.user}, so a secret is needed. Set {PASSWORD}, or {TOKEN} for OAuth."
        )
    return login


def required(settings: Settings, label: str, server: Server | None) -> Server:
    if server is None:
        raise RunError(
            settings.problems.get(label) or f"{label} is blank. Type it on the desk's Settings sheet, as host:port."
        )
    return server


def connect(port: int, attempt: Callable[[bool, float], T]) -> T:
    """`attempt` takes whether TLS starts at once, and a timeout. On an unusual port, silence means that it does."""
    if port in (*_TLS_AT_ONCE, *_TLS_ON_REQUEST):
        return attempt(port in _TLS_AT_ONCE, SECONDS)
    try:
        return attempt(False, _GREETING_SECONDS)
    except TimeoutError:
        try:
            return attempt(True, SECONDS)
        except ssl.SSLError as error:
            if error.reason != "WRONG_VERSION_NUMBER":
                raise
    return attempt(False, SECONDS)


def is_loopback(connection: socket.socket) -> bool:
    return ipaddress.ip_address(connection.getpeername()[0].partition("%")[0]).is_loopback


def refuse_plain_text(server: Server, connection: socket.socket) -> None:
    if not is_loopback(connection):
        raise RunError(
            f"{server.host} offers no TLS, so nothing was given to it. Check the port, or ask the mail server's "
            "staff."
        )


def unreachable(server: Server, error: BaseException) -> RunError:
    if isinstance(error, ssl.SSLCertVerificationError):
        return RunError(
            f"The TLS certificate of {server.host} is not trusted ({error.verify_message}), so nothing was given "
            "to it. "
            "Check the server's name. For the district's own authority, set SSL_CERT_FILE to its certificate."
        )
    return RunError(
        f"{server.host} could not be reached ({error}). Check the server and its port on the desk's Settings sheet."
    )
