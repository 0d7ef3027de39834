#!/usr/bin/env python3
"""Runs each spec file in a process of its own, on all cores, and ends with "N passed, N failed, N skipped"."""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from pathlib import Path

BUSTED_TOTALS = re.compile(r"^(\d+) success\w* / (\d+) failures? / (\d+) errors? / (\d+) pending", re.MULTILINE)


@dataclass
class Outcome:
    spec: Path
    output: str
    seconds: float
    passed: int = 0
    failed: int = 0
    skipped: int = 0


def run_spec(command: list[str], spec: Path, time_limit: float) -> Outcome:
    """A process that ends badly counts as one failure, if busted itself has counted none."""
    start = time.monotonic()
    with tempfile.TemporaryFile() as log:  # a pipe would stay open for as long as any process that the spec left behind
        try:
            status = subprocess.call(
                [*command, str(spec)], stdin=subprocess.DEVNULL, stdout=log, stderr=log, timeout=time_limit
            )
            trouble = f"The process ended with status {status}." if status else None
        except subprocess.TimeoutExpired:
            trouble = f"The process was stopped after {time_limit:g} seconds."
        log.seek(0)
        outcome = Outcome(spec, log.read().decode(errors="replace"), time.monotonic() - start)
    if totals := BUSTED_TOTALS.search(outcome.output):
        outcome.passed, failures, errors, outcome.skipped = map(int, totals.groups())
        outcome.failed = failures + errors
    elif not trouble:
        trouble = "The process printed no totals."
    if trouble and not outcome.failed:
        outcome.failed = 1
        outcome.output += f"\n{trouble}\n"
    return outcome


def find_specs(paths: list[Path]) -> list[Path]:
    """The files with slow tests come first, so that no core is left with a long one at the end."""
    specs: set[Path] = set()
    for path in paths:
        found = [path] if path.is_file() else list(path.rglob("*_spec.lua"))
        if not found:
            sys.exit(f"run_specs: there are no spec files in {path}")
        specs.update(found)
    return sorted(specs, key=lambda spec: (b"#slow" not in spec.read_bytes(), spec))


def show(outcome: Outcome) -> None:
    verdict = "FAILED" if outcome.failed else "ok"
    skipped = f", {outcome.skipped} skipped" if outcome.skipped else ""
    print(f"{verdict:6} {outcome.seconds:5.1f} s  {outcome.spec} ({outcome.passed} passed{skipped})", flush=True)
    if outcome.failed:
        print(outcome.output, flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", help="the influa program to test")
    parser.add_argument("paths", nargs="+", type=Path, help="spec files, or folders of them")
    parser.add_argument("--exclude-tags", help="leave out the tests with these tags, such as slow,mpi")
    parser.add_argument("--jobs", type=int, default=len(os.sched_getaffinity(0)), help="how many files run at once")
    parser.add_argument("--time-limit", type=float, default=900, help="the seconds that one file may take")
    arguments = parser.parse_intermixed_args()
    busted = shutil.which("busted") or sys.exit("run_specs: busted is not installed; Debian's package is lua-busted")
    command = [arguments.program, "run", busted, "--output=plainTerminal"]
    if arguments.exclude_tags:
        command.append(f"--exclude-tags={arguments.exclude_tags}")

    pool = ThreadPoolExecutor(arguments.jobs)
    runs = [pool.submit(run_spec, command, spec, arguments.time_limit) for spec in find_specs(arguments.paths)]
    try:
        for run in as_completed(runs):
            show(run.result())
    finally:
        pool.shutdown(cancel_futures=True)  # after Ctrl-C, no further file starts

    outcomes = [run.result() for run in runs]
    passed = sum(outcome.passed for outcome in outcomes)
    failed = sum(outcome.failed for outcome in outcomes)
    skipped = sum(outcome.skipped for outcome in outcomes)
    print(f"{passed} passed, {failed} failed, {skipped} skipped")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
