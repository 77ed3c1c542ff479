"""Python ends the process when it prints a SystemExit, which ParaView makes it do from many places.

So the name SystemExit is given to an exception that Python treats like any other.
"""
import builtins
import os
import sys
from typing import Any, NoReturn


class Exit(BaseException):
    def __init__(self, code: Any = None) -> None:
        super().__init__(f"the script called exit({'' if code is None else repr(code)}), "
                         "which would have ended the run")
        self.code = code


def forbid() -> None:
    run, end_process = os.getpid(), os._exit

    def leave(code: Any = None) -> NoReturn:
        raise Exit(code)

    def leave_unless_forked(code: int) -> NoReturn:
        if os.getpid() != run:
            end_process(code)
        leave(code)

    setattr(builtins, "SystemExit", Exit)
    setattr(sys, "exit", leave)
    setattr(os, "_exit", leave_unless_forked)
