#!/usr/bin/env python3
"""Checks the LuaCATS annotations with EmmyLua's language server, and prints what it finds.

The server has no batch mode, so this speaks just enough of the Language Server Protocol to ask it about each file.
"""

import argparse
import json
import signal
import subprocess
import sys
from pathlib import Path
from typing import IO, Any

WARNING = 2  # the least severity that counts; larger numbers are hints
KNOWN_MISTAKE = "scripts/support/known_mistake.lua"
RUNS = 3  # a finding counts only if this many runs of the server all report it
Message = dict[str, Any]

CAPABILITIES = {
    "textDocument": {"diagnostic": {}},
    "window": {"workDoneProgress": True},
    "workspace": {
        "configuration": True,
        "workspaceFolders": True,
        # Unless the client offers to watch the files, the server watches them itself, and that blocks one of its worker
        # threads for good. It has one worker for each core, so on a single core it would never answer.
        "didChangeWatchedFiles": {"dynamicRegistration": True},
    },
}


class Server:
    def __init__(self, program: str) -> None:
        self.process = subprocess.Popen(
            [program, "--resources-path", str(Path("build/emmylua").resolve()), "--log-level", "error"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        assert self.process.stdin and self.process.stdout
        self.requests: IO[bytes] = self.process.stdin
        self.replies: IO[bytes] = self.process.stdout
        self.asked = 0

    def send(self, message: Message) -> None:
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        self.requests.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.requests.flush()

    def receive(self) -> Message:
        length = None
        while line := self.replies.readline().strip():
            if line.lower().startswith(b"content-length:"):
                length = int(line.split(b":")[1])
        if length is None:
            sys.exit("check_types: the language server stopped")
        message: Message = json.loads(self.replies.read(length))
        return message

    def ask(self, method: str, params: Message) -> Any:
        self.asked += 1
        self.send({"id": self.asked, "method": method, "params": params})
        while True:
            message = self.receive()
            if "method" in message and "id" in message:  # the server's own requests get empty answers
                self.send({"id": message["id"], "result": None})
            elif message.get("id") == self.asked:
                if "error" in message:
                    sys.exit(f"check_types: {method} failed: {message['error']}")
                return message["result"]


def lua_files(paths: list[str]) -> list[Path]:
    found: list[Path] = []
    for path in map(Path, paths):
        found += sorted(path.rglob("*.lua")) if path.is_dir() else [path]
    return [path for path in found if path != Path(KNOWN_MISTAKE)]


def problems_in(server: Server, path: Path) -> list[str]:
    report = server.ask("textDocument/diagnostic", {"textDocument": {"uri": path.resolve().as_uri()}})
    return [
        f"{path}:{item['range']['start']['line'] + 1}: {' '.join(item['message'].split())} [{item.get('code')}]"
        for item in report["items"]
        if item.get("severity", WARNING) <= WARNING
    ]


def load_project(server: Server) -> None:
    root = Path.cwd()
    server.ask(
        "initialize",
        {
            "processId": None,
            "rootUri": root.as_uri(),
            "workspaceFolders": [{"uri": root.as_uri(), "name": root.name}],
            "capabilities": CAPABILITIES,
        },
    )
    server.send({"method": "initialized", "params": {}})
    findings = problems_in(server, root / KNOWN_MISTAKE)
    if not any(finding.endswith("[param-type-mismatch]") for finding in findings):
        sys.exit(f"check_types: the language server missed the mistake in {KNOWN_MISTAKE}")


def run_server(program: str, files: list[Path]) -> list[str]:
    server = Server(program)
    try:
        load_project(server)
        return [problem for path in files for problem in problems_in(server, path)]
    finally:
        server.process.kill()


def repeatable_problems(program: str, files: list[Path]) -> list[str]:
    """The server's inference is not deterministic: now and then a run reports a false finding that the next does not."""
    problems = run_server(program, files)
    for _ in range(RUNS - 1):
        if problems:
            found_again = run_server(program, files)
            problems = [problem for problem in problems if problem in found_again]
    return problems


def main() -> int:
    parser = argparse.ArgumentParser(description="Checks the LuaCATS annotations.")
    parser.add_argument("server", help="the path of emmylua_ls")
    parser.add_argument("paths", nargs="*", default=["lua", "scripts"], help="Lua files, or folders of them")
    parser.add_argument("--time-limit", type=int, default=240, help="the seconds that the whole check may take")
    arguments = parser.parse_intermixed_args()
    too_slow = f"check_types: the language server had not finished after {arguments.time_limit} seconds"
    signal.signal(signal.SIGALRM, lambda *_: sys.exit(too_slow))
    signal.alarm(arguments.time_limit)
    problems = repeatable_problems(arguments.server, lua_files(arguments.paths))
    for problem in problems:
        print(problem)
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main())
