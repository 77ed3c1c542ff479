"""A private X server, for a movie on a machine without a display."""
import os
import secrets
import shutil
import signal
import struct
import subprocess
from typing import Optional

from .host import Host

# Far above the numbers of desktops and of ssh, whose clients would otherwise come to this server.
FIRST_NUMBER, NUMBERS, ATTEMPTS = 1000, 50000, 3
ANY_HOST = 0xffff
STOPPING = signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGUSR1


def write_authority() -> str:
    """Returns the path of a new password, which only this user can read, while the run lasts."""
    fields = b"", b"", b"MIT-MAGIC-COOKIE-1", secrets.token_bytes(16)
    file = os.memfd_create("Xauthority")
    os.write(file, struct.pack(">H", ANY_HOST) +
             b"".join(struct.pack(">H", len(field)) + field for field in fields))
    return f"/proc/{os.getpid()}/fd/{file}"


def launch(host: Host, name: str, authority: str) -> Optional[str]:
    """The server ends with its last client, also after a kill, and leaves no socket file.

    It hears no signal that stops the run, which needs it until the checkpoint is written.
    """
    with open(os.memfd_create("Xvfb"), "w+", errors="replace") as log:
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, STOPPING)
        try:
            server = subprocess.Popen(
                ["Xvfb", name, "-displayfd", "1", "-auth", authority, "-terminate",
                 "-nolisten", "tcp", "-nolisten", "unix", "-screen", "0", "1920x1200x24"],
                stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=log,
                start_new_session=True)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        if server.stdout and server.stdout.readline():
            host.end_at_exit(server.pid)
            return None
        server.wait()
        log.seek(0)
        return "Xvfb did not start: " + " ".join(log.read().replace("(EE)", "").split())


def start(host: Host) -> Optional[str]:
    """Makes it this process's display, or returns why it cannot."""
    if not shutil.which("Xvfb"):
        return "Xvfb is not installed"
    authority = write_authority()
    for _ in range(ATTEMPTS):
        name = f":{FIRST_NUMBER + secrets.randbelow(NUMBERS)}"
        reason = launch(host, name, authority)
        if reason is None:
            os.environ.update(DISPLAY=name, XAUTHORITY=authority)
            break
    return reason
