from collections.abc import Callable, Sequence
from os import PathLike
from typing import Any, Literal, TypeAlias, TypedDict, final

import numpy as np
from numpy.typing import ArrayLike, NDArray
from typing_extensions import Unpack

__all__ = [
    "VERSION",
    "Captures",
    "Design",
    "Key",
    "PolarCode",
    "Profile",
    "RefusedError",
    "Run",
    "analyze",
    "confirm",
    "count",
    "design",
    "enroll",
    "estimate",
    "helper_digest",
    "leakage",
    "load_captures",
    "reconstruct",
]

_Path: TypeAlias = str | PathLike[str]
_Packed: TypeAlias = bytes | bytearray
_Readouts: TypeAlias = _Path | Sequence[_Path] | _Packed | Sequence[_Packed] | ArrayLike
_Random: TypeAlias = Callable[[int], bytes] | None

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
    def failure_upper(self) -> float: ...
    @property
    def failing_trials(self) -> list[int]: ...

def load_captures(path: _Path, **reading: Unpack[_Reading]) -> Captures: ...
def analyze(captures: Captures, *, html: _Path | None = None) -> dict[str, Any]: ...
def design(source: Captures | str, **goal: Unpack[_Goal]) -> Design: ...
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
def leakage(masses: ArrayLike, mask: int, *, length: int | None = None) -> dict[str, Any]: ...
def estimate(
    profile: Profile, trials: float, *, model: str | None = None, seed: int = 1
) -> dict[str, Any]: ...
def count(
    profile: Profile,
    chips: tuple[str | None, float],
    seed: int,
    threads: int | None,
    start: int,
    end: int,
) -> Run: ...
