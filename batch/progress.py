"""Following a run through its stages."""

import time


class Progress:
    """Times each stage. A subclass can also show them."""

    def __init__(self) -> None:
        self.seconds: dict[str, float] = {}
        self._stage, self._since = "", 0.0

    def stage(self, name: str, steps: int | None = None) -> None:
        """End the stage that is running, and start the next unless `name` is empty."""
        now = time.perf_counter()
        if self._stage:
            self.seconds[self._stage] = self.seconds.get(self._stage, 0) + now - self._since
        self._stage, self._since = name, now

    def advance(self) -> None:
        """One step of the stage is done."""
