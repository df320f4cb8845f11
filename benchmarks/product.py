"""The product code of examples/product_code.py, beside gr-fec's turbo product decoder."""

import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import product_code as example
from gnuradio import mailman as mm
from harness import Array, native, table

POLYNOMIAL = 0b1000111
"""gr-fec takes only polynomial codes. Of the (32,26) ones, this is nearest to extended Hamming: it
has even weights, and one word of weight 2."""
SHARED = mm.Code.from_polynomial(32, POLYNOMIAL)
BLOCKS = 2000
MAX_LOG, LOG_MAP_TABLE = 1, 3
"""Its values of decoder_type that are the fastest, and that make the fewest errors."""
PEER_ITERATIONS, PEER_SCALE = 12, 0.75
"""It makes the fewest errors with these, the second a factor on its LLRs."""


def gr_fec(llrs: Array, kind: int) -> Array:
    decoder = native("open_gr_fec_product", POLYNOMIAL, SHARED.k, PEER_ITERATIONS, kind)
    scaled = np.ascontiguousarray(PEER_SCALE * llrs)
    messages = np.empty((len(llrs), SHARED.k, SHARED.k), np.uint8)
    native("run_gr_fec", decoder, scaled, len(llrs), scaled.strides[0], messages)
    native("close_gr_fec", decoder)
    return messages


def product() -> None:
    def ours(code: mm.Code, tries: int) -> Callable[[Array], Array]:
        decoder = mm.Decoder(code, mm.LLR())
        example.decode(decoder, example.transmit(code, 1, 3)[1])  # builds its tables
        return partial(example.decode, decoder, tries=tries)

    entrants: list[tuple[str, mm.Code, str, Callable[[Array], Array]]] = [
        ("polynomial", SHARED, "gr-fec, max-log", partial(gr_fec, kind=MAX_LOG)),
        ("polynomial", SHARED, "gr-fec, log-MAP", partial(gr_fec, kind=LOG_MAP_TABLE)),
        ("polynomial", SHARED, "ours, one try", ours(SHARED, 1)),
        ("polynomial", SHARED, "ours", ours(SHARED, example.TRIES)),
        ("extended Hamming", example.CODE, "ours", ours(example.CODE, example.TRIES)),
    ]

    def rows() -> Iterator[list[object]]:
        for ebn0 in (2.0, 2.5):
            for family, code, name, decode in entrants:
                sent, llrs = example.transmit(code, BLOCKS, ebn0)
                start = time.process_time()
                wrong = decode(llrs) != sent
                each = (time.process_time() - start) / BLOCKS * 1e6
                yield [ebn0, family, name, wrong.any(axis=(1, 2)).sum(), f"{wrong.sum():,}", each]

    header = ["Eb/N0, dB", "Code", "Decoder", "Wrong blocks", "Wrong bits", "us a block"]
    table(f"A (32,26) x (32,26) product code, {BLOCKS:,} blocks", header, rows())
