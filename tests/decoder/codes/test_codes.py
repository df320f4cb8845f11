import json
import math
import pickle
import re
from collections import Counter

import numpy as np
import pytest
import reference as ref
from gnuradio import mailman as mm
from samples import bits

named = mm.Code.named
PROTOCOLS = {
    "3gpp_32_11": "3gpp(11)",
    "ccsds_tc_63_56": "ccsds_tc",
    "dmr_golay_20_8": "dmr_golay",
    "dmr_qr_16_7": "dmr_qr",
    "dvbs2_pls_64_7": "dvbs2_pls",
    "gomspace_golay_24_12": "gomspace_golay",
    "lte_20_13": "lte20(13)",
    "m17_golay_24_12": "m17_golay",
    "p25_nid_63_16": "bch(63,16)",
    "p25_nid_64_16": "p25_nid",
    "pocsag_32_21": "pocsag",
}


@pytest.mark.parametrize("stem, name", PROTOCOLS.items())
def test_protocol_codes(stem, name, data):
    facts, code = json.loads((data / "codes" / f"{stem}.json").read_text()), named(name)
    np.testing.assert_array_equal(code.generator, [bits(row) for row in facts["generator_rows"]])
    np.testing.assert_array_equal(code.offset, bits(facts["offset"]))
    assert {str(w): c for w, c in enumerate(code.weight_distribution) if c} == facts[
        "weight_distribution"
    ]
    decoder = mm.Decoder(code, mm.Hard())
    for vector in facts["outside_vectors"] + facts["computed_vectors"]:
        np.testing.assert_array_equal(
            code.encode(bits(vector["message"])), bits(vector["codeword"])
        )
        received = bits(vector["codeword"]) ^ (np.arange(code.n) < (facts["dmin"] - 1) // 2)
        np.testing.assert_array_equal(decoder.decode(received), bits(vector["message"]))
    for k, distance in facts.get("dmin_by_k", {}).items():
        assert named(re.sub(r"\(.*\)", f"({k})", name)).minimum_distance == distance


def test_rds_and_802154(data):
    facts = json.loads((data / "codes/rds_26_16.json").read_text())
    for block, offset in facts["block_offsets"].items():
        np.testing.assert_array_equal(named(f"rds({block})").offset, bits(offset))
    for vector in facts["outside_vectors_with_offset"]:
        word = named(f"rds({vector['block']})").encode(bits(vector["message"]))
        np.testing.assert_array_equal(word, bits(vector["codeword"]))
    facts = json.loads((data / "codes/ieee802154_oqpsk_16x32.json").read_text())
    np.testing.assert_array_equal(
        named("ieee802154").codewords(), [bits(w) for w in facts["codewords"]]
    )


@pytest.mark.parametrize(
    "name, n, k, q, distance",
    [
        ("golay23", 23, 12, 2, 7),
        (" Golay24 ", 24, 12, 2, 8),
        ("hamming(3,1)", 3, 1, 2, 3),
        ("hamming(4095, 4083)", 4095, 4083, 2, 3),
        ("bch(15,5)", 15, 5, 2, 7),
        ("bch(31,11)", 31, 11, 2, 11),
        ("bch(63,56)", 63, 56, 2, 4),
        ("bch(127,106)", 127, 106, 2, 7),
        ("bch(255,9)", 255, 9, 2, 127),
        ("ebch(8,4)", 8, 4, 2, 4),
        ("ebch(64,45)", 64, 45, 2, 8),
        ("rm(0,3)", 8, 1, 2, 8),
        ("rm(2,6)", 64, 22, 2, 16),
        ("rm(3,3)", 8, 8, 2, 1),
        ("rs(7,3)", 7, 3, 8, 5),
        ("rs(12,9)", 12, 9, 16, 4),
        ("rs(255,253)", 255, 253, 256, 3),
        ("rs(8,3,9)", 8, 3, 9, 6),
        ("rs(6,2,7)", 6, 2, 7, 5),
        ("repetition(5)", 5, 1, 2, 5),
        ("parity(9)", 9, 8, 2, 2),
        ("simplex(4)", 15, 4, 2, 8),
        ("nordstrom_robinson", 16, 8, 2, 6),
        ("ieee802154", 32, 4, 2, 12),
    ],
)
def test_textbook_parameters(name, n, k, q, distance):
    code = named(name)
    assert (code.n, code.k, code.q, code.size, code.minimum_distance) == (n, k, q, q**k, distance)


def test_textbook_polynomials_and_weights():
    assert named("bch(15,7)").generator[-1].tolist()[6:] == bits(f"{0o721:b}").tolist()
    assert named("bch(127,113)").generator[-1].tolist()[112:] == bits(f"{0o41567:b}").tolist()
    assert named("rs(7,3)").generator[-1].tolist()[2:] == [1, 3, 1, 2, 3]
    assert named("nordstrom_robinson").weight_distribution[6:11] == (112, 0, 30, 0, 112)
    assert named("rs(15,13)").weight_distribution[3] == math.comb(15, 3) * 15  # as for any MDS code


@pytest.mark.parametrize("q", [2, 3, 4, 7, 8, 9, 16, 25, 64, 81, 251, 256])
def test_encoding_and_checks_over_each_field(q, random):
    code, words = ref.random_linear(random, 5, 2, q)
    np.testing.assert_array_equal(code.codewords(), words)
    plain = ref.span(code.generator, q)
    assert Counter((plain != 0).sum(axis=1)) == +Counter(dict(enumerate(code.weight_distribution)))
    again = mm.Code.from_parity_check(code.parity_check, q)
    np.testing.assert_array_equal(np.unique(again.codewords(), axis=0), np.unique(plain, axis=0))


def test_a_rank_deficient_parity_check_puts_the_message_leftmost():
    checks = np.array([[1, 1, 0, 0, 0, 0], [0, 0, 1, 1, 1, 0], [1, 1, 1, 1, 1, 0]])
    code = mm.Code.from_parity_check(checks)
    assert code.message_positions == [0, 2, 3, 5]
    assert not (code.codewords() @ checks.T % 2).any()
    np.testing.assert_array_equal(code.codewords()[:, [0, 2, 3, 5]], ref.all_messages(2, 4))


def test_a_polynomial_gives_a_crc():
    message = np.unpackbits(np.frombuffer(b"123456789", np.uint8))
    word = mm.Code.from_polynomial(88, 0x11021).encode(message)
    assert np.packbits(word).tobytes() == b"123456789\x31\xc3"  # CRC-16/XMODEM's check value


def test_shorten_puncture_extend():
    golay = named("golay24")
    np.testing.assert_array_equal(named("golay23").extended().generator, golay.generator)
    np.testing.assert_array_equal(golay.punctured(1).generator, named("golay23").generator)
    np.testing.assert_array_equal(golay.shortened(4).generator, named("dmr_golay").generator)
    assert named("rs(7,3)").extended().minimum_distance == 6
    assert not golay.extended(2).codewords()[:, -2:].any()
    for code in (golay, named("rm(2,4)"), named("nordstrom_robinson")):
        words = code.codewords()
        expected = np.delete(words[~words[:, [1, -1]].any(axis=1)], [1, -1], axis=1)
        ours = code.shortened([1, -1]).codewords()
        np.testing.assert_array_equal(np.unique(ours, axis=0), np.unique(expected, axis=0))
        np.testing.assert_array_equal(
            code.punctured([0, 5]).codewords(), np.delete(words, [0, 5], 1)
        )


def test_codes_channels_and_decoders_pickle(random):
    for code, words in (ref.random_linear(random, 8, 3, 3), ref.random_listed(random, 8, 11)):
        for channel in ref.channels_for(code.q, 8, random).values():
            decoder = pickle.loads(pickle.dumps(mm.Decoder(code, channel, "mailman")))
            assert repr(decoder.channel) == repr(channel) and decoder.plan.engine == "mailman"
            ref.check(decoder, words, ref.transmit(random, words, code.q, channel, 5))


GOLAY = named("golay24")
BAD = [
    (lambda: mm.Code.from_generator([1, 0, 1]), r"G: its shape is \(3,\)"),
    (lambda: mm.Code.from_generator([[1, 0], [1]]), "G: its rows differ"),
    (lambda: mm.Code.from_generator([[1, 2]]), r"G\[0, 1\]=2"),
    (lambda: mm.Code.from_generator([[1, 0.5]]), r"G\[0, 1\]=0.5"),
    (lambda: mm.Code.from_generator([[1, 256]], q=256), r"G\[0, 1\]=256"),
    (lambda: mm.Code.from_generator([[1, 1, 0], [1, 1, 0]]), "dependent .rank 1"),
    (lambda: mm.Code.from_generator([[1, 1]], q=6), "q=6"),
    (lambda: mm.Code.from_generator([[1, 1]], offset=[1]), "offset: it has 1"),
    (lambda: mm.Code.from_parity_check(np.eye(3)), "rank is n=3"),
    (lambda: mm.Code.from_polynomial(3, 0b1011), "degree 3"),
    (lambda: mm.Code.from_codewords([[0, 1], [1, 1], [0, 1]]), "rows 0 and 2 are duplicate"),
    (lambda: named("goaly24"), "did you mean golay2"),
    (lambda: named("bch(63,17)"), "k=17.*16, 18"),
    (lambda: named("hamming(7,3)"), "k=3 must be 4"),
    (lambda: named("rds(E)"), "write it as rds"),
    (lambda: named("rm(1)"), r"write it as rm\(r,m\)"),
    (lambda: named("3gpp(12)"), "k=12"),
    (lambda: GOLAY.encode([1] * 11), "k=12"),
    (lambda: GOLAY.punctured(13), "positions=13"),
    (lambda: mm.Code.from_codewords([[0, 0], [0, 1], [1, 1]]).encode([1, 1]), "number 3"),
    (lambda: mm.AWGN(-1), "sigma=-1"),
    (lambda: mm.Hard(float("nan")), "crossover=nan"),
    (lambda: mm.LLR(2), "positive=2"),
    (lambda: mm.DMC([[0.5, 0.4], [0, 1]]), "row 0 sums to 0.9"),
    (lambda: mm.ISI([]), "taps"),
    (lambda: mm.ISI([1, 0.5], history="previous"), "history='previous'"),
    (lambda: mm.ISI([1, 0.5], history="decided", tail=True), "tail=True"),
    (lambda: mm.Decoder(GOLAY, mm.ISI([1, 0.5, 0.2], history=[1])), "history: it has 1"),
    (lambda: mm.Decoder(GOLAY, mm.Hard(0.5)), "crossover=0.5"),
    (lambda: mm.Decoder(GOLAY, mm.Erasure(1)), "marker=1"),
    (lambda: mm.Decoder(GOLAY, mm.DMC(np.eye(3))), "3 rows, but the code has q=2"),
    (lambda: mm.Decoder(GOLAY, mm.AWGN(None, [1, 2, 3])), "3 points"),
    (lambda: mm.Decoder(named("golay23"), mm.AWGN(None, [1, 2, 3, 4])), "divide n=23"),
    (lambda: mm.Decoder(named("rs(7,3)"), mm.LLR()), "q=8"),
    (lambda: mm.Decoder(GOLAY, mm.AWGN), "channel=.*must be a mailman.Channel"),
    (lambda: mm.Decoder(GOLAY, mm.AWGN(), "fast"), "engine='fast'"),
    (lambda: mm.Decoder(GOLAY, mm.AWGN(), threads=0), "threads=0"),
    (lambda: mm.Decoder(GOLAY, mm.AWGN()).decode(np.ones(23)), r"\(23,\).*24"),
    (lambda: mm.Decoder(GOLAY, mm.Hard()).decode([2] * 24), "value 2"),
    (lambda: mm.Decoder(GOLAY, mm.Hard()).decode([-1] * 24), "=-1"),
    (lambda: mm.Decoder(GOLAY, mm.AWGN()).bit_llrs(np.ones(24)), "sigma=None"),
    (lambda: mm.Decoder(GOLAY, mm.LLR()).decode_with_reliability([], "odds"), "measure='odds'"),
    (lambda: mm.Decoder(GOLAY, mm.LLR()).decode_list(np.ones(24), 0), "size=0"),
    (lambda: mm.Decoder(GOLAY, mm.LLR()).decode_list(np.ones(24), 10**12), "size=1000000000000"),
    (lambda: mm.set_instruction_set("MMX"), "name='MMX'"),
]


@pytest.mark.parametrize("call, cause", BAD, ids=[cause for _, cause in BAD])
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


@pytest.mark.parametrize(
    "n, k", [(5, 1), (9, 7), (8, 8), (24, 12), (26, 16), (33, 17), (64, 64), (65, 9)]
)
def test_words_are_those_of_the_matrix_at_every_width(n, k, random):
    generator = np.hstack([np.tri(k, dtype=int), random.integers(0, 2, (k, n - k))])
    offset, messages = random.integers(0, 2, n), random.integers(0, 2, (2000, k))
    words = mm.Code.from_generator(generator, offset=offset).encode(messages)
    assert np.array_equal(words, (messages @ generator + offset) % 2)


@pytest.mark.parametrize("names", [("hamming(7,4)", "parity(3)"), ("rs(7,3)", "rs(7,5)")])
def test_a_product_encodes_rows_and_then_columns(names, random):
    rows, columns = map(mm.Code.named, names)
    message = random.integers(0, rows.q, (columns.k, rows.k))
    product = mm.Code.named("{}.product({})".format(*names))
    wanted = columns.encode(rows.encode(message).T).T
    np.testing.assert_array_equal(product.encode(message.ravel()), wanted.ravel())
    if rows.q == 2:
        np.testing.assert_array_equal(product.generator, np.kron(columns.generator, rows.generator))


@pytest.mark.parametrize(
    "name, cause",
    [
        ("rs(7,3)", "q=2"),
        ("nordstrom_robinson", "linear"),
        ("rds(A)", "offset"),
        ("rm(1,9)", "limit"),
    ],
)
def test_a_product_that_cannot_be(name, cause):
    with pytest.raises(ValueError, match=cause):
        GOLAY.product(mm.Code.named(name))
