"""A simulated radio path for the synchronisers. It shares no code with them."""

from dataclasses import dataclass

import numpy as np
from gnuradio import mailman as mm


def resampled(samples, times):
    """Windowed-sinc interpolation, with zeros outside."""
    padded = np.pad(samples, 40)
    near = np.floor(times).astype(int)[:, None] + np.arange(-5, 7)
    distance = times[:, None] - near
    weights = np.sinc(distance) * np.cos(np.pi * distance / 12) ** 2
    return (padded[(near + 40).clip(0, len(padded) - 1)] * weights).sum(axis=1)


@dataclass(frozen=True)
class Path:
    """Each burst gets its own level, phase, delay, frequency and clock. Rates are a sample."""

    max_offset: float = 0.1
    clock_ppm: float = 50
    echoes: tuple = (1,)
    gap: int = 1500
    phase_noise: float = 0  # the variance of the phase's step
    drift: float = 0  # cycles a sample, a sample
    dongle: bool = False  # 8 bits, a DC offset and IQ imbalance
    decades: float = 2  # the range of the level, which scales the noise too

    def carry(self, random, bursts, symbol_energy, esn0):
        """Returns the stream, and each burst's (start, frequency). Es is that received."""
        parts, truth, start = [], [], 0
        echoes = np.array(self.echoes) / np.linalg.norm(self.echoes)
        sigma = np.sqrt(symbol_energy / 2 / 10 ** (esn0 / 10))
        for burst in bursts:
            burst = np.convolve(burst, echoes)
            lead = random.uniform(self.gap / 3, 2 * self.gap / 3) + random.random()
            t = np.arange(len(burst) + self.gap) - lead
            speed = 1 + random.choice([-1e-6, 1e-6]) * self.clock_ppm
            frequency = random.uniform(-self.max_offset, self.max_offset)
            turns = (
                random.random() + frequency * t + random.choice([-0.5, 0.5]) * self.drift * t * t
            )
            wander = np.cumsum(random.normal(0, self.phase_noise**0.5, len(t)))
            y = resampled(burst, t * speed) * np.exp(2j * np.pi * turns + 1j * wander)
            y += sigma * random.normal(size=(len(t), 2)) @ [1, 1j]
            y *= 10 ** random.uniform(-self.decades / 2, self.decades / 2)
            parts.append(y)
            truth.append((start + lead, frequency))
            start += len(y)
        stream = np.concatenate(parts)
        return (cheap(stream) if self.dongle else stream).astype(np.complex64), truth


def cheap(stream):
    """An RMS of 10 steps, 1 dB and 5 degrees of IQ imbalance, and 14 steps of DC."""
    y = stream * 10 / np.sqrt(np.mean(abs(stream) ** 2))
    skew = np.radians(5)
    i, q = y.real + 12, 1.122 * (y.imag * np.cos(skew) + y.real * np.sin(skew)) - 7
    return (np.floor(i).clip(-128, 127) + 0.5 + 1j * (np.floor(q).clip(-128, 127) + 0.5)) / 128


# At 250 kS/s: a linewidth of 10 Hz, and a drift of 500 Hz a second.
DONGLE = Path(phase_noise=2 * np.pi * 10 / 250e3, drift=500 / 250e3**2, dongle=True, decades=0.5)


def clutter(random, count):
    """What a receiver meets between packets: noise, carriers, other signals, NaN and silence."""
    t = np.arange(count // 8)
    noise = random.normal(size=(len(t), 2)) @ [1, 1j]
    carrier = np.exp(1j * random.uniform(-0.6, 0.6) * t)
    other = np.repeat(random.choice([-1, 1], len(t)), 4)[: len(t)]
    parts = [noise, carrier, 10 * carrier + noise, other * carrier + 0.1 * noise]
    parts += [np.exp(0.4j * np.cumsum(other)), np.where(t % 1000 < 700, np.nan, noise)]
    return np.concatenate([*parts, 0 * t, 1e-3 * noise]).astype(np.complex64)


def ideal_loss(code, length, ebn0, errors=2000):
    """The share of packets in which ML on perfectly aligned words gets a word wrong."""
    [rates] = mm.simulate(code, mm.AWGN(), [ebn0], errors=errors, max_frames=10**7)
    return 1 - (1 - rates.fer) ** -(-8 * (length + 4) // code.k)
