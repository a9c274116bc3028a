"""The targets that have an archive, each with the emulated board that its example is for."""

from dataclasses import replace

from harness.boards import BOARDS, Board

FPUS = {"cortex_m4": "fpv4-sp-d16", "cortex_m33": "fpv5-sp-d16"}


def hard_float(board: Board) -> Board:
    flags = (*board.flags, "-mfloat-abi=hard", f"-mfpu={FPUS[board.name]}")
    return replace(board, triple=f"{board.triple}hf", flags=flags)


NAMED = {board.name: board for board in BOARDS}
# QEMU's two boards differ in nothing but the core.
CORTEX_M3 = replace(
    NAMED["cortex_m4"],
    triple="thumbv7m-none-eabi",
    flags=("-mcpu=cortex-m3", "-mthumb"),
    qemu=("qemu-system-arm", "-M", "mps2-an385"),
)
# QEMU has no Cortex-M23. The M33 has all its instructions.
CORTEX_M23 = replace(
    NAMED["cortex_m33"],
    triple="thumbv8m.base-none-eabi",
    flags=("-mcpu=cortex-m23", "-mthumb"),
)

TARGETS: dict[str, Board | None] = {
    **{board.triple: board for board in (*BOARDS, CORTEX_M3, CORTEX_M23)},
    **{f"{board.triple}hf": hard_float(board) for board in BOARDS if board.name in FPUS},
    "host": None,
}
