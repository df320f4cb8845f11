"""A float64 brute force that shares no code with the product, and signals to try it on."""

import itertools

import numpy as np
from gnuradio import mailman as mm
from gnuradio.mailman._decoder.decoder import ENGINES
from scipy.special import logsumexp

# Conway polynomials from Luebeck's tables, highest power first, without the leading 1.
CONWAY = {
    4: [1, 1],
    8: [0, 1, 1],
    9: [2, 2],
    16: [0, 0, 1, 1],
    25: [4, 2],
    64: [0, 1, 1, 0, 1, 1],
    81: [2, 0, 0, 2],
    256: [0, 0, 0, 1, 1, 1, 0, 1],
}


def field(q):
    """Tables of sums and products, from polynomial arithmetic."""
    p = next(d for d in range(2, q + 1) if q % d == 0)
    modulus = np.array([1, *CONWAY.get(q, [0])])
    m = len(modulus) - 1
    places = p ** np.arange(m)[::-1]
    digits = np.arange(q)[:, None] // places % p
    product = np.zeros((q, q, 2 * m - 1), int)
    for i, j in np.ndindex(m, m):
        product[..., i + j] += np.outer(digits[:, i], digits[:, j])
    for i in range(m - 1):
        product[..., i : i + m + 1] -= product[..., i, None] % p * modulus
    return (digits[:, None] + digits) % p @ places, product[..., m - 1 :] % p @ places


def all_messages(q, k):
    return np.array(list(itertools.product(range(q), repeat=k)))


def span(generator, q=2, offset=0):
    sums, products = field(q)
    messages = all_messages(q, len(generator))
    words = np.zeros((len(messages), len(generator[0])), int) + offset
    for symbols, row in zip(messages.T, generator, strict=True):
        words = sums[words, products[symbols[:, None], row]]
    return words


def random_linear(random, n, k, q=2, offset=True):
    """A code with no structure, and its codebook."""
    while True:
        generator = random.integers(0, q, (k, n))
        shift = random.integers(0, q, n) * offset
        words = span(generator, q, shift)
        if len(np.unique(words, axis=0)) == q**k:
            return mm.Code.from_generator(generator, q, shift), words


def random_listed(random, n, size, q=2):
    words = np.unique(random.integers(0, q, (2 * size, n)), axis=0)
    words = random.permutation(words)[:size]
    return mm.Code.from_codewords(words, q), words


def with_book(name):
    code = mm.Code.named(name)
    return code, span(code.generator, code.q, code.offset)


def transition_of(channel, q):
    if isinstance(channel, mm.DMC):
        return channel.transition
    if channel.crossover is None:  # a wrong symbol costs 1
        return np.exp(np.eye(q))
    return np.where(np.eye(q), 1 - channel.crossover, channel.crossover / (q - 1))


def signals(words, q, channel, before=None):
    """The noiseless samples of each word."""
    if isinstance(channel, mm.LLR):
        return (2.0 * words - 1) * (2 * channel.positive - 1)
    points = channel.constellation
    m = round(np.log(len(points)) / np.log(q))

    def modulate(symbols):
        return points[
            np.reshape(symbols, (*np.shape(symbols)[:-1], -1, m)) @ q ** np.arange(m)[::-1]
        ]

    if isinstance(channel, mm.AWGN | mm.Fading):
        return modulate(words)
    if before is None:
        before = channel.preamble if isinstance(channel.history, str) else channel.history
    lead = [] if before is None or not len(before) else modulate(before)
    length = words.shape[1] // m + channel.tail * (len(channel.taps) - 1)
    return np.array(
        [np.convolve([*lead, *x], channel.taps)[len(lead) :][:length] for x in modulate(words)]
    )


def with_gains(y, gains):
    return np.stack([y, gains], axis=-1).reshape(len(y), 2 * y.shape[1])


def log_likelihoods(words, q, channel, y, before=None):
    """(frames, words), up to a constant for each frame. NaN and foreign bytes are erasures."""
    if isinstance(channel, mm.LogLikelihoods):
        padded = np.pad(words, ((0, 0), (channel.memory, 0)))
        n = words.shape[1]
        columns = sum(padded[:, j : j + n] * q**j for j in range(channel.memory + 1))
        table = np.where(np.isnan(y).any(axis=2, keepdims=True), 0, y.astype(float))
        return sum(table[:, i, columns[:, i]] for i in range(n))
    if channel.dtype == np.uint8:
        transition = transition_of(channel, q)
        table = np.zeros((q, 256))
        with np.errstate(divide="ignore"):
            table[:, : transition.shape[1]] = np.log(transition)
        return sum(table[words[:, i]][:, y[:, i]].T for i in range(words.shape[1]))
    x = signals(words, q, channel, before)
    total = np.zeros((len(y), len(words)))
    y, gains = y.T.astype(complex)[:, :, None], np.ones(x.shape[1])
    if isinstance(channel, mm.Fading):
        known = np.isfinite(y[::2]) & np.isfinite(y[1::2]) & (y[1::2] != 0)
        y, gains = np.where(known, y[::2], np.nan), np.where(known, y[1::2], 0)
    for sample, gain, sent in zip(y, gains, x.T, strict=True):
        if isinstance(channel, mm.LLR):
            term = np.where(sample.real * sent < 0, -abs(sample.real), 0)
        else:
            term = -(abs(sample - gain * sent) ** 2) / 2 / (channel.sigma or 1) ** 2
        total += np.where(np.isnan(sample), 0, term)
    return total


def transmit(random, words, q, channel, frames):
    """Samples of random codewords; for a table of log-likelihoods, random values."""
    sent = words[random.integers(0, len(words), frames)]
    if isinstance(channel, mm.LogLikelihoods):
        shape = (frames, words.shape[1], q ** (channel.memory + 1))
        return random.normal(size=shape).astype(np.float32)
    if channel.dtype == np.uint8:
        transition = transition_of(channel, q)
        edges = np.cumsum(transition / transition.sum(axis=1, keepdims=True), axis=1)[:, :-1]
        y = (random.random((*sent.shape, 1)) >= edges[sent]).sum(axis=2).astype(np.uint8)
        if isinstance(channel, mm.Erasure):
            y[random.random(y.shape) < 0.25] = channel.marker
        return y
    x = signals(words, q, channel)[random.integers(0, len(words), frames)]
    noise = random.normal(size=(2, *x.shape)) * (getattr(channel, "sigma", None) or 0.8)
    if isinstance(channel, mm.Fading):
        gains = random.normal(0, 0.5**0.5, (*x.shape, 2)) @ [1, 1j]
        return with_gains(gains * x + noise[0] + 1j * noise[1], gains).astype(channel.dtype)
    return (x + noise[0] + (1j * noise[1] if channel.dtype.kind == "c" else 0)).astype(
        channel.dtype
    )


def noisy(code, frames, ebn0, seed=1):
    random = np.random.default_rng(seed)
    messages = random.integers(0, 2, (frames, code.k), np.uint8)
    sigma = (code.n / code.k / 2 / 10 ** (ebn0 / 10)) ** 0.5
    y = 2.0 * code.encode(messages) - 1 + random.normal(0, sigma, (frames, code.n))
    return messages, y.astype(np.float32), sigma


def score(code, messages, llrs):
    return np.where((llrs > 0) == code.encode(messages), 0, -abs(llrs.astype(float))).sum(axis=-1)


def assert_calibrated(predicted, wrong, edges=(0.001, 0.01, 0.05, 0.2, 0.5)):
    """In each range of predicted error rates, the errors are within a factor of 2 of their sum."""
    for low, high in itertools.pairwise(edges):
        inside = (predicted >= low) & (predicted < high)
        count, expected = wrong[inside].sum(), predicted[inside].sum()
        assert expected >= 10 and 0.5 < count / expected < 2, (low, high, count, expected)


def numbers(messages, q=2):
    return messages.astype(int) @ q ** np.arange(messages.shape[-1])[::-1]


def close(ours, exact):
    assert ours.shape == exact.shape
    np.testing.assert_allclose(ours, exact, rtol=3e-4, atol=3e-4)


def check(decoder, words, y, size=5, scores=None):
    """Holds every result that the decoder offers to the brute force."""
    code, channel = decoder.code, decoder.channel
    if scores is None:
        scores = log_likelihoods(words, code.q, channel, y)
    ranked = -np.sort(-scores, axis=1)

    def scores_of(messages):
        return np.take_along_axis(scores, numbers(messages, code.q), axis=1)

    decided = decoder.decode(y)
    assert decided.shape == (len(y), code.k) and decided.dtype == np.uint8
    np.testing.assert_allclose(scores_of(decided[:, None]), ranked[:, :1], rtol=1e-6, atol=2e-5)

    messages, margins, gaps, *_ = decoder.report(y)
    np.testing.assert_array_equal(messages, decided)
    close(margins, ranked[:, 0] - ranked[:, 1])
    assert not gaps.any()

    complete = decoder._engine != "syndrome"
    if complete:
        size = min(size, code.size)
        messages, listed = decoder.decode_list(y, size)
        np.testing.assert_array_equal(messages[:, 0], decided)
        close(scores_of(messages) - ranked[:, :1], ranked[:, :size] - ranked[:, :1])
        close(listed - listed[:, :1], ranked[:, :size] - ranked[:, :1])
        assert all(len(set(row)) == size for row in numbers(messages, code.q))

    if getattr(channel, "sigma", 1) is None or getattr(channel, "crossover", 1) is None:
        return
    messages, posteriors = decoder.decode_with_reliability(y, "posterior")
    np.testing.assert_array_equal(messages, decided)
    exact = 1 / np.exp(scores - ranked[:, :1]).sum(axis=1)
    np.testing.assert_allclose(posteriors, exact, rtol=5e-4)
    if complete and code.q.bit_count() == 1:
        messages = all_messages(code.q, code.k)[: code.size]
        close(decoder.bit_llrs(y), llrs_of(messages, code.q, scores))
        few = np.clip(2**17 // words.size, 1, 19)  # more than a block, where that is quick
        check_code_llrs(decoder, words, y[:few], scores[:few], most_samples=2)


def llrs_of(symbols, q, scores):
    """Of each bit of the symbols that each word has; 0 where no word is possible."""
    bits = symbols[..., None] >> np.arange(q.bit_length() - 1)[::-1] & 1
    ones = bits.reshape(len(bits), -1).T == 1
    with np.errstate(divide="ignore", invalid="ignore"):
        best = scores.max(axis=1, keepdims=True)
        one, zero = (np.log(np.exp(scores - best) @ side.T) for side in (ones, ~ones))
        # Near the end of a double's range, each side needs a scale of its own.
        for frame in np.flatnonzero(~(np.minimum(one, zero) > -600).all(axis=1)):
            one[frame], zero[frame] = (
                logsumexp(np.where(side, scores[frame], -np.inf), axis=1) for side in (ones, ~ones)
            )
        return np.where(np.isinf(one) & np.isinf(zero), 0, one - zero)


def has_memory(channel):
    return getattr(channel, "memory", len(getattr(channel, "taps", [1])) - 1) > 0


def check_code_llrs(decoder, words, y, scores=None, most_samples=3):
    """An extrinsic LLR is the plain one of the frame with that sample erased."""
    code, channel = decoder.code, decoder.channel
    if scores is None:
        scores = log_likelihoods(words, code.q, channel, y)
    close(decoder.code_llrs(y), llrs_of(words, code.q, scores))
    if has_memory(channel):
        return
    extrinsic = decoder.code_llrs(y, extrinsic=True)
    step = 2 if isinstance(channel, mm.Fading) else 1
    samples = y.shape[1] // step
    for sample in np.unique(np.linspace(0, samples - 1, most_samples).astype(int)):
        erased = y.copy()
        erased[:, step * sample] = 255 if y.dtype == np.uint8 else np.nan
        own = np.split(words, samples, axis=1)[sample]
        exact = llrs_of(own, code.q, log_likelihoods(words, code.q, channel, erased))
        close(np.split(extrinsic, samples, axis=1)[sample], exact)


def channels_for(q, n, random):
    """One of every kind and form that fits such a code."""
    levels = np.linspace(-1, 1, q) * (q - 1) ** 0.5
    psk = np.exp(2j * np.pi * np.arange(q) / q)
    transition = random.random((q, q + 2)) * (random.random((q, q + 2)) < 0.8) + np.eye(q, q + 2)
    transition[:, q:] += 0.05
    memory = 2 if q <= 4 else 1
    taps = [0.9, -0.6, 0.4][: memory + 1]
    channels = {
        "hard": mm.Hard(0.15),
        "hard, no level": mm.Hard(),
        "erasure": mm.Erasure(200, 0.05),
        "erasure, flawless": mm.Erasure(crossover=0),
        "erasure, no level": mm.Erasure(),
        "dmc": mm.DMC(transition / transition.sum(axis=1, keepdims=True)),
        "awgn": mm.AWGN(0.8, levels),
        "awgn, no level": mm.AWGN(None, levels + 0.3),
        "psk": mm.AWGN(0.6, psk),
        "fading": mm.Fading(0.7, levels),
        "isi": mm.ISI(taps, 0.7, levels),
        "isi, history": mm.ISI(taps, 0.7, levels, random.integers(0, q, 5)),
        "isi, complex, tail": mm.ISI(
            np.multiply(taps, 1j ** np.arange(memory + 1)), 0.7, psk, tail=True
        ),
        "table": mm.LogLikelihoods(),
        "table, memory": mm.LogLikelihoods(memory),
    }
    if q == 2:
        channels |= {"llr": mm.LLR(), "llr, flipped": mm.LLR(0)}
    if n % 2 == 0 and q <= 4:
        grid = (levels[:, None] + 1j * levels**3).ravel() + 0.1
        history = random.integers(0, q, 2)
        channels["pairs"] = mm.AWGN(0.7, grid)
        channels["pairs, fading"] = mm.Fading(0.7, grid)
        channels["pairs, isi"] = mm.ISI([1, 0.5j], 0.7, grid, history, tail=True)
    return channels


def engines_for(code, channel):
    """Of all the product's engines, those that the docs promise for any such code and channel.

    The two that need more of a code serve it if they can, so a new engine cannot be forgotten.
    """
    bitwise = not has_memory(channel) and len(getattr(channel, "constellation", [0, 1])) == 2
    searches = code.is_linear and code.q == 2 and bitwise

    def accepts(engine):
        try:
            return searches and bool(mm.Decoder(code, channel, engine))
        except ValueError as error:
            assert "it needs a code with a small trellis" in str(error) or engine == "hadamard"
            return False

    serves = {
        "auto": True,
        "mailman": True,
        "numba": True,
        "trellis": code.is_linear,
        "syndrome": code.is_linear
        and isinstance(channel, mm.Hard)
        and code.q ** (code.n - code.k) <= 2**16,
        "search": searches,
        "polar": searches and code.n.bit_count() == 1,
        "listing": accepts("listing"),
        "hadamard": accepts("hadamard"),
    }
    return [engine for engine in ENGINES if serves[engine]]


def repeated(code, n):
    return code.then(mm.Code.from_generator(np.arange(code.n)[:, None] == np.arange(n) % code.n))


def awkward(random, words):
    """32 frames: ties, signals, erasures, pinned bits, pins that contradict, and nothing at all."""
    sent = 2.0 * words[random.integers(0, len(words), 32)] - 1
    y = random.normal(size=sent.shape) + sent * (np.arange(32) % 2)[:, None]
    y *= random.choice([1e-3, 1, 30], (32, 1))
    y[:8] = np.round(y[:8])
    y[12:18][random.random(y[12:18].shape) < 0.6] = np.nan
    y[18:24] = np.where(random.random(y[18:24].shape) < 0.1, sent[18:24] * np.inf, y[18:24])
    y[24:28][random.random(y[24:28].shape) < 0.2] *= np.inf
    y[28] = 0
    return y.astype(np.float32)


def ranked_scores(words, y):
    scores = log_likelihoods(words, 2, mm.LLR(), y)
    return scores, -np.sort(-scores, axis=1)


def check_gaps(decoder, words, y, ample):
    """Holds a decoder with any budget to what it says. An `ample` budget must prove all."""
    scores = log_likelihoods(words, 2, decoder.channel, y)
    if y.dtype == np.uint8:  # as costs, like the others
        symbols = [
            log_likelihoods(np.eye(2, 1, -1, int), 2, decoder.channel, each[:, None])
            for each in y.T
        ]
        scores -= sum(each.max(axis=1, keepdims=True) for each in symbols)
    elif isinstance(decoder.channel, mm.LogLikelihoods):
        scores = log_likelihoods(words, 2, mm.LLR(), np.diff(y.astype(float))[..., 0])
    ranked = -np.sort(-scores, axis=1)

    def assert_close(ours, exact):
        """As floats hold them, whose range a sum of huge samples can pass."""
        with np.errstate(over="ignore"):
            np.testing.assert_allclose(ours, exact.astype(np.float32), 1e-5, 1e-6)

    decided, gaps = decoder.decode_with_reliability(y, "gap")
    own = scores[np.arange(len(y)), numbers(decided)]
    bounded = np.isfinite(gaps) & np.isfinite(ranked[:, 0])
    assert (gaps >= 0).all()
    assert (own[bounded] + gaps[bounded] >= ranked[bounded, 0] * (1 + 1e-5) - 1e-9).all()
    margins = decoder.report(y)
    assert np.array_equal(margins.messages, decided) and np.array_equal(margins.gap, gaps)
    assert (margins.reliability >= 0).all()
    if getattr(decoder.channel, "crossover", 1) is not None:
        messages, posteriors, their_gaps, *_ = decoder.report(y, "posterior")
        assert np.array_equal(messages, decided) and np.array_equal(their_gaps, gaps)
        assert ((posteriors >= 0) & (posteriors <= 1)).all()
    assert not (ample and gaps.any())
    if decoder._engine == "syndrome":
        return
    size = min(6, len(words))
    lists, listed = decoder.decode_list(y, size)
    found = numbers(lists)
    assert_close(listed, np.minimum(np.take_along_axis(scores, found, 1), own[:, None]))
    assert all(len(set(row)) == size for row in found) and (listed[:, 1:] <= listed[:, :-1]).all()
    assert np.array_equal(lists[:, 0], decided)
    if ample:
        assert_close(listed, ranked[:, :size])


def check_same_everywhere(code, y, budget):
    """For any batch, thread count and instruction set. Returns the gaps."""

    def results(y, threads=1):
        decoder = mm.Decoder(code, mm.LLR(), "auto", threads, budget)
        parts = [decoder.decode_with_reliability(y, m) for m in ("gap", "margin", "posterior")]
        return np.column_stack([each for part in parts for each in part])

    expected = results(y)
    assert np.array_equal(np.vstack([results(y[:1]), results(y[1:], 3)]), expected)
    try:
        for name in mm.instruction_sets():
            mm.set_instruction_set(name)
            assert np.array_equal(results(y), expected)
    finally:
        mm.set_instruction_set(mm.instruction_sets()[0])
    return expected[:, code.k]
