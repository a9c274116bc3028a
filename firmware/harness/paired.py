"""Boots the paired scheme's examples, in which the board enrols itself, and measures them."""

import hashlib
import re
from dataclasses import dataclass
from pathlib import Path

from .boards import FIRMWARE, WITHOUT_PROBES, Board, Boot
from .desk import Desk, quarkey
from .examples import Figures, require
from .tools import Failure

NEW, PROVISIONAL, CONFIRMED = range(3)
# From quarkey.h.
NOT_RECOVERED, WARM_RESET, UNCHANGED = 21, 26, 28
PROVISIONAL_FLAG, REDUNDANT_FLAG = 1, 2


@dataclass(frozen=True)
class Chip:
    """The raw contents of its RAM at each power-up. The first enrols and the second confirms."""

    readouts: list[Path]


def in_order(desk: Desk, readouts: list[Path]) -> Chip:
    """Puts a readout that confirms the first in second place. On a quiet chip not all of them do."""
    first, *later = readouts
    options = ["--profile", desk.profile, "--helper", desk.folder / "trial.helper"]
    quarkey("enroll", *options, "--format", "raw", "--force", first)
    for second in later:
        try:
            quarkey("confirm", *options, "--format", "raw", second)
        except Failure:
            continue
        return Chip([first, second, *(path for path in later if path != second)])
    raise Failure(f"no later readout confirms {first}")


def strangers(desk: Desk, chip: Chip, chips: list[Chip]) -> list[Path]:
    """A zeroed memory, a random one, and every readout of the other chips."""
    size, paths = chip.readouts[0].stat().st_size, []
    for name, contents in ("zeros", bytes(size)), ("random", hashlib.shake_128(b"").digest(size)):
        paths.append(desk.folder / f"{name}.bin")
        paths[-1].write_bytes(contents)
    return paths + [path for other in chips if other is not chip for path in other.readouts]


def build(board: Board, desk: Desk, image: Path, *options: str) -> tuple[int, int]:
    sources, elf = [*options, FIRMWARE / "c" / "paired.c"], image.with_suffix(".elf")
    return board.image(board.link_c(sources, desk.folder, desk.sizes["OFFSET"], elf), image)


def measure(board: Board, desk: Desk, chips: list[Chip], traced: bool) -> Figures:
    """Each step takes the same instructions for every chip, and no other chip gives a key."""
    # One image names its key, so that the key can be checked. The figures are those of the
    # other, and flash is that of the same without the harness's probes.
    image, bare = desk.folder / "image.bin", desk.folder / "bare.bin"
    build(board, desk, image, "-DWITH_IDENTITY")
    _, static = build(board, desk, bare)
    shipped = desk.folder / "shipped.bin"
    flash, _ = build(board, desk, shipped, *WITHOUT_PROBES)
    named_flash, _ = build(board, desk, shipped, "-DWITH_IDENTITY", *WITHOUT_PROBES)
    storage, helper_bytes = desk.folder / "storage.bin", desk.sizes["HELPER_BYTES"]
    runs: dict[int, list[Boot]] = {NEW: [], PROVISIONAL: [], CONFIRMED: []}
    paths: dict[int | None, set[str | None]] = {stage: set() for stage in (*runs, None)}

    def boot(helper: bytes, stage: int, readout: Path, trace: bool = False) -> Boot:
        storage.write_bytes(helper + bytes([stage]))
        return board.boot(image, {board.storage: storage, board.ram: readout}, trace)

    refused, stacks = 0, {}
    for number, chip in enumerate(chips):
        first, second, *rest = chip.readouts
        enrolled = boot(bytes(helper_bytes), NEW, first)
        helper, identity = enrolled.field("helper"), enrolled.field("identity")
        runs[NEW].append(enrolled)
        warm = boot(helper, PROVISIONAL, first)
        require(warm.status == UNCHANGED, f"{board.name}: a warm reset gave {warm.status}")
        for stage, readout in [(PROVISIONAL, second), *((CONFIRMED, path) for path in rest)]:
            booted = boot(helper, stage, readout)
            require(booted.status == 0, f"{board.name}: status {booted.status} from {readout}")
            require(booted.field("identity") == identity, f"{board.name}: a wrong identity")
            runs[stage].append(booted)

        (desk.folder / "own.helper").write_bytes(helper)
        options = ["--profile", desk.profile, "--helper", desk.folder / "own.helper"]
        found = quarkey("reconstruct", *options, "--format", "raw", rest[-1])
        on_board = (identity.hex(), runs[CONFIRMED][-1].number("score"))
        require((found["key_id"], found["score"]) == on_board, f"{board.name}: the desk disagrees")

        for stage, readout in (NEW, first), (PROVISIONAL, second), (CONFIRMED, rest[-1]):
            storage.write_bytes(helper + bytes([stage]))
            booted = board.boot(bare, {board.storage: storage, board.ram: readout})
            stacks[stage] = booted.number("stack")
            require(booted.number("score") == runs[stage][-1].number("score"), "the images differ")
        others = strangers(desk, chip, chips)
        for readout in others:
            status = boot(helper, CONFIRMED, readout).status
            require(status == NOT_RECOVERED, f"{board.name}: status {status} from {readout}")
            refused += 1
        if traced and number < 2:
            for stage, readout in (NEW, first), (PROVISIONAL, second), (CONFIRMED, rest[-1]):
                paths[stage].add(boot(helper, stage, readout, True).path)
            paths[None].update(boot(helper, CONFIRMED, path, True).path for path in others[:2])

    if traced:
        alike = all(len(found) == 1 for found in paths.values())
        require(alike, f"{board.name}: the path through the code depends on the chip")
        shown = paths[None] != paths[CONFIRMED]
        require(shown, f"{board.name}: the trace does not show the verdict")
    counts = {stage: {it.number("instructions") for it in runs[stage]} for stage in runs}
    steady = all(len(found) == 1 for found in counts.values())
    require(steady, f"{board.name}: the instruction counts vary: {counts}")
    return {
        "instructions": counts[CONFIRMED].pop(),
        "ram_bytes": static + max(stacks[CONFIRMED], stacks[PROVISIONAL]),
        "stack_bytes": max(stacks[CONFIRMED], stacks[PROVISIONAL]),
        "flash_bytes": flash + helper_bytes,
        "flash_bytes_with_hkdf": named_flash + helper_bytes,
        "ram_bytes_with_hkdf": static + max(it.number("stack") for it in runs[CONFIRMED]),
        "boots": sum(map(len, runs.values())),
        "strangers_refused": refused,
        "lowest_score": min(it.number("score") for it in runs[CONFIRMED]),
        "enroll_instructions": counts[NEW].pop(),
        "enroll_ram_bytes": static + stacks[NEW],
        "confirm_instructions": counts[PROVISIONAL].pop(),
    }


def live(board: Board, elf: Path, desk: Desk, chip: Chip) -> Figures:
    """Takes an example of the boot call through a device's life."""
    image, storage = desk.folder / "image.bin", desk.folder / "storage.bin"
    flash, static = board.image(elf, image)
    copies, stacks = [bytearray(b"\xff" * desk.sizes["RECORD_BYTES"]) for _ in range(2)], []

    def boot(readout: Path, expected: int) -> Boot:
        storage.write_bytes(b"".join(copies))
        booted = board.boot(image, {board.storage: storage, board.ram: readout})
        for copy, record in re.findall(r"^copy(\d) (\w+)$", booted.console, re.MULTILINE):
            copies[int(copy)] = bytearray.fromhex(record)
        found = -booted.status or booted.number("flags")
        require(found == expected, f"{board.name}, {elf.name}: {found} in place of {expected}")
        stacks.extend([] if booted.status else [booted.number("stack")])
        return booted

    first, second, *rest = chip.readouts
    zeros, unrelated = strangers(desk, chip, [])
    # The first boot follows flashing, and finds the loader's data.
    boot(unrelated, PROVISIONAL_FLAG)
    identity = boot(first, PROVISIONAL_FLAG).field("identity")
    boot(zeros, -WARM_RESET)
    confirmed = boot(second, REDUNDANT_FLAG)
    boot(unrelated, -NOT_RECOVERED)
    copies[1][40] ^= 1
    repaired = boot(rest[-1], REDUNDANT_FLAG)
    same = confirmed.field("identity") == repaired.field("identity") == identity
    require(same and copies[0] == copies[1], f"{board.name}, {elf.name}: the key changed")
    return {"ram_bytes": static + max(stacks), "flash_bytes": flash + len(b"".join(copies))}


def boot_call(board: Board, desk: Desk, chip: Chip) -> dict[str, Figures]:
    offset, elf = desk.sizes["OFFSET"], desk.folder / "boot.elf"
    in_c = board.link_c([FIRMWARE / "c" / "boot.c"], desk.folder, offset, elf)
    in_rust = board.link_rust("boot", desk.folder / "puf_profile.rs", offset)
    return {"c": live(board, in_c, desk, chip), "rust": live(board, in_rust, desk, chip)}
