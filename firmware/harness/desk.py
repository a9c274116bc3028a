"""The factory's side: the command line exports and enrols."""

import functools
import json
import os
import re
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .boards import Board
from .tools import ROOT, TARGET, Failure, call


@functools.cache
def command() -> Path:
    if given := os.environ.get("QUARKEY"):
        return Path(given)
    call("cargo", "build", "--locked", "-p", "quarkey", cwd=ROOT)
    return TARGET / "debug" / "quarkey"


def quarkey(*words: object) -> Any:
    return json.loads(call(command(), "--json", *words))


@dataclass(frozen=True)
class Device:
    """An enrolled chip."""

    identity: bytes
    helper: Path
    # The raw contents of its RAM at each power-up.
    readouts: list[Path]


class Desk:
    """One profile, and a folder for all that is made from it."""

    def __init__(self, profile: str, folder: Path) -> None:
        self.profile, self.folder = profile, folder
        self.facts = quarkey("inspect", profile)
        for name in ("puf_profile.h", "puf_profile.rs"):
            quarkey("export", profile, "-o", folder / name)
        header = (folder / "puf_profile.h").read_text()
        self.sizes = {k: int(v) for k, v in re.findall(r"#define PUF_(\w+) (\d+)", header)}
        if "READOUT_BYTES" not in self.sizes:
            raise Failure(f"{profile} is for analog cells, and the examples read SRAM")

    def enroll(self, name: str, enrolment: list[Path], readouts: list[Path]) -> Device:
        helper = self.folder / f"{name}.helper"
        enrolled = quarkey("enroll", "--profile", self.profile, "--helper", helper, *enrolment)
        return Device(bytes.fromhex(enrolled["key_id"]), helper, readouts)

    def simulated(self) -> list[Device]:
        """Two chips of the profile's model, with two fresh readouts each."""
        model = self.facts.get("model", "sram")
        cells = 8 * (self.sizes["OFFSET"] + self.sizes["POOL_BYTES"])

        def synth(reads: int, name: str) -> list[list[Path]]:
            options = ["--model", model, "--devices", 2, "--cells", cells, "--seed", 1]
            quarkey("synth", *options, "--reads", reads, "-o", self.folder / name)
            chips = sorted(path for path in (self.folder / name).iterdir() if path.is_dir())
            # A model with drift has a folder for each condition.
            return [sorted(chip.glob("nominal/*")) or sorted(chip.iterdir()) for chip in chips]

        reads = self.sizes["ENROLL_READS"]
        if reads <= 1000:
            chips = [(files[:-2], files[-2:]) for files in synth(reads + 2, "chips")]
        else:
            # So many reads come as counts. The seed gives the same chips both times.
            chips = [
                (a[:1], b) for a, b in zip(synth(reads, "counts"), synth(2, "chips"), strict=True)
            ]
        return [self.enroll(f"chip-{n}", *chip) for n, chip in enumerate(chips)]

    def simulated_power_ups(self) -> list[list[Path]]:
        """Two chips that a paired profile serves, with four readouts each."""
        # Drift would put the readouts of a chip in two folders.
        model = re.sub(r"[:,]drift=[^,]*$", "", self.facts.get("model", "sram"))
        if served := self.facts.get("serves"):
            model = f"bsc:error={served[0]['errors'] / 2}"
        cells = 8 * (self.sizes["OFFSET"] + self.sizes["SECRET_BYTES"])
        options = ["--model", model, "--devices", 2, "--cells", cells, "--seed", 1, "--reads", 4]
        quarkey("synth", *options, "-o", self.folder / "chips")
        chips = sorted(path for path in (self.folder / "chips").iterdir() if path.is_dir())
        return [sorted(chip.iterdir()) for chip in chips]

    def raw(self, dumps: list[Path], board: Board, skip: int = 0) -> list[Path]:
        """Raw or Intel HEX dumps as raw files, without their first `skip` bytes."""
        folder = Path(tempfile.mkdtemp(dir=self.folder))
        readouts = [folder / f"{n}-{dump.stem}.bin" for n, dump in enumerate(dumps)]
        for dump, raw in zip(dumps, readouts, strict=True):
            if not dump.is_file():
                raise Failure(f"{dump}: is not a file; give a raw or Intel HEX dump of RAM")
            if re.match(rb":[0-9A-Fa-f]{10}", dump.read_bytes()):
                board.binutils("objcopy", "-I", "ihex", "-O", "binary", dump, raw)
            else:
                shutil.copyfile(dump, raw)
            raw.write_bytes(
                raw.read_bytes()[skip:][: self.sizes["OFFSET"] + self.sizes["SECRET_BYTES"]]
            )
            if raw.stat().st_size < self.sizes["OFFSET"] + self.sizes["READOUT_BYTES"]:
                raise Failure(f"{dump}: ends before the profile's cells do; dump more of RAM")
        return readouts
