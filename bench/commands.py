"""Wall time of whole commands, start-up included, once the caches are warm."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from bench.measure import Row


def run(data: Path) -> list[Row]:
    picture = str((data / "classic" / "lena.png").resolve())
    commands = [
        ("vqforge --help", ["--help"], 0.3),
        ("vqforge encode, 512x512", ["encode", picture, "a.vqf"], 1.5),
        ("vqforge decode, 512x512", ["decode", "a.vqf", "a.png"], None),
        ("vqforge build with co-simulation", ["build", "-o", "design"], 60),
    ]
    with tempfile.TemporaryDirectory() as folder:
        return [
            Row(work, min(_wall_time(args, folder) for _ in range(3)), "s", at_most=limit)
            for work, args, limit in commands
        ]


def _wall_time(args: list[str], folder: str) -> float:
    start = time.perf_counter()
    command = [sys.executable, "-m", "vqforge.flow", *args]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - start
