"""Fitted models, stored without pickle beside a JSON description, so that loading one runs no code."""

import hashlib
import json
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from alarmguard._core.errors import AlarmguardError, InputError, describe

ARRAYS_FORMAT_VERSION = 1  # of a model without estimators, which every release reads
ESTIMATORS_FORMAT_VERSION = 2
ESTIMATORS_MEMBER = "estimators.skops"  # in the .npz, beside the arrays
MAX_MODEL_BYTES = 2**31  # unpacked; a thousand times the largest model that ships


@dataclass(frozen=True, eq=False)
class Model:
    """What a plugin's `fit` hook learnt. Its other hooks get it back as their `model` argument.

    Attributes:
        arrays: numeric arrays by name. They load under any version of scikit-learn.
        description: anything that JSON can hold, such as feature names and thresholds.
        provenance: filled in by the host, with the training records and the library versions.
        estimators: fitted scikit-learn estimators or pipelines by name. Once saved, they load only under
            the release of scikit-learn that fitted them.

    >>> from sklearn.tree import DecisionTreeClassifier
    >>> tree = DecisionTreeClassifier().fit([[0.8], [5.0]], [False, True])
    >>> model = Model(description={"features": ["pause_s"]}, estimators={"tree": tree})
    >>> model.estimators["tree"].predict([[4.5]]).tolist()
    [True]
    """

    arrays: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    description: Mapping[str, Any] = field(default_factory=dict)
    provenance: Mapping[str, Any] = field(default_factory=dict)
    estimators: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        arrays = {str(name): np.asarray(array).view() for name, array in self.arrays.items()}
        if objects := [name for name, array in arrays.items() if array.dtype.hasobject]:
            raise TypeError(
                f"a model's arrays must be plain, but {objects} hold Python objects; "
                "give a scikit-learn estimator as Model(estimators={...})"
            )
        for array in arrays.values():
            array.flags.writeable = False  # one model serves every alarm
        object.__setattr__(self, "arrays", arrays)
        # The round trip makes a model behave the same before and after it is saved.
        described = json.dumps(dict(self.description), default=_plain)
        object.__setattr__(self, "description", json.loads(described))
        if not isinstance(self.estimators, Mapping):
            raise TypeError('estimators need names, as in Model(estimators={"forest": fitted})')
        object.__setattr__(self, "estimators", {str(name): each for name, each in self.estimators.items()})

    def save(self, path: str | Path) -> None:
        """Write the model as two files.

        Args:
            path: a .json file for the description. The arrays and estimators go beside it, in an .npz.

        Raises:
            InputError: if a file cannot be written, or an estimator holds a type that `load` does not trust.
        """
        path = Path(path)
        if path.suffix != ".json":
            raise InputError(f"{path}: a model's file name must end in .json")
        arrays_path = path.with_suffix(".npz")
        document: dict[str, Any] = {"format_version": ARRAYS_FORMAT_VERSION}
        provenance, packed = dict(self.provenance), b""
        if self.estimators:
            from alarmguard._core.estimators import SCIKIT_LEARN, pack

            try:
                packed = pack(self.estimators)
            except AlarmguardError as error:
                raise InputError(f"{path.name}: the model cannot be saved: {error}") from error
            document = {"format_version": ESTIMATORS_FORMAT_VERSION, "scikit_learn": SCIKIT_LEARN}
            provenance["estimators_sha256"] = hashlib.sha256(packed).hexdigest()  # tells two fits apart
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            # Not np.savez, which takes arrays called `file` or `allow_pickle` for its own arguments.
            with zipfile.ZipFile(arrays_path, "w", zipfile.ZIP_DEFLATED) as archive:
                for name, array in self.arrays.items():
                    with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                        np.save(member, array, allow_pickle=False)
                if packed:
                    archive.writestr(ESTIMATORS_MEMBER, packed)
            document |= {
                "arrays_sha256": _digest(arrays_path),
                "description": self.description,
                "provenance": provenance,
            }
            path.write_text(json.dumps(document, indent=1) + "\n", encoding="utf-8")
        except OSError as error:
            raise InputError(f"{path}: the model cannot be written ({error.strerror})") from error

    @classmethod
    def load(cls, path: str | Path) -> "Model":
        """Read what `save` wrote.

        Args:
            path: the model's .json file.

        Raises:
            InputError: if the files are damaged or of a newer format, or if their estimators hold an
                untrusted type or were fitted with another release of scikit-learn.
        """
        path = Path(path)
        try:
            document = json.loads(path.read_bytes())
            arrays, estimators = _read_contents(path, document)
            return cls(arrays, document["description"], dict(document["provenance"]), estimators)
        except KeyError as error:
            raise InputError(f"{path}: not an alarmguard model, it has no {error}") from error
        except InputError:
            raise
        except AlarmguardError as error:
            raise InputError(f"{path}: {error}") from error
        except Exception as error:  # json, zipfile, zlib and numpy each have several ways to refuse a file
            raise InputError(f"{path}: not a readable alarmguard model ({describe(error)})") from error


def _read_contents(path: Path, document: Mapping[str, Any]) -> tuple[dict[str, NDArray[Any]], dict[str, Any]]:
    """The arrays and the estimators in the .npz beside `path`."""
    arrays_path, version = path.with_suffix(".npz"), document["format_version"]
    if version not in (ARRAYS_FORMAT_VERSION, ESTIMATORS_FORMAT_VERSION):
        raise InputError(f"{path}: model format {version!r} is unknown; upgrade alarmguard")
    if document["arrays_sha256"] != _digest(arrays_path):
        raise InputError(f"{arrays_path}: damaged, or not the arrays that {path.name} describes")
    with zipfile.ZipFile(arrays_path) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_MODEL_BYTES:
            raise InputError(f"{arrays_path}: unpacks to more than {MAX_MODEL_BYTES} bytes")
        arrays = {}
        for name in archive.namelist():
            if name != ESTIMATORS_MEMBER:
                with archive.open(name) as member:
                    arrays[name.removesuffix(".npy")] = np.load(member, allow_pickle=False)
        if version == ARRAYS_FORMAT_VERSION:
            return arrays, {}
        from alarmguard._core.estimators import unpack

        return arrays, unpack(archive.read(ESTIMATORS_MEMBER), document["scikit_learn"], MAX_MODEL_BYTES)


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _plain(value: object) -> object:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise TypeError(f"a model's description must fit in JSON, and a {type(value).__name__} does not")
