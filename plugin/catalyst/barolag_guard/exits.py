"""Python ends the process when it prints a SystemExit, which ParaView makes it do from many places.

The library starts Python in its mode for inspection, in which it prints one like any exception.
That cannot be done to a program that is itself written in Python. So the name SystemExit is also
given to an ordinary exception, which takes the place of a real one that leaves a script.
"""
import builtins
import os
import sys
from typing import Any, Callable, NoReturn

RealExit = SystemExit  # which compiled code raises, whatever has the name


class Exit(BaseException):
    def __init__(self, code: Any = None) -> None:
        super().__init__(f"the script called exit({'' if code is None else repr(code)}), "
                         "which would have ended the run")
        self.code = code


def disarm(error: BaseException) -> BaseException:
    if not isinstance(error, RealExit):
        return error
    return Exit(error.code).with_traceback(error.__traceback__)


def call_disarmed(original: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return original(*arguments)
    except RealExit as error:
        raise disarm(error) from None


def forbid() -> None:
    if os.environ.get("PYTHONINSPECT") == "barolag":
        del os.environ["PYTHONINSPECT"]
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
