"""Boots the examples, checks what they do, and measures them."""

import hashlib
import re
from pathlib import Path

from .boards import FIRMWARE, LIBRARY, Board, Boot
from .desk import Desk, Device
from .tools import Failure

Figures = dict[str, int]
REFUSED = "too much noise, another chip, or forged helper data"


def require(holds: bool, otherwise: str) -> None:
    if not holds:
        raise Failure(otherwise)


def link(board: Board, language: str, desk: Desk) -> Path:
    offset = desk.sizes["OFFSET"]
    if language == "rust":
        return board.link_rust("quaternary", desk.folder / "puf_profile.rs", offset)
    return board.link_c([FIRMWARE / "c" / "main.c"], desk.folder, offset, desk.folder / "c.elf")


def with_every_call(board: Board, desk: Desk) -> int:
    """The flash of the C example with the whole library kept in it."""
    header = (LIBRARY / "include" / "quarkey.h").read_text()
    calls = re.findall(r"\b(quarkey_(?!p256_sign|p256_public)\w+)\(", header)
    inputs = [FIRMWARE / "c" / "main.c", *(f"-Wl,--undefined={name}" for name in calls)]
    elf = board.link_c(inputs, desk.folder, desk.sizes["OFFSET"], desk.folder / "all.elf")
    return board.image(elf, desk.folder / "all.bin")[0] + desk.sizes["HELPER_BYTES"]


def measure(board: Board, language: str, desk: Desk, devices: list[Device]) -> Figures:
    """Every boot gives its device's identity by the same instructions, and no other chip does."""
    image, name = desk.folder / "image.bin", f"{board.name}, {language}"
    flash, static = board.image(link(board, language, desk), image)

    def boot(device: Device, readout: Path, trace: bool = False) -> Boot:
        return board.boot(image, {board.storage: device.helper, board.ram: readout}, trace)

    counts, stacks = set(), set()
    for device in devices:
        for readout in device.readouts:
            booted = boot(device, readout)
            require(
                booted.status == 0,
                f"{name}: status {booted.status} from {readout.name}: {booted.console}",
            )
            require(booted.field("identity") == device.identity, f"{name}: a wrong identity")
            counts.add(booted.number("instructions"))
            stacks.add(booted.number("stack"))
    require(len(counts) == 1, f"{name}: the instruction count varies: {sorted(counts)}")

    traced = [boot(device, path, True) for device in devices for path in device.readouts[:2]]
    paths = {booted.path for booted in traced}
    require(len(paths) == 1, f"{name}: the path through the code depends on the chip")

    # A zeroed memory, as after a warm reset, and an unrelated one fail alike.
    size, refusals = devices[0].readouts[0].stat().st_size, set()
    for contents in (bytes(size), hashlib.shake_128(b"another chip").digest(size)):
        (desk.folder / "stranger.bin").write_bytes(contents)
        booted = boot(devices[0], desk.folder / "stranger.bin", True)
        require((booted.status, booted.console) == (1, REFUSED), f"{name}: {booted.console}")
        refusals.add(booted.path)
    require(len(refusals) == 1, f"{name}: the path through the code tells refusals apart")
    require(refusals != paths, f"{name}: the trace does not even show the verdict")

    return {
        "instructions": counts.pop(),
        "ram_bytes": static + max(stacks),
        "stack_bytes": max(stacks),
        "flash_bytes": flash + desk.sizes["HELPER_BYTES"],
        "boots": sum(len(device.readouts) for device in devices),
    }
