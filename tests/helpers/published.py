"""The published ML curves, and the codes that they belong to. The benchmarks use this too."""

import csv
import math

from gnuradio import mailman as mm

NAMES = {
    "Golay_N24_K12": "golay24",
    "BCH_N7_K4": "bch(7,4)",
    "BCH_N15_K7": "bch(15,7)",
    "BCH_N31_K16": "bch(31,16)",
    "BCH_N63_K45": "bch(63,45)",
    "BCH_N63_K57": "bch(63,57)",
    "BCH_N127_K120": "bch(127,120)",
    "BCH_N1023_K1013": "bch(1023,1013)",
    "ccsds_N32_K16": "kl__CCSDS_ldpc_n32_k16.alist",
    "ArrayCode_N49_K24": "ECCT__LDPC_N49_K24.alist",
}
LONG_NAMES = {
    "BCH_N63_K30": "bch(63,30)",
    "BCH_N63_K36": "bch(63,36)",
    "BCH_N63_K39": "bch(63,39)",
    "BCH_N127_K85": "bch(127,85)",
    "BCH_N127_K106": "bch(127,106)",
    "BCH_N127_K113": "bch(127,113)",
    "BCH_N255_K223": "bch(255,223)",
    "BCH_N255_K239": "bch(255,239)",
    "ccsds_N128_K64": "ccsds_ldpc(128,64)",
}


def curve(data, key):
    """The code, and (Eb/N0, frame error rate, frame errors) for each point."""
    name = (NAMES | LONG_NAMES)[key]
    code = mm.Code.from_file(data / "code_files" / name) if "." in name else mm.Code.named(name)
    with (data / ("ml_curves.csv" if key in NAMES else "ml_curves_long.csv")).open() as file:
        rows = [row for row in csv.DictReader(file) if row["code"] == key]
    return code, [(float(r["EbN0_dB"]), float(r["FER"]), int(r["frame_errors"])) for r in rows]


def deviation(ours, fer, errors):
    """The difference of the two rates in standard errors, on a log scale."""
    variance = (1 - ours.fer) * (1 / errors + 1 / ours.frame_errors) + 1e-4
    return math.log(ours.fer / fer) / math.sqrt(variance)
