"""Runs the barolag command that came with the library."""
import os
import sys

from ._library import PATH


def main() -> None:
    command = str(PATH.parents[1] / "bin" / "barolag")
    os.execv(command, [command, *sys.argv[1:]])


if __name__ == "__main__":
    main()
