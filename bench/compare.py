"""Measure bin/isograin beside OpenCV and NumPy in one run, and its memory on a tall frame.

Needs Debian's python3-opencv, libopenblas0-pthread and time. Run it with "make bench" on an
idle machine.
"""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from resource import RUSAGE_CHILDREN, getrusage

import cv2
import numpy as np
from numpy.typing import NDArray

import fisher_peer

SIDE = 2048
FRAMES = 100
ROUNDS = 7

Frame = NDArray[np.uint16]


def streaked_frame() -> Frame:
    """Return noisy, oriented texture, for which isograin must also refine an angle."""
    random = np.random.default_rng(1)
    noise = random.standard_normal((SIDE, SIDE)).astype(np.float32)
    streaks = cv2.GaussianBlur(noise, (0, 0), sigmaX=20, sigmaY=1.5)
    light = 20000 + 4000 * streaks / streaks.std()
    return np.asarray(random.poisson(light.clip(0)), dtype=np.uint16)


def write_pgm(path: Path, frame: Frame, repeats: int = 1) -> None:
    height, width = frame.shape
    with path.open("wb") as file:
        file.write(f"P5 {width} {height * repeats} 65535\n".encode())
        for _ in range(repeats):
            file.write(frame.astype(">u2").tobytes())


def read_frame(path: Path) -> Frame:
    frame: Frame = cv2.imread(str(path), cv2.IMREAD_ANYDEPTH)
    return frame


def opencv_ms(load: Callable[[], Frame]) -> float:
    """Return the CPU time of loading a frame and taking its whole-frame structure tensor."""
    gx, gy = np.ones((2, SIDE, SIDE), np.float32)
    start = time.process_time()
    for _ in range(FRAMES):
        frame = load()
        cv2.Sobel(frame, cv2.CV_32F, 1, 0, dst=gx)
        cv2.Sobel(frame, cv2.CV_32F, 0, 1, dst=gy)
        for a, b in (gx, gx), (gx, gy), (gy, gy):
            np.vdot(a, b)
    return (time.process_time() - start) * 1000 / FRAMES


def opencv_map_ms(frame: Frame) -> float:
    """Return the CPU time of maps of angle and coherency, into buffers that exist."""
    gx, gy, xx, yy, xy, work, angle, coherency = np.ones((8, *frame.shape), np.float32)
    frames = FRAMES // 5
    start = time.process_time()
    for _ in range(frames):
        cv2.Sobel(frame, cv2.CV_32F, 1, 0, dst=gx)
        cv2.Sobel(frame, cv2.CV_32F, 0, 1, dst=gy)
        for a, b, scale, mean in (gx, gx, 1, xx), (gy, gy, 1, yy), (gx, gy, 2, xy):
            cv2.multiply(a, b, dst=work, scale=scale)
            cv2.boxFilter(work, -1, (41, 41), dst=mean)
        cv2.subtract(xx, yy, dst=work)
        cv2.cartToPolar(work, xy, coherency, angle)
        cv2.add(xx, yy, dst=work)
        cv2.divide(coherency, work, dst=coherency)
    return (time.process_time() - start) * 1000 / frames


def isograin_ms(binary: str, path: Path, *arguments: str) -> float:
    """Return the CPU time of a frame, with its share of start-up and its file read."""
    def children_seconds() -> float:
        usage = getrusage(RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    start = children_seconds()
    command = [binary, *arguments, "--json", "--threads", "1"]
    subprocess.run(command + [str(path)] * FRAMES, check=True, stdout=subprocess.DEVNULL)
    return (children_seconds() - start) * 1000 / FRAMES


def compare_speed(binary: str, folder: Path, frame: Frame) -> None:
    pgm, tiff = folder / "frame.pgm", folder / "frame.tif"
    write_pgm(pgm, frame)
    cv2.imwrite(str(tiff), frame, [cv2.IMWRITE_TIFF_COMPRESSION, 1])
    print(f"CPU for a {SIDE}x{SIDE} 16-bit frame on one thread, median of {ROUNDS} rounds:")
    race({
        "OpenCV tensor": lambda: opencv_ms(lambda: frame),
        "contrast, from TIFF": lambda: isograin_ms(binary, tiff, "analyze"),
        "diagnose, from TIFF": lambda: isograin_ms(binary, tiff, "diagnose"),
        "contrast, from PGM": lambda: isograin_ms(binary, pgm, "analyze"),
        "the same, no repair": lambda: isograin_ms(binary, pgm, "analyze", "--repair=off"),
    })
    race({
        "OpenCV, from TIFF": lambda: opencv_ms(lambda: read_frame(tiff)),
        "contrast, from TIFF": lambda: isograin_ms(binary, tiff, "analyze"),
        "diagnose, from TIFF": lambda: isograin_ms(binary, tiff, "diagnose"),
    })
    race({
        "OpenCV map": lambda: opencv_map_ms(frame),
        "segment, from TIFF": lambda: isograin_ms(binary, tiff, "segment"),
        "segment, window 264": lambda: isograin_ms(binary, tiff, "segment", "--window=264"),
    })
    race({
        "NumPy variations": lambda: fisher_peer.numpy_ms(frame),
        "fisher, from PGM": lambda: isograin_ms(binary, pgm, "analyze", "--method=fisher"),
    })


def race(runners: dict[str, Callable[[], float]]) -> None:
    """Print each runner's cost, and its speed as a ratio to the first, the peer."""
    peer = next(iter(runners))
    # Taking turns spreads any change in the machine's speed over all of them.
    rounds = [{name: run() for name, run in runners.items()} for _ in range(ROUNDS)]
    for name in runners:
        cost = statistics.median(times[name] for times in rounds)
        ratio = statistics.median(times[peer] for times in rounds) / cost
        print(f"  {name:22}{cost:7.2f} ms  {ratio:5.2f} times as fast as {peer}")


def peak_mb(command: list[str]) -> float:
    # A direct child would inherit this process's own peak.
    timed = ["/usr/bin/time", "--format", "%M", *command]
    run = subprocess.run(timed, check=True, capture_output=True, text=True)
    return int(run.stderr.split()[-1]) / 1024


def compare_memory(binary: str, folder: Path, frame: Frame) -> None:
    path = folder / "tall.pgm"
    print("Peak resident memory for a 16-bit PGM:")
    for repeats in 2, 20:
        write_pgm(path, frame, repeats)
        read = "import cv2, sys; cv2.imread(sys.argv[1], cv2.IMREAD_UNCHANGED)"
        theirs = peak_mb([sys.executable, "-c", read, str(path)])
        size = f"{SIDE}x{SIDE * repeats}"
        for command in ["analyze"], ["segment"], ["segment", "--out", str(folder)]:
            ours, name = peak_mb([binary, *command, str(path)]), " ".join(command[:2])
            print(f"  {size:12}{name:14}{ours:6.1f} MB, {ours / theirs:.2f} of OpenCV reading it")


def main(binary: str) -> None:
    # The reference BLAS would double the peer's time.
    if "openblas" not in Path("/proc/self/maps").read_text():
        sys.exit("NumPy does not use OpenBLAS here; install libopenblas0-pthread")
    cv2.setNumThreads(1)
    frame = streaked_frame()
    with tempfile.TemporaryDirectory() as folder:
        compare_speed(binary, Path(folder), frame)
        compare_memory(binary, Path(folder), frame)


if __name__ == "__main__":
    main(sys.argv[1])
