"""A board enrols itself under a quaternary profile with no pool, and recovers its key."""

import hashlib
from pathlib import Path

from .boards import FIRMWARE, Board, Boot
from .desk import Desk, quarkey
from .examples import REFUSED, Figures, require

# The length of `random` in firmware/c/enroll.c.
RANDOM_BYTES = 4096
Readouts = list[bytes]


def simulated(desk: Desk) -> list[tuple[Readouts, list[Readouts]]]:
    """Two chips of the profile's model: the readouts for an enrolment, and those for two boots."""
    first, each, offset = (desk.sizes[it] for it in ("ENROLL_READS", "READS", "OFFSET"))
    cells = 8 * (offset + desk.sizes["POOL_BYTES"])
    options = ["--model", desk.facts["model"], "--devices", 2, "--cells", cells, "--seed", 1]
    quarkey("synth", *options, "--reads", first + 2 * each, "-o", desk.folder / "chips")
    chips = []
    for chip in sorted(filter(Path.is_dir, (desk.folder / "chips").iterdir())):
        reads = [path.read_bytes()[offset:] for path in sorted(chip.iterdir())]
        chips.append((reads[:first], [reads[first:-each], reads[-each:]]))
    return chips


def measure(board: Board, desk: Desk, chips: list[tuple[Readouts, list[Readouts]]]) -> Figures:
    """Each step takes one path through the code for every chip, and the host gets the same key."""
    folder, sizes, name = desk.folder, desk.sizes, board.name
    elf = board.link_c([FIRMWARE / "c" / "enroll.c"], folder, 0, folder / "enroll.elf")
    flash, static = board.image(elf, folder / "image.bin")
    static -= RANDOM_BYTES + (sizes["ENROLL_READS"] + sizes["READS"]) * sizes["POOL_BYTES"]

    def boot(readouts: Readouts, helper: bytes | None = None, trace: bool = False) -> Boot:
        cells = b"".join(readouts)
        (folder / "ram.bin").write_bytes(hashlib.shake_128(cells).digest(RANDOM_BYTES) + cells)
        (folder / "stored.bin").write_bytes(b"\0" + helper if helper else b"\1")
        loads = {board.storage: folder / "stored.bin", board.ram: folder / "ram.bin"}
        return board.boot(folder / "image.bin", loads, trace)

    enrolments, boots, paths = [], [], set()
    for enrolment, later in chips:
        enrolments.append(boot(enrolment))
        helper, identity = (enrolments[-1].field(it) for it in ("helper", "identity"))
        for readouts in later:
            boots.append(boot(readouts, helper))
            require(boots[-1].field("identity") == identity, f"{name}: a wrong identity")
        require(on_host(desk, later[0], helper) == identity, f"{name}: the host's key differs")
        paths.add((boot(enrolment, trace=True).path, boot(later[0], helper, True).path))
    require(len(paths) == 1, f"{name}: the path through the code depends on the chip")
    for step in (enrolments, boots):
        counts = {it.number("instructions") + it.number("counting") for it in step}
        require(len(counts) == 1, f"{name}: the instruction count varies: {sorted(counts)}")

    blank = [bytes(sizes["POOL_BYTES"])] * len(chips[0][0])
    refusals = [boot(it, helper, True) for it in (chips[0][1][0], blank)]
    require({it.console for it in refusals} == {REFUSED}, f"{name}: a stranger got a key")
    require(len({it.path for it in refusals}) == 1, f"{name}: the path tells refusals apart")
    require(boot(blank).status == 1, f"{name}: blank cells enrolled")

    return {
        "instructions": boots[0].number("instructions"),
        "ram_bytes": static + boots[0].number("stack"),
        "flash_bytes": flash + sizes["HELPER_BYTES"],
        "tally_instructions": boots[0].number("counting"),
        "enroll_instructions": enrolments[0].number("instructions"),
        "enroll_ram_bytes": static + enrolments[0].number("stack"),
        "boots": len(boots),
    }


def on_host(desk: Desk, readouts: Readouts, helper: bytes) -> bytes:
    """The key id that the command line gets from a board's helper data."""
    paths = [desk.folder / f"read-{n}.bin" for n in range(len(readouts))]
    for path, readout in zip(paths, readouts, strict=True):
        path.write_bytes(bytes(desk.sizes["OFFSET"]) + readout)
    (desk.folder / "board.helper").write_bytes(helper)
    options = ["--profile", desk.profile, "--helper", desk.folder / "board.helper"]
    return bytes.fromhex(quarkey("reconstruct", *options, "--format", "raw", *paths)["key_id"])
