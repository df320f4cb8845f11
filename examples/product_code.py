"""A (32,26) x (32,26) product code, decoded by rows and columns in turn.

Each row and each column of a block is a word of one short code. A pass decodes every row, and hands
the columns what the rest of its row says of each bit: the extrinsic LLR.
"""

import numpy as np
from gnuradio import mailman as mm
from numpy.typing import NDArray

Bits = NDArray[np.uint8]
Llrs = NDArray[np.float32]

CODE = mm.Code.named("ebch(32,26)")  # the extended Hamming code
BLOCKS = 500
PASSES = 32
TRUST = 0.8
"""Extrinsic values come to echo each other, and so overstate. This share gave the fewest errors."""
TRIES, DITHER = 4, 0.5
"""A block can stick, or settle on a poor word. Noise of this size on its LLRs often frees it."""


def encode(code: mm.Code, messages: Bits) -> Bits:
    """(blocks, k, k) to (blocks, n, n)."""
    columns: Bits = code.encode(code.encode(messages).swapaxes(1, 2))
    return columns.swapaxes(1, 2)


def iterate(decoder: mm.Decoder, llrs: Llrs, passes: int = PASSES) -> Bits:
    """(blocks, n, n) to (blocks, k, k), for a code whose words start with their message."""
    k, checks = decoder.code.k, decoder.code.parity_check.astype(np.float32)
    messages = np.empty((len(llrs), k, k), np.uint8)
    left, extrinsic = np.arange(len(llrs)), np.zeros_like(llrs)
    for turn in range(passes):
        known = llrs + TRUST * extrinsic
        extrinsic = decoder.code_llrs(known, extrinsic=True)
        bits = known + extrinsic > 0
        messages[left] = (bits.swapaxes(1, 2) if turn % 2 else bits)[:, :k, :k]
        # A block is done when its rows and columns are all words. The others are turned over.
        sums = np.hstack([checks @ bits, checks @ bits.swapaxes(1, 2)])
        wrong = (sums.astype(np.uint8) & 1).any(axis=(1, 2))
        if not wrong.any():
            break
        left = left[wrong]
        llrs, extrinsic = llrs[wrong].swapaxes(1, 2), extrinsic[wrong].swapaxes(1, 2)
    return messages


def decode(decoder: mm.Decoder, llrs: Llrs, tries: int = TRIES) -> Bits:
    """The most likely outcome of several tries, of which the first has no dither."""
    random = np.random.default_rng(0)
    dithers = (DITHER * random.standard_normal(llrs.shape, np.float32) for _ in range(tries - 1))
    found = [iterate(decoder, llrs), *(iterate(decoder, llrs + each) for each in dithers)]
    fits = [(encode(decoder.code, each) * llrs).sum(axis=(1, 2)) for each in found]
    best: Bits = np.stack(found)[np.argmax(fits, axis=0), np.arange(len(llrs))]
    return best


def transmit(code: mm.Code, blocks: int, ebn0: float) -> tuple[Bits, Llrs]:
    """Random messages, and their blocks' LLRs after BPSK and Gaussian noise."""
    random = np.random.default_rng(1)
    messages = random.integers(0, 2, (blocks, code.k, code.k), np.uint8)
    sigma = code.n / code.k / (2 * 10 ** (ebn0 / 10)) ** 0.5
    y = random.normal(2.0 * encode(code, messages) - 1, sigma)
    return messages, (2 * y / sigma**2).astype(np.float32)


def main() -> None:
    decoder = mm.Decoder(CODE, mm.LLR())
    print(f"{CODE.name} squared: wrong blocks of {BLOCKS}\n")
    print(f"Eb/N0, dB    2 passes    4 passes   {PASSES} passes     {TRIES} tries")
    for ebn0 in (1.5, 2.0, 2.5, 3.0):
        sent, llrs = transmit(CODE, BLOCKS, ebn0)
        found = [*(iterate(decoder, llrs, each) for each in (2, 4, PASSES)), decode(decoder, llrs)]
        print(f"{ebn0:9}", *(f"{(each != sent).any(axis=(1, 2)).sum():11}" for each in found))


if __name__ == "__main__":
    main()
