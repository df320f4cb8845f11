"""Codes from quoted parameters, against other people's encoders and vectors."""

import json

import crcmod.predefined
import numpy as np
import pytest
import reference
from gnuradio import mailman as mm
from samples import bits, bpsk

named = mm.Code.named


def bits_of(data, order="big"):
    return np.unpackbits(np.frombuffer(data, np.uint8), bitorder=order)


@pytest.mark.parametrize(
    "name, theirs, order",
    [
        ("crc8", "crc-8", "big"),
        ("crc16_ccitt", "crc-ccitt-false", "big"),
        ("crc16_xmodem", "xmodem", "big"),
        ("crc16_kermit", "kermit", "little"),
        ("crc16_x25", "x-25", "little"),
        ("crc16_modbus", "modbus", "little"),
        ("crc32", "crc-32", "little"),
        ("crc32c", "crc-32c", "little"),
    ],
)
def test_named_crcs_match_crcmod(name, theirs, order, random):
    for data in (b"123456789", random.bytes(1), random.bytes(500)):
        code = named(f"{name}({8 * len(data)})")
        value = crcmod.predefined.mkCrcFun(theirs)(data)
        frame = data + value.to_bytes((code.n - code.k) // 8, order)
        assert np.array_equal(code.encode(bits_of(data, order)), bits_of(frame, order))


@pytest.mark.parametrize(
    "name, check",
    [
        ("crc24_ble(72)", 0xC25A56),
        ("crc(72,5,0x05,0x1F,0x1F,1)", 0x19),  # CRC-5/USB
        ("crc(72,16,0x1021,0xB2AA,0,1)", 0x63D0),  # CRC-16/RIELLO
        ("crc(72,16,0x0589,0,1,0)", 0x007E),  # CRC-16/DECT-R
        ("crc(72,16,0x8005,0,1,1)", 0xBB3D ^ 1),  # CRC-16/ARC, with an xorout that is lopsided
        ("crc(72,64,0x42F0E1EBA9EA3693,0,0,0)", 0x6C40DF5F0B497347),  # CRC-64/ECMA-182
    ],
)
def test_published_check_values(name, check):
    reflected = not name.endswith(",0)")
    tail = named(name).encode(bits_of(b"123456789", "little" if reflected else "big"))[72:]
    assert int("".join(map(str, tail[::-1] if reflected else tail)), 2) == check


def test_a_crc_leaves_a_clean_packet_and_repairs_a_weak_one():
    code = mm.Code.from_crc(32, 16, 0x1021, init=0xFFFF)
    value = crcmod.predefined.mkCrcFun("crc-ccitt-false")(b"ping")
    y = np.tile(2.0 * bits_of(b"ping" + value.to_bytes(2, "big")) - 1, (2, 1))
    y[1, [3, 17, 40]] *= -0.2
    assert np.packbits(mm.Decoder(code, mm.AWGN()).decode(y)).tobytes() == b"pingping"
    with pytest.warns(UserWarning, match="12 check bits.*from_crc"):
        assert mm.Code.from_polynomial(48, 0x1021).k == 36


# gr-fec has the newest input in the lowest bit: its 109 is 133 in octal, and its 79 is 171.


def test_gr_fecs_numbers_warn_without_their_convention():
    with pytest.warns(UserWarning, match='bit-reversed.*convention="gr-fec"'):
        code = mm.Code.from_convolutional(8, [109, 79])
    assert code.generator[0, :14:2].tolist() == bits(f"{109:b}").tolist()


def test_a_first_root_of_0_gives_the_qr_code_example():
    """The check bytes of "HELLO WORLD" in a QR code of version 1-M."""
    data = [32, 91, 11, 120, 209, 114, 220, 77, 67, 64, 236, 17, 236, 17, 236, 17]
    word = [*data, 196, 35, 39, 119, 235, 215, 231, 226, 93, 23]
    assert named("rs(26,16,256,0)").encode(data).tolist() == word
    bits = named("rs(26,16,256,0).binary()").encode(bits_of(bytes(data)))
    assert np.packbits(bits).tolist() == word


@pytest.mark.parametrize("linear", [True, False])
def test_combinations_are_what_they_say(linear, random):
    make = reference.random_linear if linear else reference.random_listed
    outer, words = make(random, 6, 3 if linear else 64, 4)
    inner = reference.random_linear(random, 9, 6, 4)[0]
    assert np.array_equal(outer.then(inner).codewords(), inner.encode(words))
    order = random.permutation(6)
    assert np.array_equal(outer.permuted(order).codewords(), words[:, order])
    bits = np.dstack([words // 2, words % 2]).reshape(64, 12)
    assert np.array_equal(outer.binary().codewords(), bits) and outer.binary().is_linear == linear


def test_joint_decoding_beats_the_inner_code_alone(random):
    outer, inner = named("crc8(24)"), named("gsm_conv(32)")
    joint = named("crc8(24).then( gsm_conv(32) )")
    messages, y = bpsk(random, joint, 3000, 0.95)
    assert np.array_equal(joint.encode(messages), inner.encode(outer.encode(messages)))
    both, alone = (
        (mm.Decoder(code, mm.AWGN()).decode(y)[:, :24] != messages).any(axis=1).sum()
        for code in (joint, inner)
    )
    assert 0 < 2.5 * both < alone


def test_long_protocol_codes_match_outside_data(data):
    rows = json.loads((data / "long_codes/ft8_174_77.json").read_text())["generator_rows"]
    assert np.array_equal(named("ft8").generator, [bits(row) for row in rows])
    theirs = mm.Code.from_file(data / "code_files/configuration_files__CCSDS_64_128.alist")
    assert np.array_equal(named("ccsds_ldpc(128,64)").generator, theirs.generator)
    lines = (data / "recordings/adsb/modes1.dump1090.txt").read_text().split()
    frames = [bits_of(bytes.fromhex(line[1:-1])) for line in lines if line[1:3] in ("8d", "8f")]
    assert len(frames) == 184
    assert np.array_equal(named("mode_s(112)").encode(np.array(frames)[:, :88]), frames)
    reply = bits_of(bytes.fromhex("5d4d20237a55a6"))
    assert np.array_equal(named("mode_s(56)").encode(reply[:32]), reply)


def test_an_rds_group_is_four_blocks(random):
    for version, third in enumerate(("C", "C'")):
        message = random.integers(0, 2, (4, 16))
        message[1, 4] = version
        blocks = [
            named(f"rds({o})").encode(m)
            for o, m in zip(["A", "B", third, "D"], message, strict=True)
        ]
        assert np.array_equal(named("rds_group").encode(message.ravel()), np.ravel(blocks))


@pytest.mark.parametrize(
    "name, cause",
    [
        ("crc(32,16,0x21021)", "poly=135201"),
        ("crc(32,8,7,256)", "init=256"),
        ("crc16_x25(5000)", "k=5000"),
        ("conv(8)", "one at least"),
        ("tail_biting(8,3,3)", "two messages"),
        ("truncated(8,6,2,convention=gr-fec)", "two messages"),
        ("conv(8,7,5,convention=matlab)", "convention"),
        ("conv(8,7,5,puncture=12)", "1 for a bit that is sent"),
        ("conv(8,7,5,puncture=00)", "sends no bit"),
        ("conv(8,7,5,puncture=1000)", "only 5 bits sent"),
        ("wifi_conv(8,convention=gr-fec)", "at most puncture="),
        ("bch(15,7,puncture=10)", r"write it as bch\(n,k\)"),
        ("polar(12,0)", "power of two"),
        ("polar(8,1,1,0)", "each once"),
        ("mode_s(64)", r"mode_s\(112\|56\)"),
        ("golay24.then(golay24)", "k=24"),
        ("golay24.permuted(0,1)", "each position"),
        ("rs(4,2,5).binary()", "q=5"),
        ("rs(7,3).differential()", "binary"),
        ("conv(4,1).differential()", "first bit"),
        ("golay24.binary(2)", "no such arguments"),
        ("golay24.binary().save(x)", "can come only"),
    ],
)
def test_errors_name_the_cause(name, cause):
    with pytest.raises(ValueError, match=cause):
        named(name)
