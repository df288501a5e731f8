"""What a worker is doing, in memory that its parent can read even after the worker has died."""

import json
import mmap
from pathlib import Path
from typing import Any

SIZE_BYTES = 4096


class Activity:
    """A few named values: the running `plugin` and `hook`, and the `alarm_type` and `alarm_time`."""

    def __init__(self, path: Path) -> None:
        with path.open("r+b") as file:
            file.truncate(SIZE_BYTES)
            self._memory = mmap.mmap(file.fileno(), SIZE_BYTES)
        self.values: dict[str, Any] = {}

    def update(self, **values: object) -> None:
        self.values.update(values)
        line = (json.dumps(self.values) + "\n").encode()[:SIZE_BYTES]
        self._memory[: len(line)] = line

    def clear(self) -> None:
        self.values.clear()
        self.update()

    def read(self) -> dict[str, Any]:
        """The values as the other process left them; none if it was caught in mid-write."""
        try:
            return dict(json.loads(self._memory[:].partition(b"\n")[0]))
        except ValueError:
            return {}

    def close(self) -> None:
        self._memory.close()
