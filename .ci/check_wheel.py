"""Checks that a wheel holds all of the package and nothing else: check_wheel.py SOURCE WHEEL"""

import sys
import zipfile
from collections.abc import Iterator
from pathlib import Path

PARTS = ("core", "plugins", "catalog", "evaluator", "plots", "cli")
MAX_WHEEL_BYTES = 2_000_000


def faults(source: Path, wheel: Path) -> Iterator[str]:
    with zipfile.ZipFile(wheel) as archive:
        sizes = {member.filename: member.compress_size for member in archive.infolist()}
    held = {name for name in sizes if not name.partition("/")[0].endswith(".dist-info")}
    wanted = {f"naffdrift/{part}/py.typed" for part in PARTS} | {
        f"naffdrift/{file.relative_to(source).as_posix()}"
        for part in PARTS
        for file in (source / part).rglob("*")
        if file.is_file()
    }
    wanted |= {f"naffdrift/{file.name}" for file in (source / "front").iterdir()}
    if not wheel.name.endswith("-py3-none-any.whl"):
        yield f"{wheel.name} is not for every platform."
    yield from (f"{name} is missing." for name in sorted(wanted - held))
    yield from (f"{name} does not belong." for name in sorted(held - wanted))
    for needed in ("/storage/migrations/versions/", "/catalog/shipped/", "/licenses/LICENSE"):
        if not any(needed in name for name in sizes):
            yield f"It has no {needed}."
    shipped = sum(size for name, size in sizes.items() if "/catalog/shipped/" in name)
    print(f"The wheel is {wheel.stat().st_size:,} bytes, and its shipped entries {shipped:,}.")
    if wheel.stat().st_size >= MAX_WHEEL_BYTES:
        yield f"It must stay under {MAX_WHEEL_BYTES:,} bytes."


if __name__ == "__main__":
    sys.exit("\n".join(faults(*map(Path, sys.argv[1:]))) or None)
