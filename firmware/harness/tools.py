"""Finds the cross compilers and emulators, and fetches those that are missing.

Debian's packages are unpacked into a cache folder, not installed: that needs no root, and QEMU's
packages may conflict with a newer qemu-utils.
"""

import fcntl
import functools
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
TARGET = Path(os.environ.get("CARGO_TARGET_DIR") or ROOT / "target").resolve()
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "quarkey" / "tools"
PACKAGES = {
    "arm-none-eabi-gcc": "gcc-arm-none-eabi",
    "riscv64-unknown-elf-gcc": "gcc-riscv64-unknown-elf",
    "qemu-system-arm": "qemu-system-arm",
    "qemu-system-riscv32": "qemu-system-misc",
}


class Failure(Exception):
    """A step that failed, with what to tell the user."""


def note(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def call(*words: object, env: Mapping[str, str] | None = None, cwd: Path | None = None) -> str:
    """The standard output of a command that must succeed."""
    command = [str(word) for word in words]
    try:
        done = subprocess.run(
            command,
            env={**os.environ, **(env or {})},
            cwd=cwd,
            capture_output=True,
            text=True,
            check=False,
        )
    except OSError as error:
        raise Failure(f"cannot run {command[0]}: {error.strerror}") from error
    if done.returncode != 0:
        raise Failure(f"`{' '.join(command)}` failed:\n{done.stderr or done.stdout}".rstrip())
    return done.stdout


def unpack(*packages: str) -> Path:
    """The `usr` folder of these Debian packages and of the dependencies that this system lacks."""
    folder = CACHE / packages[0]
    if folder.is_dir():
        return folder / "usr"
    if not shutil.which("apt-get"):
        raise Failure(f"install what Debian calls {', '.join(packages)}, and put it on PATH")
    CACHE.mkdir(parents=True, exist_ok=True)
    with open(folder.with_suffix(".lock"), "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not folder.is_dir():
            note(f"fetching {', '.join(packages)} into {CACHE}")
            try:
                download(packages, folder)
            except Failure:
                # Package lists are absent on a new machine and stale on an old one.
                call(*([] if os.geteuid() == 0 else ["sudo", "-n"]), "apt-get", "update")
                download(packages, folder)
    return folder / "usr"


def download(packages: tuple[str, ...], folder: Path) -> None:
    plan = call("apt-get", "install", "--simulate", "--no-install-recommends", *packages)
    with tempfile.TemporaryDirectory(dir=CACHE) as name:
        scratch = Path(name)
        needed = {*packages, *re.findall(r"^Inst (\S+)", plan, re.MULTILINE)}
        call("apt-get", "download", *sorted(needed), cwd=scratch)
        for archive in scratch.glob("*.deb"):
            call("dpkg", "--extract", archive, scratch / "tree")
        (scratch / "tree").rename(folder)


def libraries(usr: Path) -> dict[str, str]:
    """The environment in which unpacked programs find their shared libraries."""
    folders = [usr / "lib", *usr.glob("lib/*-linux-*"), *usr.parent.glob("lib/*-linux-*")]
    return {"LD_LIBRARY_PATH": ":".join(map(str, folders))}


@functools.cache
def program(name: str) -> tuple[Path, dict[str, str]]:
    """One of `PACKAGES`, and the environment that it needs."""
    if found := shutil.which(name):
        return Path(found), {}
    usr = unpack(PACKAGES[name])
    return usr / "bin" / name, libraries(usr)


def has_target(triple: str) -> bool:
    """Whether the default toolchain has this target, or rustup can add it."""
    if Path(call("rustc", "--print", "target-libdir", "--target", triple).strip()).is_dir():
        return True
    try:
        subprocess.run(
            ["rustup", "target", "add", triple], capture_output=True, check=True, timeout=60
        )
    except (OSError, subprocess.SubprocessError):
        return False
    return True


@functools.cache
def cargo(triple: str, command: str = "build") -> tuple[list[str], dict[str, str]]:
    """`cargo build` or `cargo clippy` for a bare-metal target, and its environment.

    Where rustup cannot add the target, or QUARKEY_DEBIAN_RUST is set, Debian's compiler builds
    `core` from its source.
    """
    if not os.environ.get("QUARKEY_DEBIAN_RUST") and has_target(triple):
        return ["cargo", command, "--target", triple], {}
    usr = unpack(
        *["rust-web-clippy"] * (command == "clippy"), "rustc-web", "cargo-web", "rust-web-src"
    )
    host = Path(call("rustc", "--print", "target-libdir").strip())
    linker = f"CARGO_TARGET_{triple.upper().replace('-', '_')}_LINKER"
    env = libraries(usr) | {
        "RUSTC": str(usr / "bin" / "rustc"),
        "RUSTC_BOOTSTRAP": "1",
        "PATH": f"{usr / 'bin'}{os.pathsep}{os.environ['PATH']}",
        linker: str(host.parent / "bin" / "rust-lld"),
    }
    tool = usr / "bin" / ("cargo-clippy" if command == "clippy" else "cargo")
    return [str(tool), command, "-Zbuild-std=core", "--target", triple], env
