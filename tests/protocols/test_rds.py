"""Station names and radiotext, from the LLRs of whole groups."""

import numpy as np
import pytest
from gnuradio import mailman as mm
from gnuradio.mailman.protocols._rds import Rds
from on_air import bits_of

CODE = mm.Code.named("rds_group").differential()
STATION = 0x6204


def name_groups(name):
    return [(STATION, i, 0xE0CD, int.from_bytes(name[2 * i : 2 * i + 2], "big")) for i in range(4)]


def text_groups(text, flag=0, version="A"):
    """Only the segments in use."""
    width = {"A": 4, "B": 2}[version]
    text += b" " * (-len(text) % width)
    blocks = np.frombuffer(text, ">u2").reshape(-1, width // 2).tolist()
    b = 0x2000 | (version == "B") << 11 | flag << 4
    return [(STATION, b | i, *[STATION, *each][-2:]) for i, each in enumerate(blocks)]


def hear(groups):
    messages = np.zeros((len(groups), CODE.k), np.uint8)
    messages[:, :64] = [[bit for block in group for bit in bits_of(block, 16)] for group in groups]
    llrs = 16 * CODE.encode(messages).astype(np.float32).ravel() - 8
    return Rds(as_hex=False).push(llrs, True)


@pytest.mark.parametrize(
    "sent, shown",
    [
        (b"Y\x97 \x91\x91ni ", "Yö ääni "),
        (b"5\xab 5\xa9 5\x24", "5$ 5€ 5¤"),
        (b"\x80\x8f\xb0\xc2\xd7\xe7\xf1\xfe", "áĲºÉÖØåŧ"),
        (b"JAZZ\0\0\0\0", "JAZZ    "),
        (b"NO\x01\x7f\xffSET", "NO\ufffd\ufffd\ufffdSET"),
    ],
)
def test_the_character_set(sent, shown):
    assert hear(2 * name_groups(sent)) == [f"station: {shown!r}"]


@pytest.mark.parametrize("version, length", [("A", 64), ("B", 32)])
def test_a_text_with_a_known_end_prints_at_once(version, length):
    for text in (
        b"Caf\x82 news\r",
        b"Caf\x82 news".ljust(length),
        b"Caf\x82 news".ljust(length, b"\0"),
    ):
        assert hear(text_groups(text, version=version)) == ["text: 'Café news'"]


@pytest.mark.parametrize("version", "AB")
@pytest.mark.parametrize("text", ["Hi", "Just the segments in use", "Padded\0\0"])
def test_a_text_with_no_end_mark_prints_once(text, version):
    groups = 8 * text_groups(text.encode(), version=version)
    assert hear(groups) == [f"text: {text.rstrip(chr(0))!r}"]


@pytest.mark.parametrize("flag", [0, 1])
def test_a_shorter_text_follows_a_longer_one(flag):
    groups = 2 * text_groups(b"The first is the longer") + 3 * text_groups(b"Then this", flag)
    assert hear(groups) == ["text: 'The first is the longer'", "text: 'Then this'"]


def test_a_station_that_repeats_each_group():
    groups = [group for group in text_groups(b"Three times each") for _ in range(3)]
    assert hear(3 * groups) == ["text: 'Three times each'"]


@pytest.mark.slow
@pytest.mark.parametrize("end", [b"", b"\r"])
def test_lost_groups_do_not_cut_a_text_short(end, random):
    groups = text_groups(b"A third are lost" + end)
    assert hear(groups[:-2] + 3 * groups) == ["text: 'A third are lost'"]
    for _ in range(3):
        heard = [group for group in 30 * groups if random.random() > 1 / 3]
        assert hear(heard) == ["text: 'A third are lost'"]
