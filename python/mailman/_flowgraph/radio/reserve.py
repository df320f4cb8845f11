"""Finds a transmitter's underruns from our own clock.

The drivers of the HackRF, the Pluto and the LimeSDR tell of them only through a call that gr-soapy
never makes. But a radio sends at its rate, so what it holds is what it took less the time gone by.
"""

_CLOCKS_DIFFER = 2e-4
"""The most by which the radio's clock and ours may differ."""
_SLACK = 0.04
"""Seconds by which the count of samples may trail the driver, as it moves in steps."""
_STARTING = 0.2
"""Seconds in which a driver may pause as it starts."""


class Reserve:
    """The seconds of samples that a driver holds, between two bounds that allow for the clocks."""

    def __init__(self) -> None:
        self.depth = 0.0
        """The most that it has surely held."""
        self.underruns = 0
        self._least = self._most = self._taken = self._first = self._time = 0.0
        self._is_dry = False

    @property
    def most_held(self) -> float:
        """A radio that began to send late holds that much more than its depth shows."""
        return self.depth + _STARTING

    def update(self, time: float, taken: float) -> None:
        """By that time, the driver has taken so many seconds of samples in all."""
        if not self._taken:
            self._first = self._time = time
        added, elapsed = taken - self._taken, time - self._time
        self._least = max(self._least + added - elapsed * (1 + _CLOCKS_DIFFER), 0)
        self.depth = max(self.depth, self._least)
        self._most = min(self._most + added - elapsed * (1 - _CLOCKS_DIFFER), self.depth)
        if self._most < -_SLACK:
            if not self._is_dry and self._time > self._first + _STARTING:
                self.underruns, self._is_dry = self.underruns + 1, True
            self._most = 0
        elif self._most > 0:
            self._is_dry = False
        self._time, self._taken = time, taken
