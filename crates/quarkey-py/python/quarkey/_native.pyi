from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, Literal, TypeAlias, TypedDict, final

import numpy as np
from numpy.typing import ArrayLike, NDArray
from typing_extensions import Unpack

__all__ = [
    "VERSION",
    "Captures",
    "Chip",
    "Curve",
    "Design",
    "Key",
    "Model",
    "PolarCode",
    "Profile",
    "RefusedError",
    "Run",
    "aliasing",
    "analyze",
    "capture",
    "cells_curve",
    "compare",
    "confirm",
    "convert",
    "count",
    "demo",
    "design",
    "enroll",
    "estimate",
    "failure_curve",
    "helper_digest",
    "inspect",
    "leakage",
    "leakage_curve",
    "load_captures",
    "paper",
    "provision",
    "reconstruct",
    "replay",
    "synth",
]

_Path: TypeAlias = str | PathLike[str]
_Packed: TypeAlias = bytes | bytearray
_Readouts: TypeAlias = _Path | Sequence[_Path] | _Packed | Sequence[_Packed] | ArrayLike
_Random: TypeAlias = Callable[[int], bytes] | None
_Progress: TypeAlias = Callable[[str, int, int], object] | None
_Floats: TypeAlias = NDArray[np.float64]

class _Reading(TypedDict, total=False):
    range: str | None
    format: str | None
    orientation: Literal["rows", "columns", "single"] | None
    word_order: Literal["little", "big"] | None
    nominal: str | None
    count_reads: float | None
    readout_bytes: int | None
    columns: Sequence[str] | None
    device_per_column: bool | None
    radix: Literal[2, 8, 10, 16] | None
    word_bytes: Literal[1, 2, 4, 8] | None
    skip_lines: int | None
    legacy_reading: bool | None
    reading: str | None
    device: str | None

class _Goal(TypedDict, total=False):
    enroll_reads: float | None
    reads: float | None
    key_bits: int
    failure: float
    margin: float | None
    informed_forgery_bits: int | None
    scheme: Literal["auto", "quaternary", "binary", "paper", "paired"]
    quantiser: Literal["auto", "ranked", "calibrated", "thresholds"]
    list: int | None
    cells: int | None
    trust_model: bool
    pool: int | None
    thresholds: Sequence[float] | None
    length: int | None
    mask: int | None
    seed: int

VERSION: str

class RefusedError(RuntimeError): ...

@final
class Captures:
    def __new__(
        cls,
        devices: dict[str, Any],
        *,
        nominal: str | None = None,
        count_reads: float | None = None,
    ) -> Captures: ...
    @property
    def devices(self) -> dict[str, list[str]]: ...
    def readouts(self, device: str, condition: str | None = None) -> NDArray[Any]: ...

@final
class Profile:
    def __new__(cls, data: bytes) -> Profile: ...
    @staticmethod
    def load(path: _Path) -> Profile: ...
    @staticmethod
    def built_in_names(*, paired: bool = False) -> list[str]: ...
    def save(self, path: _Path) -> None: ...
    def __getnewargs__(self) -> tuple[bytes]: ...
    @property
    def compact(self) -> bytes: ...
    @property
    def digest(self) -> str: ...
    @property
    def cells(self) -> int: ...
    @property
    def pool_cells(self) -> int: ...
    @property
    def helper_bytes(self) -> int: ...
    @property
    def enroll_reads(self) -> int: ...
    @property
    def reads(self) -> int: ...
    @property
    def reusable(self) -> bool: ...
    @property
    def least_score(self) -> int | None: ...
    @property
    def claims(self) -> dict[str, Any] | None: ...
    @property
    def secret_rows(self) -> list[int]: ...
    @property
    def mask_rows(self) -> list[int]: ...
    @property
    def thresholds(self) -> _Floats: ...
    def export(
        self,
        format: Literal["c", "rust", "ld", "cortex-m-rt"] = "c",
        *,
        name: str = "puf",
        address: int | None = None,
        noise_bytes: int = 0,
        stack_bytes: int | None = None,
    ) -> str: ...

@final
class Model:
    def __new__(cls, text: str) -> Model: ...
    @staticmethod
    def from_matrix(matrix: ArrayLike) -> Model: ...
    def __getnewargs__(self) -> tuple[str]: ...
    @property
    def error_rate(self) -> float: ...
    @property
    def weight(self) -> float: ...
    def with_margin(self, margin: float) -> Model: ...
    def thresholds(self, reads: float) -> _Floats: ...
    def joint(self, thresholds: Sequence[float] | _Floats, reads: float) -> _Floats: ...
    def chip(self, cells: int, *, seed: int = 1) -> Chip: ...

@final
class Chip:
    def measure(self, reads: float, *, later: bool = False) -> _Floats: ...

@final
class Curve:
    @property
    def x(self) -> _Floats: ...
    @property
    def y(self) -> _Floats: ...
    @property
    def y_lower(self) -> _Floats: ...
    @property
    def y_upper(self) -> _Floats: ...
    @property
    def points(self) -> list[dict[str, Any]]: ...
    @property
    def notes(self) -> list[str]: ...
    def save(self, path: _Path) -> None: ...
    def __getitem__(self, field: str, /) -> NDArray[Any]: ...

@final
class Design:
    @property
    def profile(self) -> Profile: ...
    @property
    def limit_cells(self) -> int: ...
    @property
    def reasons(self) -> list[str]: ...
    @property
    def warnings(self) -> list[str]: ...

@final
class Key:
    def __new__(cls, data: bytes) -> Key: ...
    @property
    def id(self) -> str: ...
    @property
    def score(self) -> int | None: ...
    def export(self) -> bytes: ...
    def derive(self, label: str, length: int = 32) -> bytes: ...
    def wrap(self, label: str, secret: bytes, *, random: _Random = None) -> bytes: ...
    def unwrap(self, label: str, wrapped: bytes) -> bytes: ...
    def handed_over(self, label: str) -> Key: ...
    def csr(self, subject: str) -> str: ...

@final
class PolarCode:
    def __new__(cls, length: int, rows: Sequence[int]) -> PolarCode: ...
    @staticmethod
    def of(profile: Profile) -> PolarCode: ...
    @property
    def length(self) -> int: ...
    @property
    def dimension(self) -> int: ...
    def encode(self, messages: ArrayLike) -> NDArray[np.uint8]: ...
    def decode(self, costs: ArrayLike, list: int = 8) -> NDArray[np.uint8]: ...

@final
class Run:
    def __new__(cls, text: str) -> Run: ...
    @staticmethod
    def load(path: _Path) -> Run: ...
    def save(self, path: _Path) -> None: ...
    def merge(self, other: Run) -> Run: ...
    def missing(self, trials: float) -> list[tuple[int, int]]: ...
    def __getnewargs__(self) -> tuple[str]: ...
    @property
    def trials(self) -> int: ...
    @property
    def failures(self) -> int: ...
    @property
    def wrong_keys(self) -> int: ...
    @property
    def refused(self) -> int: ...
    @property
    def enrolled_failure_upper(self) -> float: ...
    @property
    def failure_upper(self) -> float: ...
    @property
    def failing_trials(self) -> list[int]: ...

def load_captures(
    path: _Path, *, progress: _Progress = None, **reading: Unpack[_Reading]
) -> Captures: ...
def convert(
    source: _Path, path: _Path, *, progress: _Progress = None, **reading: Unpack[_Reading]
) -> dict[str, Any]: ...
def capture(
    path: _Path,
    *,
    bytes: int,
    reads: int,
    power_cycle: str,
    gdb: str | None = None,
    address: int | None = None,
    serial: _Path | None = None,
    baud: int = 115200,
    timeout: float | None = None,
    power_timeout: float | None = None,
    progress: _Progress = None,
) -> list[Path]: ...
def synth(
    model: Model | str,
    path: _Path,
    *,
    devices: int = 4,
    reads: float = ...,
    cells: int = 32768,
    seed: int = 1,
    noise_seed: int = 0,
    count_files: int = 3,
    progress: _Progress = None,
) -> dict[str, Any]: ...
def analyze(
    captures: Captures, *, html: _Path | None = None, progress: _Progress = None
) -> dict[str, Any]: ...
def aliasing(captures: Captures, *, progress: _Progress = None) -> dict[str, NDArray[Any]]: ...
def design(
    source: Captures | Model | str,
    *,
    html: _Path | None = None,
    progress: _Progress = None,
    **goal: Unpack[_Goal],
) -> Design: ...
def compare(
    source: Captures | Model | str,
    *,
    profile: Profile | None = None,
    html: _Path | None = None,
    progress: _Progress = None,
    **goal: Unpack[_Goal],
) -> dict[str, Any]: ...
def paper(
    *,
    quick: bool = False,
    long: bool = False,
    seed: int = 1,
    html: _Path | None = None,
    progress: _Progress = None,
) -> dict[str, Any]: ...
def inspect(path: _Path, *, profile: Profile | None = None) -> dict[str, Any]: ...
def failure_curve(
    profile: Profile,
    vary: str,
    values: ArrayLike,
    *,
    trials: float,
    model: Model | str | None = None,
    seed: int = 1,
    list: int | None = None,
    plain: bool = False,
    count_only: bool = False,
    threads: int | None = None,
    progress: _Progress = None,
) -> Curve: ...
def cells_curve(
    model: Model | str,
    vary: str,
    values: ArrayLike,
    *,
    limit: bool = False,
    progress: _Progress = None,
    **goal: Unpack[_Goal],
) -> Curve: ...
def leakage_curve(
    vary: str,
    values: ArrayLike,
    *,
    p0: float | None = None,
    masses: Sequence[float] | _Floats | None = None,
    mask: int = 0,
    length: int = 256,
    progress: _Progress = None,
) -> Curve: ...
def enroll(
    profile: Profile, readouts: _Readouts, *, random: _Random = None, **reading: Unpack[_Reading]
) -> tuple[Key, bytes]: ...
def reconstruct(
    profile: Profile,
    readouts: _Readouts,
    helper: bytes,
    *,
    pin: str | None = None,
    **reading: Unpack[_Reading],
) -> Key: ...
def helper_digest(helper: bytes) -> str: ...
def confirm(
    profile: Profile, readouts: _Readouts, helper: bytes, **reading: Unpack[_Reading]
) -> Key: ...
def demo() -> dict[str, Any]: ...
def provision(
    profile: Profile,
    captures: _Path,
    path: _Path,
    *,
    address: Sequence[int] | None = None,
    write_unit: int | None = None,
    subject: str | None = None,
    handed_over: str | None = None,
    progress: _Progress = None,
    **reading: Unpack[_Reading],
) -> dict[str, Any]: ...
def leakage(
    masses: ArrayLike,
    mask: int | Sequence[int],
    *,
    length: int | None = None,
    symbol_error: float | None = None,
) -> dict[str, Any]: ...
def replay(
    profile: Profile,
    trial: float,
    *,
    model: Model | str | None = None,
    margin: float = 1.0,
    seed: int = 1,
    list: int | None = None,
) -> dict[str, Any]: ...
def estimate(
    profile: Profile,
    trials: float,
    *,
    model: Model | str | None = None,
    seed: int = 1,
    list: int | None = None,
    plain: bool = False,
    progress: _Progress = None,
) -> dict[str, Any]: ...
def count(
    profile: Profile,
    chips: tuple[Model | str | None, float],
    seed: int,
    threads: int | None,
    start: int,
    end: int,
    decoder: tuple[int | None, bool] = ...,
) -> Run: ...
