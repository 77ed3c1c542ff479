"""Keeps Catalyst scripts from ending the run, explains their failures, and carries steering.

It runs inside ParaView's Python, under either adaptor.
"""
from typing import Optional

from .host import Host
from .scripts import Supervisor

supervisor: Optional[Supervisor] = None


def install(handle: str) -> None:
    global supervisor
    host = Host.attach(handle)
    if host is not None:
        host.ready(host)
        supervisor = Supervisor(host)
