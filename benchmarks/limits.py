"""The processor time and peak memory of refusing an input beyond each limit, each in a process of its own."""

import re
import sys
import tempfile
import time
from multiprocessing import get_context
from pathlib import Path

from pipelines.errors import RefusedError
from pipelines.ingest.preview import split

sys.path.append(str(Path(__file__).parents[1] / "tests"))


def peak_megabytes() -> float:
    """Linux only. Unlike `ru_maxrss`, this is not inherited from the process that made the input."""
    return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) / 1024


def refuse(name: str, path: Path, words: str) -> None:
    start, before = time.process_time(), peak_megabytes()
    try:
        split(path, path.parent)
    except RefusedError as error:
        if re.search(words, str(error)):
            seconds, peak = time.process_time() - start, peak_megabytes()
            print(f"| {name} | {seconds:.2f} s | {peak:.0f} MB | {peak - before:.0f} MB |", flush=True)
            return
    sys.exit(f"{name} was not refused for that")


if __name__ == "__main__":
    from oversized import QUICK, SLOW, write

    print(
        "| input | processor time | peak memory | of that, for the input |\n| --- | --- | --- | --- |",
        flush=True,
    )
    for name, (maker, words) in (QUICK | SLOW).items():
        with tempfile.TemporaryDirectory() as folder:
            arguments = name, write(maker, Path(folder, "log")), words
            (process := get_context("spawn").Process(target=refuse, args=arguments)).start()
            process.join()
        if process.exitcode:
            sys.exit(1)
