"""`decode` on the packet link's samples, which it cannot synchronise to."""

import air
import link
import pytest
from gnuradio import mailman as mm


@pytest.mark.parametrize("name", ["golay24", "hamming(7,4)", "bch(31,16)", "rm(1,5)"])
def test_raw_iq_fits_no_better_than_chance(name, cli, random):
    code = mm.Code.named(name)
    bursts = link.bursts(mm.packet_transmitter(code), [random.bytes(100) for _ in range(9)])
    for offset in (0, 0.1):
        air.Path(max_offset=offset).carry(random, bursts, 1, 15)[0].tofile("in")
        for flag in ("--type complex64", ""):
            status, _, err = cli(f"decode {name} -i in -o out {flag}")
            assert status == 0 and "no better than chance" in err
