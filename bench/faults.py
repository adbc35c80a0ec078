"""Apply instrument faults of a known size to real specimens. Needs NumPy and OpenCV.

A frame is a view of a specimen, then a fault, then a camera's noise. Angles are in degrees,
counter-clockwise from the right as displayed, along the smear or the stripes.

    faults.py SPECIMENS OUT [SEED]    writes OUT/FAULT/*.tif and OUT/truth.tsv
"""

import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

Image = NDArray[Any]
Random = np.random.Generator
SIDE = 448


def specimens(folder: Path) -> dict[str, Image]:
    """Each image from about 0 to 1, smoothed by 0.6 px to weaken its own noise."""
    found = {}
    for path in sorted(folder.glob("*.png")):
        image = cv2.imread(str(path), cv2.IMREAD_ANYDEPTH).astype(np.float32)
        dark, bright = np.percentile(image, [0.1, 99.9])
        stretched = np.maximum(image - dark, 0) / (bright - dark)
        found[path.stem] = cv2.GaussianBlur(stretched, (0, 0), 0.6)
    return found


def view(rng: Random, specimen: Image) -> Image:
    """A random part, turned by quarters and mirrored, which needs no interpolation."""
    y, x = (rng.integers(0, n - SIDE + 1) for n in specimen.shape)
    part = np.rot90(specimen[y:y + SIDE, x:x + SIDE], rng.integers(4))
    return np.ascontiguousarray(part[::rng.choice([-1, 1])], np.float32)


def camera(rng: Random, light: Image, photons: float) -> Image:
    counts = rng.poisson(photons * (np.maximum(light, 0) + 0.05)) + rng.normal(100, 2, light.shape)
    return np.asarray(np.clip(np.rint(counts), 0, 65535), np.uint16)


def _spread(image: Image, along: Image, across: Image, angle: float) -> Image:
    cos, sin = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    x, y = along * cos - across * sin, -(along * sin + across * cos)
    reach = int(max(abs(x).max(), abs(y).max())) + 2
    kernel = np.zeros((2 * reach + 1,) * 2, np.float32)
    for dy in (0, 1):
        for dx in (0, 1):
            at = np.floor(y).astype(int) + dy + reach, np.floor(x).astype(int) + dx + reach
            np.add.at(kernel, at, abs(1 - dy - y % 1) * abs(1 - dx - x % 1))
    return np.asarray(cv2.filter2D(image, -1, kernel / kernel.sum(), borderType=cv2.BORDER_REFLECT))


def probe(image: Image, angle: float, along: float, across: float) -> Image:
    """Astigmatism or defocus: a filled ellipse with these standard deviations."""
    u, v = np.meshgrid(np.linspace(-1, 1, 61), np.linspace(-1, 1, 61), indexing="ij")
    inside = u * u + v * v <= 1
    return _spread(image, 2 * along * u[inside], 2 * across * v[inside], angle)


def motion(image: Image, angle: float, length: float) -> Image:
    path = np.linspace(-length / 2, length / 2, 200)
    return _spread(image, path, 0 * path, angle)


def shift_rows(image: Image, shifts: Image) -> Image:
    y, x = np.indices(image.shape, np.float32)
    x += shifts.astype(np.float32)[:, None]
    return np.asarray(cv2.remap(image, x, y, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REFLECT))


def mains(rng: Random, image: Image, amplitude: float) -> Image:
    """A field or a vibration moves a scanning beam, with a period of 6 to 20 rows."""
    phase = 2 * np.pi * np.arange(len(image)) / rng.uniform(6, 20) + rng.uniform(0, 7)
    return shift_rows(image, amplitude * np.sin(phase))


def waves(image: Image, angle: float, period: float, amplitude: float) -> Image:
    """Grid lines or moire: a modulation of the light."""
    y, x = np.indices(image.shape)
    across = x * np.sin(np.radians(angle)) + y * np.cos(np.radians(angle))
    return np.asarray(image * (1 + amplitude * np.sin(2 * np.pi * across / period)))


def charging(rng: Random, image: Image, share: float) -> Image:
    """That share of the rows discharges at a bright spot; the streak fades along the scan."""
    out, (height, width) = image.copy(), image.shape
    for y in rng.integers(0, height - 3, int(share * height / 2)):
        x = int(np.argmax(image[y] * rng.uniform(0.6, 1, width)))
        tail = np.exp(-np.arange(width - x) / 80)
        out[y:y + rng.integers(1, 4), x:] += rng.choice([-0.3, 0.5, 0.5]) * tail
    return out


# name -> (the finding that must name it, the fault)
FAULTS: dict[str, tuple[str | None, Callable[[Random, Image, float], Image]]] = {
    "none": (None, lambda r, i, a: i),
    "astigmatism-2": ("smear", lambda r, i, a: probe(i, a, 2, 0.5)),
    "astigmatism-4": ("smear", lambda r, i, a: probe(i, a, 4, 1)),
    "motion-8": ("smear", lambda r, i, a: motion(i, a, 8)),
    "motion-16": ("smear", lambda r, i, a: motion(i, a, 16)),
    "jitter-1": ("jitter", lambda r, i, a: shift_rows(i, r.normal(0, 1, len(i)))),
    "mains-1": ("ripple", lambda r, i, a: mains(r, i, 1)),
    "odd-rows-1": ("comb", lambda r, i, a: shift_rows(i, np.arange(len(i)) % 2)),
    "grid": ("pattern", lambda r, i, a: waves(i, a, r.uniform(2.5, 5), 0.03)),
    "moire": ("pattern", lambda r, i, a: waves(i, a, r.uniform(8, 16), 0.1)),
    "charging": ("streaks", lambda r, i, a: charging(r, i, 0.1)),
}


def frames(
    rng: Random, pool: dict[str, Image], fault: str, views: int
) -> Iterator[tuple[str, float, Image]]:
    """(specimen, the fault's angle, frame), with 300 to 10,000 photons in the brightest pixels."""
    for name, specimen in pool.items():
        for _ in range(views):
            angle = rng.uniform(0, 180)
            light = FAULTS[fault][1](rng, view(rng, specimen), angle)
            yield name, angle, camera(rng, light, 10 ** rng.uniform(2.5, 4))


def main(folder: str, out: str, seed: str = "1") -> None:
    rng, pool = np.random.default_rng(int(seed)), specimens(Path(folder))
    rows = ["file\tfinding\tangle_deg"]
    for fault, (finding, _) in FAULTS.items():
        Path(out, fault).mkdir(parents=True, exist_ok=True)
        for i, (name, angle, frame) in enumerate(frames(rng, pool, fault, 4)):
            file = f"{fault}/{i:03}_{name}.tif"
            cv2.imwrite(str(Path(out, file)), frame, [cv2.IMWRITE_TIFF_COMPRESSION, 1])
            axis = f"{angle:.1f}" if finding in ("smear", "pattern") else ""
            rows.append(f"{file}\t{finding or ''}\t{axis}")
    Path(out, "truth.tsv").write_text("\n".join(rows) + "\n")


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    main(*sys.argv[1:])
