#!/usr/bin/python3
"""Runs clang-tidy on our own code in build/, which must be up to date.

A unit that passed is skipped for as long as nothing that it reads has changed: its files, its
command, the settings and clang-tidy itself. The record is in ~/.cache/pontoon-tidy.
"""

import functools
import hashlib
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BUILD = ROOT / "build"
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "pontoon-tidy"
# Version 22 skips system headers, which makes it three times as quick as 19. Other warnings than
# those of thread safety are GCC's to judge.
TIDY = ["clang-tidy-22", "-p", "build", "--quiet", "--config-file", ".clang-tidy",
        "--extra-arg=-Wno-everything", "--extra-arg=-Wthread-safety"]


def output_of(*command: str) -> str:
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


@functools.cache
def digest_of(path: str) -> str:
    """Checkouts in different places share the record."""
    return hashlib.sha256((BUILD / path).read_bytes().replace(bytes(ROOT), b"")).hexdigest()


def key_of(command: str, tool: str) -> str:
    words = command.split()
    listing = output_of("ninja", "-C", "build", "-t", "deps", words[words.index("-o") + 1])
    files = [line.strip() for line in listing.splitlines() if line.startswith(" ")]
    if not files:
        sys.exit(f"build/ is not built: {listing}")
    text = "\n".join([tool, command.replace(str(ROOT), ""), *map(digest_of, files)])
    return hashlib.sha256(text.encode()).hexdigest()


def passes(file: str, key: str) -> bool:
    if subprocess.run([*TIDY, file]).returncode != 0:
        return False
    (CACHE / key).touch()
    return True


def main() -> None:
    os.chdir(ROOT)
    CACHE.mkdir(parents=True, exist_ok=True)
    tool = f"{TIDY} {output_of(TIDY[0], '--version')} {Path('.clang-tidy').read_text()}"
    # Generated code is compiled without -Wextra.
    units = [(each["file"], key_of(each["command"], tool))
             for each in json.loads((BUILD / "compile_commands.json").read_text())
             if "-Wextra" in each["command"]]
    due = [(file, key) for file, key in units if not (CACHE / key).exists()]
    print(f"{len(due)} of {len(units)} units have changed", flush=True)
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        results = list(pool.map(lambda unit: passes(*unit), due))
    sys.exit(0 if all(results) else 1)


if __name__ == "__main__":
    main()
