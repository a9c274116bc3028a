"""What the checks of the archives, the linker fragments, Mbed TLS and the guide share."""

import os
import re
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from harness.boards import Board
from harness.desk import command
from harness.tools import ROOT, Failure, call, program

DATA = Path(os.environ.get("QUARKEY_DATA") or ROOT.parent / "shared" / "data")
# QEMU's STM32F405, for the vendor-style project in firmware/linker.
STM32 = Board(
    name="stm32",
    triple="thumbv7em-none-eabi",
    gcc="arm-none-eabi-gcc",
    flags=("-mcpu=cortex-m4", "-mthumb"),
    qemu=("qemu-system-arm", "-M", "netduinoplus2"),
    shift=0,
    flash=0x08000000,
    storage=0x08040000,
    ram=0x20000000,
)


def same(found: object, expected: object, what: str) -> None:
    if found != expected:
        raise Failure(f"{what}: found {found!r} in place of {expected!r}")
    print(f"ok: {what}", flush=True)


def refusal(action: Callable[[], object]) -> str:
    """What a step says when it fails, without its command. It is empty if the step succeeds."""
    try:
        action()
    except Failure as failure:
        return str(failure).partition("` failed:\n")[2] or str(failure)
    return ""


def readout(chip: str, number: int, condition: str = "room") -> bytes:
    """The RAM of a real STM32F401 at one power-up."""
    lines = (DATA / "stm32f401" / f"chip-{chip}" / condition / f"{number}.hex").read_text().split()
    return bytes.fromhex("".join(line[9:-2] for line in lines if line[7:9] == "00"))


def blocks(page: str, language: str) -> list[str]:
    """The code of one language on a page of the manual."""
    text = (ROOT / "docs" / page).read_text()
    return re.findall(rf"^```{language}\n(.*?)^```$", text, re.MULTILINE | re.DOTALL)


def install(*packages: str) -> None:
    """Installs those of Debian's packages that are missing."""
    call(ROOT / ".ci" / "install", *packages)


def run(check: Callable[[Path], None]) -> None:
    """Runs a check in an empty folder, and exits if it fails."""
    try:
        with tempfile.TemporaryDirectory() as name:
            check(Path(name))
    except (Failure, OSError) as failure:
        sys.exit(f"error: {failure}")


def unpacked_archive(target: str, folder: Path) -> Path:
    """Builds the archive of a target, and unpacks it into a new folder."""
    install("cmake")
    options, env = [target, "-o", folder], {"QUARKEY": str(command())}
    archive = call(sys.executable, ROOT / "packaging" / "build", *options, env=env).strip()
    call("tar", "-xf", archive, "-C", folder)
    return Path(archive.removesuffix(".tar.gz"))


def without_rust(gcc: str | None) -> dict[str, str]:
    """An environment whose PATH has this cross compiler, and neither cargo nor rustc."""
    places = [Path(it) for it in os.environ["PATH"].split(os.pathsep)]
    places = [it for it in places if not any((it / tool).exists() for tool in ("cargo", "rustc"))]
    compiler, env = program(gcc) if gcc else (None, {})
    places += [compiler.parent] if compiler else []
    return env | {"PATH": os.pathsep.join(map(str, places))}
