"""Measures quarkey's boot call and wolfCrypt's SRAM PUF on the emulated Cortex-M4, in one run."""

import json
import statistics
import sys
import tempfile
from pathlib import Path
from typing import Any

from harness.boards import BOARDS, WITHOUT_PROBES
from harness.desk import Desk, quarkey
from harness.paired import Chip, boot_call
from harness.tools import Failure, call, note, program

HERE = Path(__file__).resolve().parent
BOARD = next(board for board in BOARDS if board.name == "cortex_m4")
SOURCES = ("puf", "sha256", "hmac", "hash", "memory")
# No heap, no operating system and no C library. It has no hardening that its PUF would use.
SETTINGS = (
    "WOLFSSL_PUF WOLFSSL_PUF_SRAM HAVE_HKDF WOLFSSL_NO_OPTIONS_H WOLFSSL_CUSTOM_CONFIG WC_NO_HARDEN "
    "NO_MD5 NO_SHA NO_DSA NO_OLD_TLS WC_NO_RNG SINGLE_THREADED NO_FILESYSTEM NO_WOLFSSL_MEMORY "
    "WOLFSSL_NO_MALLOC NO_ASN_TIME NO_STDIO_FILESYSTEM WOLFSSL_NO_SOCK NO_WRITEV WOLFCRYPT_ONLY "
    "NO_ERROR_STRINGS WOLFSSL_NO_ATOMICS"
)
HEADERS = {
    "string.h": "#include <stddef.h>\nvoid *memcpy(void *, const void *, size_t);\n"
    "void *memset(void *, int, size_t);\nint memcmp(const void *, const void *, size_t);\n"
    "size_t strlen(const char *);\n",
    "stdlib.h": "",
    "stdio.h": "",
    "ctype.h": "",
    "strings.h": "",
    "assert.h": "",
}


def wolf_inputs(wolf: Path, folder: Path, options: list[str]) -> list[object]:
    """Compiles wolfCrypt, and returns what the example must be linked with."""
    for name, text in HEADERS.items():
        (folder / name).write_text(text)
    flags = [f"-D{name}" for name in SETTINGS.split()] + [f"-isystem{wolf}", f"-I{folder}"]
    (gcc, env), objects = program(BOARD.gcc), [folder / f"{name}.o" for name in SOURCES]
    for name, output in zip(SOURCES, objects, strict=True):
        small = ["-ffreestanding", "-ffunction-sections", "-fdata-sections", *options]
        source = wolf / "wolfcrypt" / "src" / f"{name}.c"
        call(gcc, *BOARD.flags, *flags, *small, "-c", source, "-o", output, env=env)
    return [*flags, *objects]


def measure(inputs: list[object], folder: Path, chips: list[list[Path]]) -> dict[str, int]:
    image, storage = folder / "image.bin", folder / "storage.bin"

    def build(*options: str) -> tuple[int, int]:
        elf = BOARD.link_c([*options, HERE / "device.c", *inputs], folder, 0, folder / "image.elf")
        return BOARD.image(elf, image)

    flash, _ = build(*WITHOUT_PROBES)
    _, static = build()
    recovered, failures = [], 0
    for first, *later in chips:
        storage.write_bytes(bytes(1024))
        enrolled = BOARD.boot(image, {BOARD.storage: storage, BOARD.ram: first})
        storage.write_bytes(enrolled.field("helper") + b"\1")
        for readout in later:
            booted = BOARD.boot(image, {BOARD.storage: storage, BOARD.ram: readout})
            # A failure may stop early, so only right keys count.
            if booted.status == 0 and booted.field("key") == enrolled.field("key"):
                recovered.append(booted)
            else:
                failures += 1
    if not recovered:
        raise Failure("every reconstruction failed")
    return {
        "instructions": statistics.median_low(it.number("instructions") for it in recovered),
        "ram_bytes": static + max(it.number("stack") for it in recovered),
        "stack_bytes": max(it.number("stack") for it in recovered),
        "flash_bytes": flash + len(enrolled.field("helper")),
        "failures": failures,
        "tries": failures + len(recovered),
    }


def compare(wolf: Path, folder: Path) -> dict[str, Any]:
    desk = Desk("paired-1k", folder)
    # Half the noise of the paper's SRAM: from one readout at full noise wolfCrypt mostly fails.
    model = ["--model", "sram:lambda1=0.07", "--devices", 4, "--reads", 6, "--seed", 1]
    quarkey("synth", *model, "-o", folder / "chips")
    chips = [sorted(it.iterdir()) for it in sorted((folder / "chips").iterdir()) if it.is_dir()]
    report: dict[str, Any] = {"quarkey": boot_call(BOARD, desk, Chip(chips[0]))["c"]}
    for name, options in ("wolfcrypt", ["-Os"]), ("wolfcrypt_o2", ["-O2"]):
        report[name] = measure(wolf_inputs(wolf, folder, options), folder, chips)
    return report


def main() -> int:
    try:
        with tempfile.TemporaryDirectory() as folder:
            report = compare(Path(sys.argv[1]), Path(folder))
    except Failure as failure:
        note(f"error: {failure}")
        return 1
    ours = report["quarkey"]["instructions"]
    rows = [f"{'Cortex-M4':14}{'instructions':>13}{'stack':>8}{'RAM':>8}{'flash':>8}{'ratio':>7}"]
    for name, it in report.items():
        form = "{:14}{instructions:13,}{stack_bytes:8,}{ram_bytes:8,}{flash_bytes:8,}{:7.1f}"
        rows.append(form.format(name, it["instructions"] / ours, **it))
    print(json.dumps(report) if "--json" in sys.argv else "\n".join(rows))
    return 0


if __name__ == "__main__":
    sys.exit(main())
