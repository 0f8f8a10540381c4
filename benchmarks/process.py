"""One program as a whole process: its time from start to exit, and its memory."""

import contextlib
import subprocess
import threading
import time
from dataclasses import dataclass
from pathlib import Path

import psutil

SAMPLE_SECONDS = 0.02
SAMPLES_PER_CENSUS = 25  # looking for child processes is far dearer than reading their memory


@dataclass(frozen=True)
class Measure:
    """`status` is None if the process was stopped. `samples` are (time, resident MB of it and its children)."""

    seconds: float
    status: int | None
    samples: list[tuple[float, float]]

    def peak_mb(self, start: float = 0.0, end: float = float("inf")) -> float:
        """The peak between two times; a phase too short to be sampled gets the last sample before it."""
        inside = [mb for at, mb in self.samples if start <= at <= end]
        return max(inside or [mb for at, mb in self.samples if at <= end][-1:] or [0.0])


def measure(command: list[str], log: Path, stop_after: float) -> Measure:
    samples: list[tuple[float, float]] = []
    ended = threading.Event()
    with log.open("wb") as output:
        started = time.perf_counter()
        process = psutil.Popen(command, stdin=subprocess.DEVNULL, stdout=output, stderr=output)
        sampler = threading.Thread(target=_sample, args=(process, samples, ended))
        sampler.start()
        try:
            status = process.wait(stop_after)
        except psutil.TimeoutExpired:
            status = None
        finally:
            seconds = time.perf_counter() - started
            ended.set()
            sampler.join()
            for member in _family(process):
                with contextlib.suppress(psutil.Error):
                    member.kill()
                    member.wait()
    return Measure(seconds, status, samples)


def _family(process: psutil.Process) -> list[psutil.Process]:
    try:
        return [process, *process.children(recursive=True)] if process.is_running() else []
    except psutil.Error:
        return []


def _sample(process: psutil.Process, samples: list[tuple[float, float]], ended: threading.Event) -> None:
    family: list[psutil.Process] = []
    while not ended.wait(SAMPLE_SECONDS):
        if len(samples) % SAMPLES_PER_CENSUS == 0:
            family = _family(process)
        resident = 0
        for member in family:
            with contextlib.suppress(psutil.Error):
                resident += member.memory_info().rss
        samples.append((time.time(), resident / 1e6))
