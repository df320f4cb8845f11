import itertools

import numpy as np
from gnuradio.mailman._signal.packets.repair import swaps_that_pass


def test_only_the_likeliest_sets_are_accepted():
    """That count is what bounds the false-accept rate."""
    margins = np.random.default_rng(1).random(8).astype(np.float32)
    lists = np.uint8([[[0], [1]]] * 8)
    sets = [c for size in range(9) for c in itertools.combinations(range(8), size)]
    sets.sort(key=lambda chosen: sum(margins[list(chosen)].tolist()))
    for rank, chosen in enumerate(sets):

        def syndrome(messages, chosen=chosen):
            return int(np.packbits(messages.ravel() ^ np.isin(range(8), chosen))[0])

        swaps = swaps_that_pass(lists, margins, syndrome, 100)
        assert swaps is None if rank > 100 else sorted(swaps) == list(chosen)
