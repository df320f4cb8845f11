"""Opens a radio, and holds each setting to what it offers."""

import math
from typing import Any

from ..._decoder.console import one_line, warn
from ..._signal._program import engineering

_NICKNAMES = {
    "uhd": ("usrp",),
    "rtlsdr": ("rtl", "rtl-sdr", "rtl_sdr"),
    "plutosdr": ("pluto", "adalm-pluto"),
    "lime": ("limesdr",),
}
_DRIVERS = {name: driver for driver, names in _NICKNAMES.items() for name in names}
"""SoapySDR's names for what people call their radios."""
_PACKAGED = "airspy audio bladerf hackrf osmosdr redpitaya remote rfspace rtlsdr uhd xtrx"
_PACKAGES = {name: name for name in _PACKAGED.split()} | {"lime": "lms7", "miri": "mirisdr"}
"""The drivers that Debian 12 has as soapysdr-module-NAME."""
_HACKRF_STAGES = {"VGA", "AMP"}, {"LNA", "VGA", "AMP"}
"""Its gains tell a HackRF that was named by a serial number alone, or is remote."""
_HACKRF_RATES = 2e6, 8e6
"""Below the first its driver repeats samples, and below the second its filters let aliases by."""
_HACKRF_HOLDS = 20 << 17
"""Samples: 15 buffers in its driver, and the transfers under way."""
_HACKRF_STEPS = 127
_HACKRF_AMPLIFIES_FROM = 24
_WIDEST_FIXED_FILTER = 2.5e6
"""A rate below a radio's narrowest filter has aliases. A radio whose narrowest is above this
filters its samples digitally."""
_DIVIDER_ERROR = 1e-4
"""The share by which a radio's clock divider may miss a rate."""


def falls_short(rate: float, least: float) -> bool:
    return rate < least * (1 - _DIVIDER_ERROR)


def check_frequency(frequency: float, width: float) -> None:
    """Some radios tune down to 0 Hz, and would take one that lacks its M."""
    if not frequency:
        raise ValueError("a radio needs a frequency; give --frequency")
    if frequency < width:
        raise ValueError(
            f"frequency={frequency:g}: it is in Hz, and below the signal's width of "
            f"{engineering(width)}Hz; for megahertz, write {frequency:g}M"
        )


class Device:
    """`radio` is a driver's name, or SoapySDR's arguments such as "driver=uhd,serial=31"."""

    def __init__(self, radio: str, transmits: bool) -> None:
        from gnuradio import soapy

        first, *rest = (field.strip() for field in radio.split(","))
        if "=" not in first or first.startswith("driver="):
            name = first.removeprefix("driver=")
            first = f"driver={_DRIVERS.get(name.lower(), name if '=' in first else name.lower())}"
        fields = dict(field.partition("=")[::2] for field in (first, *rest))
        driver = fields.get("driver", "")
        self.name, self.transmits = f"the radio {driver or radio}", transmits
        try:
            make = soapy.sink if transmits else soapy.source
            self.block: Any = make(",".join([first, *rest]), "fc32", 1, "", "", [""], [""])
        except (RuntimeError, ValueError) as error:
            raise OSError(self._cause(driver, one_line(error), transmits)) from None
        # It would log each failed read of a radio that has gone, without a pause.
        self.block.set_log_level("error")
        self._is_hackrf = driver == "hackrf" or set(self.block.list_gains(0)) in _HACKRF_STAGES
        self.least_rate, self.advised_rate = _HACKRF_RATES if self._is_hackrf else (0.0, 0.0)
        self.holds = _HACKRF_HOLDS if self._is_hackrf else 0
        """The samples that it may have taken and not yet sent, if that is known."""
        self.steps = _HACKRF_STEPS if self._is_hackrf else 0
        """From 0 to full scale, if its driver truncates floats to so few."""

    def _cause(self, driver: str, error: str, transmits: bool) -> str:
        if "no match" in error and driver:
            cure = "check that name, or install the SoapySDR module from the radio's makers"
            if driver in _PACKAGES:
                cure = f"install the package soapysdr-module-{_PACKAGES[driver]}"
            return f"SoapySDR has no driver {driver!r}; {cure}"
        if "number of channels" in error:
            return f"{self.name} cannot {'transmit' if transmits else 'receive'}"
        return f"{self.name} did not open: {error}; is it plugged in, free, and open to this user?"

    def set_rate(self, least: float, unit: float = 0) -> float:
        """Takes the lowest rate from `least` up, and returns it.

        With a `unit`, `least` is only a wish, and a multiple of the unit is taken if there is one.
        """
        least = max(least, self.least_rate)
        filters = [each.minimum() for each in self.block.get_bandwidth_range(0)]
        if unit and 0 < min(filters, default=0) <= _WIDEST_FIXED_FILTER:
            least = max(least, min(filters))
        ranges = [(each.minimum(), each.maximum()) for each in self.block.get_sample_rate_range(0)]
        offers = []
        for low, high in ranges:
            lowest = max(low, least)
            multiple = math.ceil(lowest / unit) * unit if unit else lowest
            offers += [rate for rate in (multiple, lowest) if rate <= high][:1]
        fastest = max(high for _, high in ranges)
        if not offers and not unit:
            most, asked = engineering(fastest), engineering(least)
            warn(f"{self.name} has rates up to {most}S/s; using that, not {asked}S/s")
        self._set("set_sample_rate", min(offers, default=fastest))
        return float(self.block.get_sample_rate(0))

    def reaches(self, frequency: float) -> bool:
        ranges = self.block.get_frequency_range(0)
        return not ranges or any(each.minimum() <= frequency <= each.maximum() for each in ranges)

    def tune(self, frequency: float) -> float:
        """Returns the frequency that it took."""
        if not self.reaches(frequency):
            ranges = self.block.get_frequency_range(0)
            low, high = engineering(ranges[0].minimum()), engineering(ranges[-1].maximum())
            raise ValueError(f"frequency={frequency:g}: {self.name} tunes {low}Hz to {high}Hz")
        self._set("set_frequency", frequency)
        return float(self.block.get_frequency(0))

    def set_antenna(self, antenna: str) -> str:
        """With no name the driver's choice stays. Returns the one in use, if there is a choice."""
        names = list(self.block.list_antennas(0))
        if antenna:
            fitting = [name for name in names if name.lower() == antenna.lower()]
            if not fitting:
                verb = "transmits" if self.transmits else "receives"
                offer = f"{verb} on {' or '.join(names)}" if names else "has no antennas to choose"
                raise ValueError(f"antenna={antenna!r}: {self.name} {offer}")
            self._set("set_antenna", fitting[0])
        return str(self.block.get_antenna(0)) if len(names) > 1 else ""

    def set_gain(self, gain: float) -> float:
        """Returns the gain that it took. Out of range, gr-soapy would set none."""
        # Automatic gain would move the noise under a burst.
        if self.block.has_gain_mode(0):
            self._set("set_gain_mode", False)
        span = self.block.get_gain_range(0)
        held = min(max(gain, span.minimum()), span.maximum())
        if held != gain:
            warn(
                f"{self.name} has gains from {span.minimum():g} to {span.maximum():g} dB; "
                f"using {held:g}, not {gain:g}"
            )
        if self._is_hackrf and self.transmits and held >= _HACKRF_AMPLIFIES_FROM:
            warn(
                f"a gain of {held:g} dB turns on the HackRF's 14 dB amplifier, which can harm a "
                f"receiver on a cable; a --gain below {_HACKRF_AMPLIFIES_FROM} leaves it off"
            )
        self._set("set_gain", held)
        return float(held)

    def _set(self, method: str, value: float | str) -> None:
        try:
            getattr(self.block, method)(0, value)
        except (RuntimeError, ValueError) as error:
            shown = value if isinstance(value, str) else f"{value:g}"
            raise OSError(f"{self.name} refused {method}({shown}): {one_line(error)}") from None
