"""Keeps Catalyst scripts from ending the run, explains their failures, and carries steering.

It runs inside ParaView's Python, under either adaptor.
"""
from typing import Optional

from .host import Host
from .scripts import Supervisor

_supervisor: Optional[Supervisor] = None


def install(handle: str) -> None:
    global _supervisor
    host = Host.attach(handle)
    if host is not None:
        host.ready(host)
        _supervisor = Supervisor(host)


def after_scripts() -> None:
    if _supervisor is not None:
        _supervisor.after_scripts()
