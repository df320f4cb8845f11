"""Our codes and channels, against GNU Radio's own encoders and constellations."""

import warnings
from functools import partial

import flow
import numpy as np
import pytest
import reference as ref
from gnuradio import digital, fec, gr
from gnuradio import mailman as mm

named = mm.Code.named


def through_gr_fec(encoder, bits):
    block = fec.encoder(encoder, gr.sizeof_char, gr.sizeof_char)
    return flow.through(np.uint8(bits), block)[0].data()


@pytest.mark.parametrize(
    "name, span, polynomials, mode",
    [
        ("wifi_conv(40)", 7, [109, 79], fec.CC_TERMINATED),
        ("ccsds_conv(40)", 7, [79, -109], fec.CC_TERMINATED),
        ("gsm_conv(40)", 5, [0b11001, 0b11011], fec.CC_TERMINATED),
        ("lte_conv(40)", 7, [109, 79, 87], fec.CC_TAILBITING),
        ("tail_biting(40,0o7,0o5)", 3, [7, 5], fec.CC_TAILBITING),
    ],
)
def test_convolutional_codes_match_gr_fec(name, span, polynomials, mode, random):
    message = random.integers(0, 2, 40)
    theirs = fec.cc_encoder_make(40, span, len(polynomials), polynomials, 0, mode, False)
    assert named(name).encode(message).tolist() == through_gr_fec(theirs, message)


@pytest.mark.parametrize(
    "termination, mode",
    [
        ("zero", fec.CC_TERMINATED),
        ("tail-biting", fec.CC_TAILBITING),
        ("truncated", fec.CC_TRUNCATED),
    ],
)
@pytest.mark.parametrize("span, polynomials", [(7, [109, 79]), (7, [79, -109, 6]), (4, [3, 13])])
def test_gr_fecs_own_numbers_give_its_code(termination, mode, span, polynomials, random):
    messages = random.integers(0, 2, (5, 40))
    theirs = fec.cc_encoder_make(40, span, len(polynomials), polynomials, 0, mode, False)
    code = mm.Code.from_convolutional(40, polynomials, termination, convention="gr-fec")
    assert code.encode(messages).ravel().tolist() == through_gr_fec(theirs, messages.ravel())


def test_a_puncture_pattern_matches_gr_fec(random):
    message = random.integers(0, 2, 30)
    whole = through_gr_fec(fec.cc_encoder_make(30, 7, 2, [109, 79], 0, fec.CC_TERMINATED), message)
    theirs = flow.through(np.uint8(whole), fec.puncture_bb(6, 0b111001, 0))[0].data()
    codes = [
        mm.Code.from_convolutional(30, [0o133, 0o171], puncture=pattern)
        for pattern in ("111001", [1, 1, 1, 0, 0, 1], np.array([[1, 1, 0], [1, 0, 1]]))
    ]
    codes.append(named("wifi_conv(30, puncture=111001)"))
    codes.append(named(named("conv(30,109,79,convention='gr-fec',puncture=111001)").name))
    assert all(code.encode(message).tolist() == theirs for code in codes)
    assert named("truncated(5,7,5,puncture=1110)").n == 8


def test_polar_codes_match_gr_fec_after_bit_reversal(random):
    frozen = np.sort(random.permutation(64)[:40]).tolist()
    message = random.integers(0, 2, 24)
    order = [int(f"{i:06b}"[::-1], 2) for i in range(64)]
    theirs = through_gr_fec(fec.polar_encoder.make(64, 24, frozen, [0] * 40, False), message)
    assert mm.Code.from_polar(64, frozen).permuted(order).encode(message).tolist() == theirs


@pytest.mark.parametrize("name", ["rds(A)", "nordstrom_robinson"])
def test_differential_matches_gnu_radio(name, random):
    code = named(name)
    message = random.integers(0, 2, code.k)
    theirs = np.array(flow.through(code.encode(message), digital.diff_encoder_bb(2))[0].data())
    for start in (0, 1):
        assert np.array_equal(code.differential().encode([*message, start]), theirs ^ start)


def test_against_the_ldpc_encoder_of_gr_fec(data, random):
    path = str(data / "code_files/gnuradio__n_0100_k_0027_gap_04.alist")
    messages = random.integers(0, 2, (10, 27), np.uint8)
    encoder = fec.ldpc_par_mtrx_encoder_make(path, 4)
    [words] = flow.through(messages, fec.extended_encoder(encoder, None, "11"))
    code = mm.Code.from_file(path, message_positions="last")
    assert code.encode(messages).ravel().tolist() == words.data()


@pytest.mark.parametrize("name", ["bpsk", "qpsk", "8psk", "16qam"])
def test_constellation_objects(name, random):
    constellation = getattr(digital, f"constellation_{name}")()
    channel = mm.AWGN(0.5, constellation)
    assert channel.dtype == np.complex64
    np.testing.assert_array_equal(channel.constellation, constellation.points())
    code, words = ref.with_book("golay24")
    ref.check(mm.Decoder(code, channel), words, ref.transmit(random, words, 2, channel, 20))


@pytest.mark.parametrize("make", [mm.AWGN, mm.Fading, partial(mm.ISI, [1])])
def test_a_symbol_map_is_applied_as_constellation_modulator_does(make, random):
    code, constellation = mm.Code.named("golay24"), digital.constellation_dqpsk().base()
    messages = random.integers(0, 2, (400, 12))
    modulator = digital.generic_mod(constellation, False)
    chain = modulator.bytes2chunks, modulator.symbol_mapper, modulator.chunks2symbols
    modulator.disconnect_all()
    [sink] = flow.through(np.packbits(code.encode(messages)), *chain, kinds="c")
    y = np.reshape(sink.data(), (400, 12))
    y = np.stack([y, np.ones_like(y)], axis=-1).reshape(400, -1) if make is mm.Fading else y
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        mapped, plain = (make(None, constellation, symbol_map=each) for each in (True, False))
        make(None, digital.constellation_qpsk())
    np.testing.assert_array_equal(mm.Decoder(code, mapped).decode(y), messages)
    with pytest.warns(UserWarning, match="symbol_map=True"):
        assert repr(make(None, constellation)) == repr(plain) != repr(mapped)
