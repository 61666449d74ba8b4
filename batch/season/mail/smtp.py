"""One connection to an SMTP server, and what became of each message."""

import base64
import contextlib
import smtplib
import ssl
from collections.abc import Callable, Sequence
from typing import NamedTuple

from batch.errors import RunError
from batch.season.mail import access
from batch.season.mail.access import Login
from batch.season.outbox import DEFERRED, REFUSED, SENDING, SENT
from batch.season.settings import Server
from batch.text import tidy

_SUBMISSION_PORT = 587
_NEEDS_LOGIN = 530


class Outcome(NamedTuple):
    event: str  # SENDING if nobody can know
    detail: str = ""


class Courier:
    def __init__(self, server: Server, login: Login | None) -> None:
        self.server, self.login = server, login
        self._smtp: smtplib.SMTP | None = None

    def _attempt(self, with_tls: bool, seconds: float) -> smtplib.SMTP:
        host, port = self.server.host, self.server.port or _SUBMISSION_PORT
        try:
            if with_tls:
                return smtplib.SMTP_SSL(
                    host, port, "localhost", timeout=seconds, context=ssl.create_default_context()
                )
            return smtplib.SMTP(host, port, "localhost", seconds)
        except smtplib.SMTPServerDisconnected as error:
            raise error.__context__ or error from None  # smtplib wraps a timeout

    def open(self) -> smtplib.SMTP:
        """Raises `RunError` unless the connection is safe and the login is taken."""
        if self._smtp is None:
            try:
                self._smtp = smtp = access.connect(self.server.port or _SUBMISSION_PORT, self._attempt)
                assert smtp.sock
                smtp.sock.settimeout(access.SECONDS)
                smtp.ehlo_or_helo_if_needed()
                if smtp.has_extn("starttls") and not isinstance(smtp, smtplib.SMTP_SSL):
                    smtp.starttls(context=ssl.create_default_context())
                    smtp.ehlo()
                elif not isinstance(smtp, smtplib.SMTP_SSL):
                    access.refuse_plain_text(self.server, smtp.sock)
                if self.login and smtp.has_extn("auth"):
                    self._log_in(smtp, self.login)
            except OSError as error:
                self.close()
                raise access.unreachable(self.server, error) from None
        return self._smtp

    def _log_in(self, smtp: smtplib.SMTP, login: Login) -> None:
        def xoauth2(challenge: bytes | None = None) -> str:
            return "" if challenge else f"user={login.user}\1auth=Bearer {login.token}\1\1"

        try:
            if login.token:
                smtp.auth("XOAUTH2", xoauth2)
            elif (login.user + login.password).isascii():
                smtp.login(login.user, login.password)
            else:  # smtplib's own login takes only ASCII
                plain = base64.b64encode(f"\0{login.user}\0{login.password}".encode()).decode()
                if (reply := smtp.docmd("AUTH", f"PLAIN {plain}"))[0] != 235:
                    raise smtplib.SMTPAuthenticationError(*reply)
        except smtplib.SMTPResponseException as error:
            said = self._in_words(error.smtp_code, error.smtp_error)
            raise RunError(
                f"{self.server.host} refused the login of {login.user} ({said}). Check Mail User and "
                f"{login.secret_name}."
            ) from None

    def _in_words(self, code: int, text: bytes | str) -> str:
        said = tidy(f"{code} {text if isinstance(text, str) else text.decode(errors='replace')}")
        return (self.login.hidden_in(said) if self.login else said)[:200]

    def close(self) -> None:
        smtp, self._smtp = self._smtp, None
        if smtp:
            with contextlib.closing(smtp), contextlib.suppress(OSError):
                smtp.quit()

    def send(self, sender: str, recipients: Sequence[str], data: bytes, before_data: Callable[[], None]) -> Outcome:
        """`before_data` is called at the last moment at which the message has certainly not gone."""
        smtp = self.open()
        refusals: list[str] = []
        try:
            if turned_down := self._address(smtp, sender, recipients, refusals):
                self._reset(smtp)
                return turned_down
        except OSError:
            self.close()
            return Outcome(DEFERRED, "the connection was lost")
        before_data()
        try:
            code, text = smtp.data(data)
        except smtplib.SMTPDataError as error:
            code, text = error.smtp_code, b"" if isinstance(error.smtp_error, str) else error.smtp_error
        except OSError:
            code, text = -1, b""
        if 200 <= code < 300:
            return Outcome(SENT, "; ".join(refusals))
        self.close()
        return Outcome(SENDING if code < 400 else DEFERRED if code < 500 else REFUSED, self._in_words(code, text))

    def _address(
        self, smtp: smtplib.SMTP, sender: str, recipients: Sequence[str], refusals: list[str]
    ) -> Outcome | None:
        """If one recipient is put off, all wait, so that none gets the message twice."""
        code, text = smtp.mail(sender)
        if code >= 500:
            said = self._in_words(code, text)
            raise RunError(
                f"{self.server.host} takes no mail from {sender} ({said}). Check From Address and Mail User."
            )
        if code >= 300:
            return Outcome(DEFERRED, self._in_words(code, text))
        for address in recipients:
            code, text = smtp.rcpt(address)
            if code == _NEEDS_LOGIN:
                raise RunError(
                    f"{self.server.host} wants a login ({self._in_words(code, text)}). Fill in Mail User."
                )
            if code >= 500:
                refusals.append(f"{address}: {self._in_words(code, text)}")
            elif code >= 300:
                return Outcome(DEFERRED, self._in_words(code, text))
        return Outcome(REFUSED, "; ".join(refusals)) if len(refusals) == len(recipients) else None

    def _reset(self, smtp: smtplib.SMTP) -> None:
        try:
            smtp.rset()
        except OSError:
            self.close()
