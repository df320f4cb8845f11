import ctypes
import gc

import numpy as np
import pytest
import reference
from gnuradio import mailman as mm

named = mm.Code.named


@pytest.mark.parametrize(
    "name, channel, engine, most_operations",
    [
        ("golay24", mm.AWGN(), "trellis", 2000),
        ("golay24", mm.Hard(), "syndrome", 10),
        ("ebch(32,16)", mm.AWGN(), "trellis", 3500),
        ("pocsag", mm.AWGN(), "trellis", 20000),
        ("bch(63,45)", mm.AWGN(), "search", 10**6),
        ("bch(1023,1013)", mm.AWGN(), "search", 2.1e6),
        ("rm(1,10)", mm.AWGN(), "hadamard", 12000),
        ("ieee802154", mm.AWGN(), "mailman", 500),
    ],
)
def test_choice_is_good_and_repeatable(name, channel, engine, most_operations):
    plan = mm.Decoder(named(name), channel).plan
    assert plan.engine == engine and 0 < plan.operations <= most_operations and plan.memory > 0
    assert mm.Decoder(named(name), channel).plan == plan


def test_the_choice_follows_the_result():
    decoder = mm.Decoder(named("golay24"), mm.Hard(0.1))
    assert decoder.plan_for("posterior").engine == "syndrome"
    assert decoder.plan_for("bit_llrs").engine == "trellis"
    assert decoder.plan_for("list", 1000).engine == "mailman"


@pytest.mark.parametrize(
    "name, channel, engine, reason",
    [
        ("golay24", mm.AWGN(), "syndrome", "needs the Hard channel"),
        ("bch(63,16)", mm.Hard(), "syndrome", r"2\^47 cosets; the limit is 2\^24"),
        ("nordstrom_robinson", mm.AWGN(), "trellis", "needs a linear code"),
        ("golay24", mm.AWGN(), "hadamard", "power of two, not 24"),
        ("dmr_qr", mm.AWGN(), "hadamard", "no first-order Reed-Muller subcode"),
        ("rm(1,4)", mm.ISI([1, 0.5]), "hadamard", "no memory"),
        ("ccsds_tc", mm.AWGN(), "mailman", r"2\^56 codewords; the limit is 2\^24"),
        ("ebch(128,64)", mm.AWGN(), "listing", "it needs a code with a small trellis"),
        ("golay24", mm.AWGN(), "polar", "it needs a code whose length is a power of two"),
        ("golay24", mm.ISI([1, 0.5]), "listing", "it needs one bit a sample"),
        ("golay24", mm.ISI([1, 0.5]), "search", "it needs one bit a sample"),
        ("ccsds_tc", mm.AWGN(), "numba", r"2\^24"),
    ],
)
def test_a_forced_engine_says_why_it_cannot_serve(name, channel, engine, reason):
    with pytest.raises(ValueError, match=f"engine='{engine}'.*{reason}"):
        mm.Decoder(named(name), channel, engine)


def test_the_syndrome_engine_has_no_lists():
    with pytest.raises(ValueError, match="not lists"):
        mm.Decoder(named("golay24"), mm.Hard(), "syndrome").decode_list(np.zeros(24), 2)


def test_when_none_fits_each_gives_its_cost():
    every = r"mailman: .*2\^64.*syndrome: .*2\^63 cosets.*trellis: .*GiB.*limit.*hadamard: "
    with pytest.raises(ValueError, match=every):
        mm.Decoder(named("bch(127,64)"), mm.Hard())


@pytest.fixture
def allocated_mib():
    """What the process has allocated since the test began, by glibc's own count."""
    mallinfo = getattr(ctypes.CDLL(None), "mallinfo2", None)
    if mallinfo is None:
        pytest.skip("needs glibc 2.33")

    class Counts(ctypes.Structure):
        _fields_ = (("values", ctypes.c_size_t * 10),)

    def total():
        gc.collect()
        _, _, _, _, mapped, _, _, on_the_heap, _, _ = mallinfo().values
        return (mapped + on_the_heap) / 2**20

    mallinfo.restype = Counts
    before = total()
    return lambda: total() - before


def test_slow_tables_wait_for_the_first_frame_that_resists(random, allocated_mib):
    code = mm.Code.from_generator(random.integers(0, 2, (17, 700)))
    decoder = mm.Decoder(code, mm.LLR(), threads=2, budget=2**24)
    sent, y, _ = reference.noisy(code, 8, 20)
    assert decoder.plan.engine == "search" and np.array_equal(decoder.decode(y), sent)
    assert allocated_mib() < 8
    noise = random.normal(size=(70, code.n)).astype(np.float32)
    found, gaps = decoder.decode_with_reliability(noise, "gap")
    assert allocated_mib() > 16 and not gaps.any()
    expected = mm.Decoder(code, mm.LLR(), "search", budget=2**24).decode(noise[:4])
    assert np.array_equal(found[:4], expected)


@pytest.mark.slow
@pytest.mark.parametrize("budget", [4096, None])
def test_only_a_budget_makes_a_slow_coset_table_wait(budget, allocated_mib):
    code = named("bch(63,39)")
    decoder = mm.Decoder(code, mm.Hard(), budget=budget)
    assert decoder.plan.engine == "syndrome"
    assert allocated_mib() < 8 if budget else allocated_mib() > 64
    four_errors = np.arange(code.n) % 16 == 0
    assert (decoder.decode(code.encode(np.ones(code.k, int)) ^ four_errors) == 1).all()
    assert allocated_mib() > 64


@pytest.mark.parametrize("checks", [8, 9, 10, 13])
def test_coset_tables_on_both_sides_of_a_run(checks, random):
    """With a position that no check covers, and two that share a column."""
    parity = random.integers(0, 2, (8, checks))
    parity[0], parity[1] = 0, parity[2]
    code = mm.Code.from_generator(np.hstack([np.eye(8, dtype=int), parity]))
    for each in (code, code.shortened([0, 1])):
        y = random.integers(0, 2, (2000, each.n), np.uint8)
        decoder = mm.Decoder(each, mm.Hard(0.1), "syndrome")
        reference.check(decoder, reference.span(each.generator), y)


def test_a_budget_leaves_a_cheaper_exact_engine_in_place():
    assert (
        mm.Decoder(mm.Code.named("bch(127,106)"), mm.Hard(), budget=4096).plan.engine == "syndrome"
    )


@pytest.mark.parametrize(
    "name, budget, lister",
    [("golay24", 16, "search"), ("pocsag", 64, "search"), ("rm(2,6)", 512, "polar")],
)
def test_a_budget_that_only_decisions_fit_changes_no_word(name, budget, lister, random):
    decoder = mm.Decoder(mm.Code.named(name), mm.LLR(), budget=budget)
    y = random.normal(size=(300, decoder.code.n))
    decided, gaps = decoder.decode_with_reliability(y, "gap")
    assert not gaps.any() and decoder.plan_for("list", 4).engine == lister
    np.testing.assert_array_equal(decoder.decode_with_reliability(y)[0], decided)
    np.testing.assert_array_equal(decoder.decode_list(y, 4)[0][:, 0], decided)
