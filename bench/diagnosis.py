"""Score "isograin diagnose" on real specimens with known faults, for docs/diagnosis.md.

    diagnosis.py BINARY SPECIMENS [SEED]

SPECIMENS is a folder of grey PNG files, each at least 448 pixels a side.
"""

import csv
import json
import statistics
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import faults


@dataclass
class Outcome:
    fault: str
    judged: bool
    named: bool
    wrong: bool
    axis_error_deg: float | None


def diagnose(binary: str, folder: Path) -> list[Outcome]:
    with (folder / "truth.tsv").open() as file:
        truths = list(csv.DictReader(file, delimiter="\t"))
    command = [binary, "diagnose", "--json", *(str(folder / truth["file"]) for truth in truths)]
    lines = subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout.splitlines()
    outcomes = []
    for truth, line in zip(truths, lines, strict=True):
        diagnosis, wanted = json.loads(line)["diagnosis"], truth["finding"]
        found = {finding["kind"]: finding for finding in diagnosis["findings"]}
        error = None
        if wanted == "smear" and wanted in found:
            error = abs((found[wanted]["angle_deg"] - float(truth["angle_deg"]) + 90) % 180 - 90)
        outcomes.append(Outcome(
            fault=Path(truth["file"]).parent.name, judged=diagnosis["acceptable"] is not None,
            named=wanted in found, wrong=bool(found.keys() - {wanted}), axis_error_deg=error,
        ))
    return outcomes


def share(flags: list[bool]) -> str:
    return f"{sum(flags)} of {len(flags)} ({sum(flags) / len(flags):.1%})"


def report(outcomes: list[Outcome]) -> None:
    clean = [o for o in outcomes if o.fault == "none"]
    faulty = [o for o in outcomes if o.fault != "none"]
    for fault in dict.fromkeys(o.fault for o in faulty):
        print(f"{fault + ' named':32}{share([o.named for o in faulty if o.fault == fault])}")
    print(f"{'clean, with a finding':32}{share([o.wrong for o in clean])}")
    print(f"{'faulty, with a wrong finding':32}{share([o.wrong for o in faulty])}")
    print(f"{'not judged':32}{share([not o.judged for o in outcomes])}")
    errors = [o.axis_error_deg for o in faulty if o.axis_error_deg is not None]
    if errors:
        print(f"{'median error of the axis':32}{statistics.median(errors):.1f}°")


def main(binary: str, specimens: str, seed: str = "1") -> None:
    if not any(Path(specimens).glob("*.png")):
        sys.exit(f"{specimens} holds no PNG file")
    with tempfile.TemporaryDirectory() as folder:
        faults.main(specimens, folder, seed)
        report(diagnose(str(Path(binary).resolve()), Path(folder)))


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    main(*sys.argv[1:])
