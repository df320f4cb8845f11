"""Fields with other polynomials than Conway's, and systematic forms, against galois."""

import pickle

import numpy as np
import pytest
from gnuradio import mailman as mm


@pytest.fixture(scope="module")
def galois():
    return pytest.importorskip("galois")


def field_of(galois, q, polynomial):
    return galois.GF(q, irreducible_poly=polynomial, compile="python-calculate")


@pytest.mark.parametrize(
    "q, polynomial", [(16, 0b11001), (64, 0x43), (256, 0x11B), (9, 10), (5, None)]
)
def test_a_matrix_keeps_its_field_through_everything(q, polynomial, galois, tmp_path, random):
    GF = field_of(galois, q, polynomial)
    G = GF(np.hstack([np.eye(2, dtype=int), random.integers(1, q, (2, 4))]))
    messages = random.integers(0, q, (30, 2))
    words = np.array((GF(messages)[:, :, None] * G).sum(axis=1))
    code = mm.Code.from_generator(G)
    assert (code.q, code.field) == (q, polynomial)
    code.save(tmp_path / "g.txt")
    code.save(tmp_path / "h.txt", "parity_check")
    for same in (
        code,
        mm.Code.from_generator(np.array(G), q, field=polynomial),
        mm.Code.from_parity_check(GF(code.parity_check)),
        pickle.loads(pickle.dumps(code)),
        mm.Code.from_file(tmp_path / "g.txt"),
        mm.Code.from_file(tmp_path / "h.txt"),
        code.extended().punctured(1).permuted(range(6)).systematic(),
        code.then(mm.Code.from_generator(GF.Identity(6))),
    ):
        np.testing.assert_array_equal(same.encode(messages), words)
    np.testing.assert_array_equal(code.shortened(1).encode([3]), code.encode([0, 3])[1:])
    weights = np.bincount(np.count_nonzero(code.codewords(), axis=1), minlength=7)
    assert code.weight_distribution == tuple(weights)
    for engine in ("trellis", "mailman"):
        np.testing.assert_array_equal(mm.Decoder(code, mm.Hard(), engine).decode(words), messages)
    if q == 16:
        as_bits = [
            np.unpackbits(np.uint8(x)[..., None], axis=-1)[..., 4:] for x in (messages, words)
        ]
        np.testing.assert_array_equal(
            code.binary().encode(as_bits[0].reshape(30, -1)), as_bits[1].reshape(30, -1)
        )


def test_the_reed_solomon_code_of_p25(galois, random):
    GF = field_of(galois, 64, 0x43)
    polynomial = galois.Poly.Roots(GF(2) ** np.arange(1, 13))
    code = mm.Code.named("rs(24,12,64,1,0x43)")
    np.testing.assert_array_equal(code.generator, mm.Code.from_polynomial(24, polynomial).generator)
    word = galois.Poly(GF(code.encode(random.integers(0, 64, 12))))
    assert word % polynomial == 0 and word != 0
    assert mm.Code.from_polynomial(7, galois.Poly([1, 0, 1, 1])).minimum_distance == 3
    with pytest.raises(ValueError, match=r"q=16: the values are in GF\(64\)"):
        mm.Code.from_generator(GF([[1, 2]]), 16)


@pytest.mark.parametrize(
    "field, cause", [(0b10101, "has factors"), (3, "from 16 to 31"), ("x", "whole")]
)
def test_a_polynomial_that_makes_no_field(field, cause):
    with pytest.raises(ValueError, match=cause):
        mm.Code.from_generator([[1, 2]], 16, field=field)


def test_codes_over_different_fields_do_not_combine():
    one, other = (mm.Code.from_generator([[2]], 16, field=each) for each in (0b10011, 0b11001))
    assert one.field is None
    for combine in (one.then, one.product):
        with pytest.raises(ValueError, match="field=25"):
            combine(other)


@pytest.mark.parametrize(
    "name, positions, places",
    [
        ("polar(16,0,1,2,3,4,5,8,9)", None, [6, 7, *range(10, 16)]),
        ("conv(6,0o13,0o15)", None, range(0, 12, 2)),
        ("conv(6,0o13,0o15)", range(1, 13, 2), range(1, 13, 2)),
        ("rds(A)", "last", range(10, 26)),
        ("rm(1,1)", [1, 0], [1, 0]),
        ("rs(6,2,7)", [5, 1], [5, 1]),
    ],
)
def test_a_systematic_form_has_the_same_words(name, positions, places, random):
    code = mm.Code.named(name)
    systematic, messages = code.systematic(positions), random.integers(0, code.q, (50, code.k))
    np.testing.assert_array_equal(systematic.encode(messages)[:, list(places)], messages)
    assert {*map(bytes, systematic.codewords())} == {*map(bytes, code.codewords())}


def test_a_recursive_encoder_is_the_systematic_form(random):
    message, state, word = random.integers(0, 2, 40), [0, 0, 0], []
    for bit in message:  # the turbo code's encoder: feedback 13 and output 15, in octal
        fed = bit ^ state[1] ^ state[2]
        word, state = [*word, bit, fed ^ state[0] ^ state[2]], [fed, *state[:2]]
    code = mm.Code.named("conv(40,0o13,0o15).systematic()")
    assert code.encode(message)[:80].tolist() == word


def test_a_systematic_form_keeps_its_engine():
    for name, engine in (("lte_dci(27,144)", "listing"), ("rm(3,8)", "polar")):
        assert (
            mm.Decoder(mm.Code.named(name).systematic(), mm.AWGN(), budget=4096).plan.engine
            == engine
        )


def test_a_frozen_mask():
    mask, wanted = np.isin(range(8), [0, 1, 2, 4]), mm.Code.from_polar(8, [0, 1, 2, 4]).generator
    for frozen in (mask, mask.tolist()):
        np.testing.assert_array_equal(mm.Code.from_polar(8, frozen).generator, wanted)
    with pytest.raises(ValueError, match="as a mask it needs n=16"):
        mm.Code.from_polar(16, mask)


def test_octal_in_a_c_table(tmp_path):
    (path := tmp_path / "g.c").write_text("int G[] = {062, 031u};")
    assert mm.Code.from_file(path, length=6).generator.tolist() == [
        [1, 1, 0, 0, 1, 0],
        [0, 1, 1, 0, 0, 1],
    ]
    path.write_text("int G[] = {062,\n 039};")
    with pytest.raises(ValueError, match="line 2: '039'.*octal"):
        mm.Code.from_file(path, length=6)
