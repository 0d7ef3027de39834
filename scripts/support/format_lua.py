#!/usr/bin/env python3
"""Formats Lua files with StyLua, for scripts/format:  format_lua.py STYLUA [--check] FILE...

conda-forge's StyLua parses only Lua 5.1. So each piece of Lua 5.4 syntax is replaced by Lua 5.1 syntax of the same
width, and put back after formatting. StyLua keeps operators in their order, so counting them finds each one again.
"""

import argparse
import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

TOKEN = re.compile(
    r"""
      (?:--)?\[(?P<level>=*)\[.*?\](?P=level)\]                 # a long string or a long comment
    | --[^\n]* | "(?:\\.|[^"\\])*" | '(?:\\.|[^'\\])*'          # a comment or a string
    | \.\.\. | <= | >= | ~=                                     # not to be taken for shorter operators
    | (?P<attribute>\ <(?:close|const)> | __CLOSE_ | __CONST_)
    | (?P<operator>//\ ? | << | >> | \.\. | [&|~</\#])
    """,
    re.DOTALL | re.VERBOSE,
)
STAND_INS = {"<<": "..", ">>": "..", "&": "<", "|": "<", "~": "<"}
ATTRIBUTES = {" <close>": "__CLOSE_", " <const>": "__CONST_", "__CLOSE_": " <close>", "__CONST_": " <const>"}


def mask(source: str) -> tuple[str, list[str]]:
    """Returns the source as Lua 5.1, and the operators that it had, in order."""
    operators: list[str] = []

    def replace(token: re.Match[str]) -> str:
        if token["attribute"]:
            return ATTRIBUTES[token["attribute"]]
        if not token["operator"]:
            return token[0]
        operator = token["operator"].strip()
        if operator == "//":
            operators.extend(["//", ""])  # what the two operators of the stand-in become again
            return "/ #"
        operators.append(operator)
        is_bitwise_not = operator == "~" and not source[token.end()].isspace()
        return "#" if is_bitwise_not else STAND_INS.get(operator, token[0])

    return TOKEN.sub(replace, source), operators


def unmask(formatted: str, operators: list[str]) -> str:
    """Puts the Lua 5.4 syntax back."""
    remaining = iter(operators)

    def replace(token: re.Match[str]) -> str:
        if token["attribute"]:
            return ATTRIBUTES[token["attribute"]]
        return next(remaining) if token["operator"] else token[0]

    restored = TOKEN.sub(replace, formatted)
    if next(remaining, None) is not None:
        raise ValueError("StyLua dropped an operator")
    return restored


def formatted_sources(stylua: str, paths: list[Path]) -> list[str]:
    """Returns what each file should hold."""
    masked = [mask(path.read_text()) for path in paths]
    with tempfile.TemporaryDirectory() as folder:
        copies = [Path(folder, f"{position}-{path.name}") for position, path in enumerate(paths)]
        for copy, (source, _) in zip(copies, masked):
            copy.write_text(source)
        subprocess.run([stylua, "--config-path", str(ROOT / ".stylua.toml"), folder], check=True)
        return [unmask(copy.read_text(), operators) for copy, (_, operators) in zip(copies, masked)]


def main() -> int:
    parser = argparse.ArgumentParser(description="Formats Lua files.")
    parser.add_argument("stylua", help="the path of the StyLua program")
    parser.add_argument("--check", action="store_true", help="list the files that need formatting, and change none")
    parser.add_argument("files", nargs="+", type=Path)
    arguments = parser.parse_intermixed_args()
    status = 0
    for path, formatted in zip(arguments.files, formatted_sources(arguments.stylua, arguments.files)):
        if formatted == path.read_text():
            continue
        if arguments.check:
            print(f"{path} is not formatted")
            status = 1
        else:
            path.write_text(formatted)
    return status


if __name__ == "__main__":
    sys.exit(main())
