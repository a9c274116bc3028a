"""The C library's tests, with the shared vectors turned into C."""

import json
from pathlib import Path
from typing import Any

from .boards import LIBRARY, Board
from .desk import quarkey
from .tools import ROOT, Failure

TESTS = LIBRARY / "tests" / "c"
SOURCES = [
    TESTS / name for name in ("main.c", "boot.c", "misuse.c", "paired.c", "residue.c", "support.c")
]
BYTES = ("helper", "key", "identity", "derived", "secret", "wrapped")


def c_bytes(data: bytes) -> str:
    return f"{{(uint8_t[]){{{','.join(map(str, data or [0]))}}}, {len(data)}}}"


def c_reading(reading: dict[str, Any], first_cell: int) -> str:
    """The file has whole readouts, and C takes them from the profile's offset on."""
    if "means" in reading:
        means = reading["means"][first_cell:]
        data = f".means = (int32_t[]){{{','.join(map(str, means))}}}, .cells = {len(means)}"
    else:
        readouts = [bytes.fromhex(text)[first_cell // 8 :] for text in reading["readouts"]]
        data = f".readouts = {c_bytes(b''.join(readouts))}, .cells = {8 * len(readouts[0])}"
    return f"{{.reads = {reading['reads']}, {data}}}"


def paired_vectors(folder: Path) -> list[str]:
    """The includes and the table of the paired scheme's vectors."""
    includes, entries = [], []
    files = [ROOT / "tests" / f"paired{end}.json" for end in ("-vectors", "-vectors-2")]
    cases = [case for file in files for case in json.loads(file.read_text())["cases"]]
    for number, case in enumerate(cases):
        name = f"paired{number}"
        (folder / name).write_bytes(bytes.fromhex(case.pop("profile")))
        quarkey("export", folder / name, "--name", name, "-o", folder / f"{name}.h")
        includes.append(f'#include "{name}.h"')
        fields = {
            "name": json.dumps(case.pop("name")),
            "profile": f"{{{name}_profile, sizeof {name}_profile}}",
            "work_bytes": f"{name}_work_bytes".upper(),
            "score": case.pop("score"),
            **{it: c_bytes(bytes.fromhex(text)) for it, text in case.items()},
        }
        entries.append(c_struct(fields))
    table = f"const paired_vector paired_vectors[] = {{{','.join(entries)}}};"
    return [*includes, table, f"const size_t paired_vector_count = {len(entries)};"]


def c_struct(fields: dict[str, Any]) -> str:
    return "{" + "".join(f".{key} = {value},\n" for key, value in fields.items()) + "}"


def write_vectors(folder: Path, paired: bool = True) -> Path:
    """Profiles and sizes come through `quarkey export`, so that the tests prove its headers."""
    includes, entries = ['#include "suite.h"'], []
    for number, case in enumerate(json.loads((ROOT / "tests/vectors.json").read_text())["cases"]):
        name = f"case{number}"
        (folder / name).write_bytes(bytes.fromhex(case["profile"]))
        quarkey("export", folder / name, "--name", name, "-o", folder / f"{name}.h")
        includes.append(f'#include "{name}.h"')
        first_cell = quarkey("inspect", folder / name)["span"][0]
        sizes = ["work_bytes", "enroll_work_bytes"]
        if "readouts" in case["fresh"]:
            sizes += ["enroll_tally", "reconstruct_tally"]
        fields = {
            "name": json.dumps(case["name"]),
            "profile": f"{{{name}_profile, sizeof {name}_profile}}",
            "seed": case["seed"],
            "label": c_bytes(case["label"].encode()),
            **{size: f"{name}_{size}".upper() for size in sizes},
            **{it: c_reading(case[it], first_cell) for it in ("enrolment", "fresh", "stranger")},
            **{it: c_bytes(bytes.fromhex(case[it])) for it in BYTES},
        }
        entries.append(c_struct(fields))
    table = f"const vector vectors[] = {{{','.join(entries)}}};"
    source = folder / "vectors.c"
    count = f"const size_t vector_count = {len(entries)};"
    source.write_text(
        "\n".join([*includes, table, count, *(paired_vectors(folder) if paired else [])])
    )
    return source


def on_board(board: Board, folder: Path) -> str:
    with_own_sha256(board, folder)
    elf = board.link_c([*SOURCES, write_vectors(folder)], TESTS, 0, folder / "suite.elf")
    board.image(elf, folder / "suite.bin")
    booted = board.boot(folder / "suite.bin", {})
    if (booted.status, booted.console) != (0, "passed\n"):
        raise Failure(f"{board.name} stopped with status {booted.status}:\n{booted.console}")
    return booted.console.strip()


def with_own_sha256(board: Board, folder: Path) -> None:
    """A firmware's three functions get every byte that is hashed, and the library's are left out."""
    elf = board.link_c([TESTS / "engine.c"], TESTS, 0, folder / "engine.elf")
    board.image(elf, folder / "engine.bin")
    status = board.boot(folder / "engine.bin", {}).status
    if status != 0 or "compress256" in board.binutils("nm", elf):
        raise Failure(f"{board.name}: its own SHA-256 does not stand in (status {status})")
