"""Opens a radio, and holds each setting to what it offers."""

import math
from typing import Any

from ..._decoder.console import one_line, warn
from ..._signal._program import engineering

_DRIVERS = {"usrp": "uhd", "rtl": "rtlsdr", "rtl-sdr": "rtlsdr", "rtl_sdr": "rtlsdr"}
"""SoapySDR's names for what people call their radios."""
_PACKAGES = {"lime": "lms7"}
_WIDEST_FIXED_FILTER = 2.5e6
"""A HackRF's narrowest filter is wider than its lowest rate, which then has aliases. A radio whose
narrowest is above this filters its samples digitally."""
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
        if "=" not in first:
            first = f"driver={_DRIVERS.get(first.lower(), first.lower())}"
        fields = dict(field.partition("=")[::2] for field in (first, *rest))
        driver = fields.get("driver", "")
        self.name = f"the radio {driver or radio}"
        try:
            make = soapy.sink if transmits else soapy.source
            self.block: Any = make(",".join([first, *rest]), "fc32", 1, "", "", [""], [""])
        except (RuntimeError, ValueError) as error:
            raise OSError(self._cause(driver, one_line(error), transmits)) from None
        # It would log each failed read of a radio that has gone, without a pause.
        self.block.set_log_level("error")

    def _cause(self, driver: str, error: str, transmits: bool) -> str:
        if "no match" in error and driver:
            package = f"soapysdr-module-{_PACKAGES.get(driver, driver)}"
            return f"SoapySDR has no driver {driver!r}; install the package {package}"
        if "number of channels" in error:
            return f"{self.name} cannot {'transmit' if transmits else 'receive'}"
        return f"{self.name} did not open: {error}; is it plugged in, free, and open to this user?"

    def set_rate(self, least: float, unit: float = 0) -> float:
        """Takes the lowest rate from `least` up, and returns it.

        With a `unit`, `least` is only a wish, and a multiple of the unit is taken if there is one.
        """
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

    def set_gain(self, gain: float) -> None:
        """Automatic gain would move the noise under a burst. Out of range, gr-soapy sets none."""
        if self.block.has_gain_mode(0):
            self._set("set_gain_mode", False)
        span = self.block.get_gain_range(0)
        held = min(max(gain, span.minimum()), span.maximum())
        if held != gain:
            warn(
                f"{self.name} has gains from {span.minimum():g} to {span.maximum():g} dB; "
                f"using {held:g}, not {gain:g}"
            )
        self._set("set_gain", held)

    def _set(self, method: str, value: float) -> None:
        try:
            getattr(self.block, method)(0, value)
        except (RuntimeError, ValueError) as error:
            raise OSError(f"{self.name} refused {method}({value:g}): {one_line(error)}") from None
