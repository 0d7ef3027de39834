#!/usr/bin/env python3
"""Prints the log of record_lines.lua as an LCOV tracefile:  lua_tracefile.py LOG LUA_FOLDER

Every module in LUA_FOLDER/influa is listed, whether it ran or not. A line counts if luac compiles an instruction for it.
"""

import re
import subprocess
import sys
from pathlib import Path

INSTRUCTION = re.compile(r"^\t\d+\t\[(\d+)\]\t(\w+)", re.MULTILINE)


def executable_lines(path: Path) -> set[int]:
    listing = subprocess.check_output(["luac5.4", "-l", "-p", path], text=True, errors="replace")
    lines: set[int] = set()
    for function in listing.split("\n\n"):
        # The last instruction is the implicit return, which is never reached after an explicit one.
        instructions = INSTRUCTION.findall(function)[:-1]
        lines.update(int(line) for line, operation in instructions if operation != "VARARGPREP")
    return lines


def main(log: Path, folder: Path) -> None:
    lines_run = set(log.read_text().splitlines())
    for path in sorted((folder / "influa").rglob("*.lua")):
        print(f"SF:{path}")
        for line in sorted(executable_lines(path)):
            has_run = f"{path.relative_to(folder)}:{line}" in lines_run
            print(f"DA:{line},{int(has_run)}")
        print("end_of_record")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
