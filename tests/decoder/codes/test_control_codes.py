"""LTE and 5G control codes, against srsRAN's words and against encoders that go bit by bit."""

import json

import numpy as np
import pytest
import transmitters
from gnuradio import mailman as mm
from gnuradio.mailman._cli.main import main
from samples import bits

named = mm.Code.named

# Sizes on both sides of each rule. K is A and its CRC, and N the polar code's length.
EDGES = {
    "lte_dci": {
        "no dummy bits, and the most": [(16, 96), (17, 96), (48, 100)],
        "the ring's end": [(27, 128), (27, 129), (27, 130), (1, 4096)],
        "fewer bits than the inner code takes": [(8, 22)],
    },
    "nr_dci": {
        "E = K": [(12, 36), (40, 64), (140, 164)],
        "E = 9 N / 8": [(20, 144), (20, 145), (100, 288), (100, 289)],
        "K / E = 9 / 16": [(56, 144), (57, 144)],
        "K / E = 7 / 16": [(25, 112), (26, 112), (25, 111)],
        "E = 3 N / 4": [(40, 191), (40, 192), (40, 193), (140, 383), (140, 384)],
        "N at most 512": [(41, 577), (140, 1728)],
    },
    "nr_uci": {
        "E = K + 3, and N at least 32": [(12, 21), (19, 28), (20, 31)],
        "K / E leaves the parity bits out": [(12, 41), (12, 42), (12, 47), (19, 57), (19, 58)],
        "the parity bit on a light row": [(12, 207), (12, 208), (16, 211), (16, 212), (19, 215)],
        "N at most 8 K, rounded up": [(21, 600), (22, 600), (53, 1024), (54, 1024)],
        "a full triangle": [(30, 104), (30, 105), (30, 106)],
        "one segment": [(359, 1088), (360, 1087), (1012, 1087), (1012, 1023)],
        "the last input frozen by puncturing": [(25, 96), (167, 768), (263, 640), (381, 897)],
    },
}


def agree(family, A, E, random, *rnti):
    message = random.integers(0, 2, A).tolist()
    ours = named(f"{family}({','.join(map(str, (A, E, *rnti)))})").encode(message)
    return ours.tolist() == getattr(transmitters, family)(message, E, *rnti)


def test_the_words_are_srsrans(data):
    vectors = json.loads((data / "control_vectors.json").read_text())
    assert len(vectors) == 84
    for vector in vectors:
        message, word = (bits(vector[key]).tolist() for key in ("message", "codeword"))
        assert named(vector["name"]).encode(message).tolist() == word, vector["name"]
        if not vector["name"].startswith("nr_uci") or len(message) > 11:
            assert (
                getattr(transmitters, vector["name"][:-1].split("(")[0])(message, len(word)) == word
            )


@pytest.mark.parametrize("family, rule", [(name, rule) for name in EDGES for rule in EDGES[name]])
def test_both_sides_of_each_rule(family, rule, random):
    assert not [size for size in EDGES[family][rule] if not agree(family, *size, random)]


@pytest.mark.parametrize("family", EDGES)
def test_random_sizes(family, random):
    for _ in range(60):
        A = int(random.integers(12, random.choice([20, 141])))
        E = A + 24 + int(2 ** random.uniform(3, 10))
        assert agree(family, A, E, random), (A, E)


@pytest.mark.parametrize("family", ["lte_dci", "nr_dci"])
def test_an_rnti_masks_the_end_of_the_crc(family, random):
    assert all(agree(family, 40, 216, random, rnti) for rnti in (1, 0x8000, 0x4601, 0xFFFF))
    masked, plain = named(f"{family}(40,216,0xFFFF)"), named(f"{family}(40,216)")
    assert np.array_equal(masked.generator, plain.generator)


@pytest.mark.parametrize(
    "name, rule",
    [
        ("lte_dci(0,72)", "A=0"),
        ("lte_dci(27,26)", "at least 27"),
        ("lte_dci(27,5000)", "limit of 4096"),
        ("lte_dci(27,72,65536)", "rnti=65536"),
        ("nr_dci(11,108)", r"padded with zeros to 12 bits \(TS 38.212, 7.3.1\)"),
        ("nr_dci(141,432)", "at most 140 bits"),
        ("nr_dci(85,108)", "at least 109"),
        ("nr_dci(40,108,-1)", "rnti=-1"),
        ("nr_uci(2,32)", "depend on the modulation"),
        ("nr_uci(11,10)", "at least 11"),
        ("nr_uci(11,11)", "two messages"),
        ("nr_uci(12,20)", "at least 21"),
        ("nr_uci(20,30)", "at least 31"),
        ("nr_uci(360,1088)", "two segments.*6.3.1.2.1"),
        ("nr_uci(1013,1087)", "two segments"),
        ("nr_uci(1707,4000)", "at most 1706"),
        ("nr_uci(32,64,1)", r"write it as nr_uci\(A,E\)"),
    ],
)
def test_a_size_is_refused_with_its_rule(name, rule):
    with pytest.raises(ValueError, match=rule):
        named(name)


def test_the_command_line_saves_one(tmp_path):
    main(["info", "nr_uci(12,32)", "--save", str(tmp_path / "code.txt")])
    word = mm.Code.from_file(tmp_path / "code.txt").encode([1, 0, 0] * 4)
    assert word.tolist() == transmitters.nr_uci([1, 0, 0] * 4, 32)
