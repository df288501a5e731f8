"""Fitted models, stored as plain arrays beside a JSON description so that loading one runs no code."""

import hashlib
import json
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from alarmguard._core.errors import InputError, describe

MODEL_FORMAT_VERSION = 1
MAX_MODEL_BYTES = 2**31  # unpacked; a thousand times the largest model that ships


@dataclass(frozen=True, eq=False)
class Model:
    """Numeric arrays by name, and a description of them that JSON can hold (feature names, thresholds).

    `provenance` is the host's: the training records and the library versions.
    """

    arrays: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    description: Mapping[str, Any] = field(default_factory=dict)
    provenance: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        arrays = {str(name): np.asarray(array).view() for name, array in self.arrays.items()}
        if objects := [name for name, array in arrays.items() if array.dtype.hasobject]:
            raise TypeError(f"a model holds plain arrays, but {objects} hold Python objects")
        for array in arrays.values():
            array.flags.writeable = False  # one model serves every alarm
        object.__setattr__(self, "arrays", arrays)
        # The round trip makes a model behave the same before and after it is saved.
        described = json.dumps(dict(self.description), default=_plain)
        object.__setattr__(self, "description", json.loads(described))

    def save(self, path: str | Path) -> None:
        """Write `path` (a .json file) and the arrays beside it (.npz)."""
        path = Path(path)
        arrays_path = path.with_suffix(".npz")
        if path.suffix != ".json":
            raise InputError(f"{path}: a model's file name must end in .json")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            # Not np.savez, which takes arrays called `file` or `allow_pickle` for its own arguments.
            with zipfile.ZipFile(arrays_path, "w", zipfile.ZIP_DEFLATED) as archive:
                for name, array in self.arrays.items():
                    with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                        np.save(member, array, allow_pickle=False)
            document = {
                "format_version": MODEL_FORMAT_VERSION,
                "arrays_sha256": _digest(arrays_path),
                "description": self.description,
                "provenance": dict(self.provenance),
            }
            path.write_text(json.dumps(document, indent=1) + "\n", encoding="utf-8")
        except OSError as error:
            raise InputError(f"{path}: the model cannot be written ({error.strerror})") from error

    @classmethod
    def load(cls, path: str | Path) -> "Model":
        """Read what `save` wrote."""
        path = Path(path)
        arrays_path = path.with_suffix(".npz")
        try:
            document = json.loads(path.read_bytes())
            if (version := document["format_version"]) != MODEL_FORMAT_VERSION:
                raise InputError(f"{path}: model format {version!r} is unknown; upgrade alarmguard")
            if document["arrays_sha256"] != _digest(arrays_path):
                raise InputError(f"{arrays_path}: damaged, or not the arrays that {path.name} describes")
            with zipfile.ZipFile(arrays_path) as archive:
                if sum(member.file_size for member in archive.infolist()) > MAX_MODEL_BYTES:
                    raise InputError(f"{arrays_path}: unpacks to more than {MAX_MODEL_BYTES} bytes")
            with np.load(arrays_path, allow_pickle=False) as arrays:
                return cls(dict(arrays), document["description"], dict(document["provenance"]))
        except KeyError as error:
            raise InputError(f"{path}: not an alarmguard model, it has no {error}") from error
        except InputError:
            raise
        except Exception as error:  # json, zipfile, zlib and numpy each have several ways to refuse a file
            raise InputError(f"{path}: not a readable alarmguard model ({describe(error)})") from error


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _plain(value: object) -> object:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise TypeError(f"a model's description must fit in JSON, and a {type(value).__name__} does not")
