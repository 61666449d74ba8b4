"""Real mail servers on loopback: aiosmtpd in this process, and Dovecot beside it."""

import asyncio
import base64
import contextlib
import getpass
import os
import shutil
import socket
import ssl
import subprocess
import tempfile
import time
from pathlib import Path

import pytest
import trustme
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

HOST, USER, PASSWORD, TOKEN = "127.0.0.1", "aer", "open-sesame-1", "bearer-of-news-2"


def free_port():
    with socket.socket() as probe:
        probe.bind((HOST, 0))
        return probe.getsockname()[1]


def certificate(folder, monkeypatch, kind):
    """A server's key and certificate, which is `good`, `untrusted` or for `another name`."""
    authority = trustme.CA()
    authority.cert_pem.write_to_path(folder / "authority.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(folder / "authority.pem"))
    issuer = trustme.CA() if kind == "untrusted" else authority
    issued = issuer.issue_cert("mail.example" if kind == "another name" else HOST)
    issued.private_key_and_cert_chain_pem.write_to_path(folder / "server.pem")
    return folder / "server.pem"


class Smtp:
    """`replies` maps an address, or DATA, to what is done on its next turns: a reply, `drop`, or a function."""

    def __init__(self):
        self.taken, self.times, self.replies, self.asked, self.logins = [], [], {}, [], []

    async def _scripted(self, server, key):
        step = self.replies[key].pop(0) if self.replies.get(key) else None
        if callable(step) or step == "drop":
            step() if callable(step) else server.transport.abort()
            await asyncio.sleep(0.2)
            return "421 Gone"
        return step

    async def handle_RCPT(self, server, session, envelope, address, options):
        self.asked.append(address)
        if reply := await self._scripted(server, address):
            return reply
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if not isinstance(step := next(iter(self.replies.get("DATA", [])), None), str) or step == "drop":
            self.taken.append((envelope.rcpt_tos, envelope.content))
            self.times.append(time.monotonic())
        return await self._scripted(server, "DATA") or "250 OK"

    async def auth_XOAUTH2(self, server, arguments):
        self.logins.append("token")
        given = base64.b64decode(arguments[1]).decode()
        return AuthResult(success=given == f"user={USER}\1auth=Bearer {TOKEN}\1\1", handled=False)

    def check(self, server, session, envelope, mechanism, login):
        self.logins.append("password")
        return AuthResult(success=tuple(login) == (USER.encode(), PASSWORD.encode()), handled=False)


@contextlib.contextmanager
def smtp_server(pem=None, at_once=False):
    """With a certificate it demands TLS and a login. Without, it is a relay."""
    handler, options = Smtp(), {}
    if pem:
        context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        context.load_cert_chain(pem)
        options = (
            {"ssl_context": context, "auth_require_tls": False}
            if at_once
            else {"tls_context": context, "auth_required": True}
        )
        options["authenticator"] = handler.check
    controller = Controller(handler, HOST, free_port(), server_hostname="mail.example", ready_timeout=60, **options)
    controller.start()
    handler.address = f"{HOST}:{controller.port}"
    try:
        yield handler
    finally:
        controller.stop()


_DOVECOT = """
base_dir = {root}/run
state_dir = {root}/state
log_path = {root}/log
listen = {host}
protocols = imap
ssl = {ssl}
disable_plaintext_auth = no
auth_mechanisms = plain xoauth2
auth_failure_delay = 0
default_internal_user = {user}
default_internal_group = {group}
default_login_user = {user}
first_valid_uid = 1
mail_location = maildir:{root}/mail
passdb {{
  driver = static
  args = password={password}
  mechanisms = plain
}}
passdb {{
  driver = static
  args = password={token}
  mechanisms = xoauth2
}}
userdb {{
  driver = static
  args = uid={uid} gid={gid} home={root}/mail
}}
service anvil {{
  chroot =
}}
service imap-login {{
  chroot =
  inet_listener imap {{
    port = {plain}
  }}
  inet_listener imaps {{
    port = {secure}
  }}
}}
"""


class Mailbox:
    def __init__(self, root, port, uid, gid):
        self.folder, self.address, self.owner, self.count = root / "mail", f"{HOST}:{port}", (uid, gid), 0
        for path in (self.folder, *(self.folder / name for name in ("new", "cur", "tmp"))):
            path.mkdir()
            os.chown(path, uid, gid)

    def deliver(self, data):
        self.count += 1
        (path := self.folder / "tmp" / f"{1_000_000 + self.count}.mail").write_bytes(data)
        os.chown(path, *self.owner)
        path.replace(self.folder / "new" / path.name)

    def unread(self):
        return sum(
            "S" not in path.name.partition(":2,")[2]
            for name in ("new", "cur")
            for path in (self.folder / name).iterdir()
        )

    def renumber(self):
        """As after a restore: a new UIDVALIDITY, and the first UIDs given to other messages."""
        for path in self.folder.glob("dovecot*"):
            path.unlink()
        (path := self.folder / "dovecot-uidlist").write_text("3 V12345 N1\n")
        os.chown(path, *self.owner)


@contextlib.contextmanager
def dovecot(pem=None, at_once=False):
    """Skips the test without Dovecot, unless the gate requires it."""
    program = shutil.which("dovecot") or shutil.which("dovecot", path="/usr/sbin")
    if not program or os.name != "posix":
        assert not os.environ.get("AER_REQUIRE_DOVECOT"), "Dovecot is not installed"
        pytest.skip("needs Dovecot")
    import grp
    import pwd

    user = pwd.getpwnam("nobody" if os.getuid() == 0 else getpass.getuser())
    with tempfile.TemporaryDirectory() as name:  # a short path that Dovecot's own user can enter
        root, port = Path(name), free_port()
        root.chmod(0o755)
        text = _DOVECOT.format(
            root=root,
            host=HOST,
            password=PASSWORD,
            token=TOKEN,
            user=user.pw_name,
            group=grp.getgrgid(user.pw_gid).gr_name,
            uid=user.pw_uid,
            gid=user.pw_gid,
            plain=0 if at_once else port,
            secure=port if at_once else 0,
            ssl=f"yes\nssl_cert = <{pem}\nssl_key = <{pem}" if pem else "no",
        )
        (root / "dovecot.conf").write_text(text)
        mailbox = Mailbox(root, port, user.pw_uid, user.pw_gid)
        with subprocess.Popen([program, "-F", "-c", root / "dovecot.conf"]) as process:
            try:
                while process.poll() is None:
                    with contextlib.suppress(OSError), socket.create_connection((HOST, port)):
                        break
                    time.sleep(0.05)
                assert process.poll() is None, "Dovecot did not start"
                yield mailbox
            finally:
                process.terminate()
