"""Times Sionna's OSDecoder on one thread, compiled, at its best batch size.

It runs in a Python of its own: sionna_osd.py FOLDER ORDER.
"""

import sys
import time
from pathlib import Path

import numpy as np
import tensorflow as tf


def main(folder: Path, order: int) -> None:
    tf.config.threading.set_intra_op_parallelism_threads(1)
    tf.config.threading.set_inter_op_parallelism_threads(1)
    from sionna.phy.fec.linear import OSDecoder

    frames = np.load(folder / "frames.npz")
    decode = tf.function(OSDecoder(frames["generator"].astype(np.float32), t=order))
    llrs = frames["llrs"]

    def seconds(batch: int) -> float:
        decode(llrs[:batch])
        start = time.perf_counter()
        decode(llrs[:batch]).numpy()
        return (time.perf_counter() - start) / batch

    batch = min((2, 10, 50) if order > 2 else (10, 50, 200), key=seconds)
    start = time.perf_counter()
    words = [decode(llrs[first : first + batch]).numpy() for first in range(0, len(llrs), batch)]
    np.savez(folder / "words.npz", words=np.vstack(words), seconds=time.perf_counter() - start)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
