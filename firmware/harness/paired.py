"""Boots the paired scheme's examples, in which the board enrols itself, and measures them."""

import hashlib
import re
from dataclasses import dataclass, replace
from pathlib import Path

from .boards import FIRMWARE, LIBRARY, WITHOUT_PROBES, Board, Boot
from .desk import Desk, quarkey
from .examples import Figures, require
from .tools import Failure

NEW, PROVISIONAL, CONFIRMED = range(3)
# From quarkey.h.
HELPER_BLANK, NOT_RECOVERED, WARM_RESET, UNCHANGED, OVERWRITTEN, POWER_CYCLE = (
    17,
    21,
    26,
    28,
    29,
    31,
)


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
    board.image(elf, image)
    copies, stacks = [bytearray(b"\xff" * desk.sizes["RECORD_BYTES"]) for _ in range(2)], []

    def boot(readout: Path, *expected: int, at_factory: bool = True) -> Boot:
        storage.write_bytes(b"".join(copies) + bytes([at_factory]))
        booted = board.boot(image, {board.storage: storage, board.ram: readout})
        for copy, record in re.findall(r"^copy(\d) (\w+)$", booted.console, re.MULTILINE):
            copies[int(copy)] = bytearray.fromhex(record)
        found = booted.status
        require(found in expected, f"{board.name}, {elf.name}: {found} in place of {expected}")
        stacks.append(replace(booted, status=0).number("stack"))
        return booted

    zeros, unrelated = strangers(desk, chip, [])
    boot(chip.readouts[0], HELPER_BLANK, at_factory=False)
    # The first boot follows flashing, and finds the loader's data.
    boot(unrelated, POWER_CYCLE)
    boot(chip.readouts[0], OVERWRITTEN)
    boot(zeros, WARM_RESET)
    # A quiet chip can take more than these two.
    power_ups = (boot(it, 0, POWER_CYCLE, UNCHANGED) for it in chip.readouts[1:] + chip.readouts)
    confirmed = next((it for it in power_ups if it.status == 0), None)
    if not confirmed:
        raise Failure(f"{board.name}, {elf.name}: no power-up confirms the key")
    boot(unrelated, NOT_RECOVERED)
    copies[1][40] ^= 1
    boots = [boot(it, 0, at_factory=False) for it in (chip.readouts[-1], *chip.readouts[:2])]
    same = {it.field("identity") for it in boots} == {confirmed.field("identity")}
    require(same and copies[0] == copies[1], f"{board.name}, {elf.name}: the key changed")
    counts = {it.number("instructions") for it in boots[1:]}
    require(len(counts) == 1, f"{board.name}, {elf.name}: the instruction count varies: {counts}")
    return {
        "instructions": counts.pop(),
        "stack_bytes": stacks[-1],
        "most_stack_bytes": max(stacks),
        "confirm_instructions": confirmed.number("instructions"),
    }


def boot_call(board: Board, desk: Desk, chip: Chip) -> dict[str, Figures]:
    """The figures of an ordinary boot and one derived key. Flash includes both records."""
    offset, records = desk.sizes["OFFSET"], 2 * desk.sizes["RECORD_BYTES"]
    scratch = desk.folder / "scratch.bin"

    def link(*options: object) -> Path:
        sources = [*options, FIRMWARE / "c" / "boot.c"]
        return board.link_c(sources, desk.folder, offset, desk.folder / "boot.elf")

    def sized(figures: Figures, elf: Path) -> Figures:
        flash, static = board.image(elf, scratch)
        # The examples keep a stand-in for the flash in RAM, which a product does not.
        static -= records + 4
        return figures | {
            "ram_bytes": static + figures["stack_bytes"],
            "most_ram_bytes": static + figures["most_stack_bytes"],
            "flash_bytes": flash + records,
        }

    in_c = sized(live(board, link(), desk, chip), link(*WITHOUT_PROBES))
    smaller = link(*WITHOUT_PROBES, "-DWITHOUT_ENROLMENT")
    in_c["flash_bytes_without_enrolment"] = board.image(smaller, scratch)[0] + records
    header = (LIBRARY / "include" / "quarkey.h").read_text()
    stated = int(re.findall(r"QUARKEY_START_STACK_BYTES (\d+)", header)[0])
    require(in_c["most_stack_bytes"] <= stated, f"{board.name}: more stack than the header states")
    in_rust = board.link_rust("boot", desk.folder / "puf_profile.rs", offset)
    return {"c": in_c, "rust": sized(live(board, in_rust, desk, chip), in_rust)}
