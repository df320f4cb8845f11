import csv
import io
import json
import os
import struct
import zipfile

import numpy as np
import pytest
import reference as ref
import scipy.io
import scipy.sparse
from gnuradio import mailman as mm

G = np.array(
    [[1, 0, 0, 0, 1, 1, 0], [0, 1, 0, 0, 1, 0, 1], [0, 0, 1, 0, 0, 1, 1], [0, 0, 0, 1, 1, 1, 1]]
)
ALIST = "7 4\n3 4\n1 1 1 1 3 3 3\n3 3 3 4\n1\n2\n3\n4\n1 2 4\n1 3 4\n2 3 4\n"
ALIST += "1 5 6\n2 5 7\n3 6 7\n4 5 6 7\n"


def rows(separator=" ", form="{}", row="{1}", end="\n", matrix=G):
    lines = (separator.join(form.format(x) for x in values) for values in matrix)
    return "".join(row.format(i + 1, line) + end for i, line in enumerate(lines))


def saved(save, *arguments, **keywords):
    file = io.BytesIO()
    save(file, *arguments, **keywords)
    return file.getvalue()


def big_endian_mat_4(name, matrix):
    header = struct.pack(">5I", 1000, *matrix.shape, 0, len(name) + 1)
    return header + name + b"\0" + matrix.astype(">f8").tobytes("F")


def mat_with_utf_8_name():
    plain = saved(scipy.io.savemat, {"abcde": G * 1.0})
    return plain.replace(struct.pack("<II5s", 1, 5, b"abcde"), b"\x10\0\0\0\5\0\0\0G\xc3\xa9n0")


UNNAMED = {
    "spaces": rows(),
    "tabs": rows("\t"),
    "commas": rows(", "),
    "semicolons": rows(";", row="{1};"),
    "quoted": rows(",", '"{}"'),
    "bit strings": rows(""),
    "grouped bit strings": "1000 110\n0100 101\n0010 011\n0001 111",
    "decimals": rows(" ", "{:.1f}"),
    "decimal commas": rows(";", "{},00"),
    "savetxt": saved(np.savetxt, G, header="made by numpy"),
    "carriage returns": rows(end="\r"),
    "windows, blank lines": rows(end="\r\n\r\n") + "\x1a",
    "utf-8 mark": rows().encode("utf-8-sig"),
    "utf-16": rows("\t").encode("utf-16"),
    "utf-16 with no mark": rows().encode("utf-16-be"),
    "code page": ("Prüfcode\n" + rows()).encode("cp1252"),
    "hard spaces": rows("\u00a0"),
    "title": "Hamming [7,4] code\n\n" + rows(),
    "title with numbers": "BCH 7 4\n" + rows(""),
    "title with sizes": "n=7, k=4\n" + rows(),
    "fenced": "```text\n" + rows() + "```\n",
    "size line": "4 7\n" + rows(),
    "heading": "c1,c2,c3,c4,c5,c6,c7\n" + rows(",") + ",,,,,,\n",
    "numeric heading": "0,1,2,3,4,5,6\n" + rows(","),
    "row numbers": rows(",", row="{0},{1}"),
    "row labels": rows(" ", row="r{0}: {1}"),
    "numbered bit strings": "row;bits\n" + rows("", row="{0};{1}"),
    "pandas": ",0,1,2,3,4,5,6\n" + "".join(f"{i},{rows(',', matrix=[r])}" for i, r in enumerate(G)),
    "sage": rows(row="[{1}]"),
    "sage blocks": "[1 0 0 0|1 1 0]\n[0 1 0 0|1 0 1]\n[-------+-----]\n"
    "[0 0 1 0|0 1 1]\n[0 0 0 1|1 1 1]",
    "sage call": f"matrix(GF(2), {G.tolist()})",
    "gap display": rows().replace("0", "."),
    "gap list": str(G.tolist()).replace("0", "0*Z(2)").replace("1", "Z(2)^0"),
    "numpy str": np.array2string(G.astype(float), max_line_width=14),
    "numpy repr": repr(G.astype(np.uint8)),
    "numpy booleans": repr(G.astype(bool)),
    "npy": saved(np.save, G.astype(">i2")),
    "npy, fortran": saved(np.save, np.asfortranarray(G.astype(bool))),
    "npz": saved(np.savez, G),
    **{
        f"sparse {form}": saved(scipy.sparse.save_npz, scipy.sparse.coo_matrix(G).asformat(form))
        for form in ("csr", "csc", "coo", "dia", "bsr")
    },
    "mat, utf-8 name": mat_with_utf_8_name(),
    "utf-8 name": f"\u00e9criture = {G.tolist()}",
    "json lists": json.dumps(G.tolist(), indent=1),
    "json strings": json.dumps(rows("").split()),
    "json, another key": json.dumps({"name": "Hamming", "matrix": G.tolist()}),
    "binary words": rows("", row="0b{1}"),
    "hex with a length": "n = 7\n0x46 0x25\n0x13 0x0F",
    "c, no declaration": "{" + rows(",", row="{{{1}}},") + "}",
    "c, decimal words": "const int n = 7;\nuint8_t rows[] = {70, 37, 19, 15};",
}
NAMED = {
    "matlab literal": "G = [" + rows(end="; ")[:-2] + "]; % Hamming",
    "matlab lines": "n = 7;\nG = [1 0 0 0 ...\n 1 1 0\n"
    + rows(",", end=";\n", matrix=G[1:])
    + "];",
    "matlab display": "G =\n\n  4\u00d77 logical array\n\n" + rows("   "),
    "matlab wide": "G =\n  Columns 1 through 6\n"
    + rows(matrix=G[:, :6])
    + " Column 7\n"
    + rows(matrix=G[:, 6:]),
    "matlab gf": "G = GF(2) array.\n\nArray elements =\n\n" + rows("  "),
    "octave": "# name: k\n# type: scalar\n4\n\n"
    "# name: G\n# type: matrix\n# rows: 4\n# columns: 7\n" + rows(),
    "gap": f"G := {G.tolist()} * Z(2);",
    "python": f"G = np.array({G.tolist()}, dtype=np.uint8)",
    "npz": saved(np.savez_compressed, G=G, H=np.ones((3, 7)), name="hamming"),
    "mat": saved(scipy.io.savemat, {"name": "hamming", "n": 7, "G": G.astype(float)}),
    "mat, compressed": saved(scipy.io.savemat, {"G": G.astype(bool)}, do_compression=True),
    "mat, sparse": saved(scipy.io.savemat, {"G": scipy.sparse.csc_matrix(G * 1.0)}),
    "mat, version 4": saved(scipy.io.savemat, {"name": "x", "G": G * 1.0}, format="4"),
    "mat, version 4, big-endian": big_endian_mat_4(b"G", G),
    "json": json.dumps({"n": 7, "weights": [1, 0, 7], "G": G.tolist(), "notes": [{"a": 1}]}),
    "json, fenced": "```json\n// Hamming\n" + json.dumps({"G": G.tolist()}) + "\n```\n",
    "json, hex": json.dumps({"n": 7, "generator_rows": ["0x46", "0x25", "0x13", "0xf"]}),
    "c": "#include <stdint.h>\n/* Hamming,\n   {7, 4} */\nstatic const uint8_t G[K][N] =\n{\n"
    + rows(", ", row="  {{{1}}}, /* row {0}, 100% */")
    + "};\n",
    "c, flat": "int G[4 * 7] = {" + rows(",", end=",\n") + "}; // rows",
    "c, hex bits": "char G[4][7] = {" + rows(",", "0x0{}", "{{{1}}},") + "};",
    "c++": "constexpr std::array<unsigned, 4> G{0b1000110u, 0b0100101u, 0b0010011u, 0b0001111u};",
}
ALISTS = {
    "plain": ALIST,
    "comments": "# Hamming\n" + ALIST.replace("\n", " % note\r\n"),
    "title": "Hamming code\n" + ALIST.replace(" ", "\t"),
    "a wrapped list": ALIST.replace("1 3 4\n", "1 3\n4\n"),
    "wrapped weights": ALIST.replace("1 1 1 1 3", "1 1 1 1\n3"),
    "no row lists": "".join(ALIST.splitlines(True)[:11]),
    "abridged": "7 4\n3 4\n1 0 0\n2 0 0\n3 0 0\n4 0 0\n1 2 4\n1 3 4\n2 3 4\n",
    "no weights": "7 4\n3 4\n" + "".join(ALIST.splitlines(True)[4:]),
}


@pytest.fixture
def load(tmp_path):
    def write_and_load(content, kind=None, name="code.dat", q=2, **more):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return mm.Code.from_file(tmp_path / name, kind, q, **more)

    return write_and_load


@pytest.mark.parametrize("form", UNNAMED)
def test_a_matrix_with_no_name_needs_its_kind(form, load):
    np.testing.assert_array_equal(load(UNNAMED[form], "generator").generator, G)
    with pytest.raises(ValueError, match="code.dat: .*give kind"):
        load(UNNAMED[form])


@pytest.mark.parametrize("form", NAMED)
def test_a_name_gives_the_kind(form, load):
    np.testing.assert_array_equal(load(NAMED[form]).generator, G)


@pytest.mark.parametrize("form", ALISTS)
@pytest.mark.parametrize("name", ["code.alist", "code.txt"])
def test_alist_is_a_parity_check_unless_told(form, name, load):
    np.testing.assert_array_equal(load(ALISTS[form], "generator", name).generator, G)
    assert load(ALISTS[form], name=name).k == 3


def test_kind_picks_between_two_matrices(load):
    assert load(NAMED["npz"], "parity_check").k == 6
    assert load("G = [1 1 1]\nH = [1 1 1]", "parity_check").k == 2


def test_q_ary_rows_are_not_taken_for_headings(load):
    matrix = [[1, 2, 3, 4], [2, 0, 0, 1]]
    np.testing.assert_array_equal(load(rows(matrix=matrix), "generator", q=5).generator, matrix)
    assert load("3 1\n2 2\n0 1\n", "codewords", q=4).codewords().tolist() == [
        [3, 1],
        [2, 2],
        [0, 1],
    ]


def test_published_files(data):
    index = list(csv.DictReader((data / "code_files/INDEX.csv").open()))
    assert len(index) == 18
    for row in index:
        code = mm.Code.from_file(
            data / "code_files" / row["file"], {"G": "generator", "H": "parity_check"}[row["holds"]]
        )
        assert (code.n, code.k) == (int(row["n"]), int(row["k"])), row["file"]
        if row["dmin"]:
            assert code.minimum_distance == int(row["dmin"]), row["file"]


@pytest.mark.parametrize(
    "content",
    [
        "0x8e 0x4d 0x2b 0x17",
        "0x8E,\n0x4D,\n0x2B,\n0x17,\n",
        "rows = [0x8e, 0x4d, 0x2b, 0x17]",
        "static const uint8_t rows[4] PROGMEM = { 0x8eU, 0x4dU,\n 0x2bU, 0x17U };",
        "unsigned rows[4][2] = {{0x8, 0xe}, {0x4, 0xd}, {0x2, 0xb}, {0x1, 0x7}};",
    ],
)
def test_words_have_four_bits_a_digit(content, load):
    expected = np.unpackbits(np.uint8([[0x8E], [0x4D], [0x2B], [0x17]]), axis=1)
    np.testing.assert_array_equal(load(content, "generator").generator, expected)


def test_a_length_trims_words(load):
    for content in ("0x0046 0x0025 0x0013 0x000f", "{{0x8,0xc},{0x4,0xa},{0x2,0x6},{0x1,0xe}}"):
        np.testing.assert_array_equal(load(content, "generator", length=7).generator, G)
    with pytest.raises(ValueError, match="line 1: 0x8e does not fit a length of 7"):
        load("0x8e 0x4d", "generator", length=7)
    assert load("G = [0x01 0xff]", q=256).generator.tolist() == [[1, 255]]


@pytest.mark.parametrize("name", ["code.qc", "code.txt"])
def test_quasi_cyclic(name, load):
    eye, zero = np.eye(3, dtype=int), np.zeros((3, 3), int)
    one, two = np.roll(eye, 1, axis=1), np.roll(eye, 2, axis=1)
    checks = np.block([[eye, one, zero, eye], [two, zero, eye, one]])
    content = "4 2 3\n\n0 1 -1 0\n2 -1 0 1\n"
    code = load(content, name=name)
    assert (code.n, code.k) == (12, 6) and not (code.generator @ checks.T % 2).any()
    punctured = load(content + "\n1 1 1 0\n", name=name)
    np.testing.assert_array_equal(punctured.generator, code.generator[:, :9])


def test_protocol_codes_in_json(data):
    for file, name in [
        ("rds_26_16", None),
        ("ccsds_tc_63_56", "ccsds_tc"),
        ("pocsag_32_21", "pocsag"),
    ]:
        code = mm.Code.from_file(data / f"codes/{file}.json")
        np.testing.assert_array_equal(code.generator, mm.Code.named(name or "rds(A)").generator)
        assert name is None or (code.offset == mm.Code.named(name).offset).all()
    assert mm.Code.from_file(data / "codes/ieee802154_oqpsk_16x32.json").size == 16


def zipped(name, content):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return file.getvalue()


BROKEN = [
    ("", "holds no matrix"),
    (
        rows().replace("0 1 0 0 1 0 1", "0 1 0 0 1 0"),
        "line 2: this row has 6 entries, but others have 7",
    ),
    ("1 0 x 0 1 1 0\n" + rows(matrix=G[1:]), "line 1: column 3: 'x' is not a number"),
    ("O 1 0 0 1 0 1\n" + rows(matrix=G[2:]), "line 1: column 1: 'O' is not a number"),
    ("10O0110\n" + rows("", matrix=G[1:]), "line 1: column 3: 'O'"),
    ("1,0,,0\n0,1,1,0\n", "line 1: column 3: it is empty"),
    ("\n1 0 1\n0 2 1\n", "line 3: row 2, column 2 holds 2, which is no symbol for q=2"),
    ("1 0 1\n0 0.5 1\n", "line 2: .*0.5"),
    (rows() + "the end\n", "line 5: column 1: 'the'"),
    ("1 1 0\n1 1 0\n", "dependent"),
    ("#REF!,0,1\n0,1,1\n", "line 1: column 1: '#REF!'"),
    ("c1,c2,c3\n1,0,\n0,1,\n", "line 1: 3 columns are named, but rows have 2"),
    ("G = [1 0; 0 1", "line 1: the file ends inside a bracket"),
    ("[[1 0 ... 1]\n [0 1 ... 1]]", "line 1: '...' stands for"),
    ("G = [eye(2) [1; 1]]", "line 1"),
    ("G = [__import__('os').abort()]", "line 1"),
    ("A = [1 0]\nB = [0 1]", r"several matrices \(A, B\)"),
    (ALIST.replace("\n3\n", "\n9\n"), "line 7: column 3 lists row 9, but the matrix has 4 rows"),
    (ALIST.replace("1 5 6\n", "1 5 7\n"), "line 12: row 1 and column 6 disagree"),
    (ALIST[:-8], "line 14: the file ends before the list of row 4"),
    (ALIST.replace("7 4", "4000 99999999", 1), "line 1: .*limit"),
    (saved(np.save, np.array([[None]])), "never unpickled"),
    (saved(np.save, G).replace(b"(4, 7), }      ", b"(4000, 4000), }"), "too short for the shape"),
    (saved(np.save, G).replace(b"(4, 7), }          ", b"(99999999, 9999), }"), "limit"),
    (zipped("xl/workbook.xml", "x"), "save a spreadsheet as CSV"),
    (NAMED["mat"].replace(struct.pack("<ii", 4, 7), struct.pack("<ii", 2**30, 7)), "limit"),
    (NAMED["mat"][:-9], "ends inside a variable"),
    (b"MATLAB 7.3".ljust(124) + b"\0\2IM", "7.3"),
    (bytes(range(256)), "neither text"),
    (ALIST.replace("1 3 4\n", "1 3\n9\n"), "line 10: column 6 lists row 9"),
    (ALIST.replace("1 3 4\n", "1 3\n4 2\n"), "line 10: column 6 lists 2 rows"),
    ("3 1 4\n1 3\n1 1 1\n3\n1 2\n1 3\n1 1\n1 2 2 3 3 1\n", "line 1: it is a non-binary alist"),
    ("3 1\n1 3\n1 1 1\n3\n1 2\n1 3\n1 1\n1 2 2 3 3 1\n", "line 5: it is a non-binary alist"),
    ("%%MatrixMarket matrix coordinate pattern general\n1 2 1\n1 1\n", "Matrix Market"),
    (b"\x80\x04K\x01.", "pickle"),
    ('{"G": [[1, 0],\n [0 1]]}', "line 2: it is not valid JSON"),
    ("int G[] = {1, 0, 0, 1};", "flat C array of bits; give the length"),
    ("int G[] = {70, 37};", "decimal words, which need a length"),
    ("int G[2][2] = {{1, 0},\n{0, 1 << 0}};", "line 2: '<<' is not a number"),
    (
        saved(np.savez, format="csr", shape=[1, 2], data=[1], indices=[9**9], indptr=[0, 1]),
        "sparse matrix is damaged",
    ),
]


@pytest.mark.parametrize("content, cause", BROKEN, ids=[cause for _, cause in BROKEN])
def test_a_broken_file_gets_its_name_line_and_cause(content, cause, load):
    with pytest.raises(ValueError, match=f"code.dat.*{cause}"):
        load(content, "generator")


def test_saved_codes_come_back(tmp_path, random):
    codes = [mm.Code.named(name) for name in ("rds(B)", "rs(15,3)", "repetition(1)", "ieee802154")]
    for code in [
        *codes,
        ref.random_listed(random, 3, 9, q=11)[0],
        mm.Code.from_codewords([[0], [1], [2]], 3),
    ]:
        code.save(tmp_path / "code.txt")
        again = mm.Code.from_file(tmp_path / "code.txt")
        assert again.q == code.q
        np.testing.assert_array_equal(again.codewords(), code.codewords())
    for code in (
        mm.Code.named("golay24"),
        mm.Code.from_parity_check([[1, 1, 0]]),
        mm.Code.named("parity(2)"),
    ):
        code.save(tmp_path / "code.alist")
        np.testing.assert_array_equal(
            mm.Code.from_file(tmp_path / "code.alist").generator, code.generator
        )
    with pytest.raises(ValueError, match="offset"):
        codes[0].save(tmp_path / "code.alist")


def test_the_text_format_stays_as_released(load, tmp_path):
    stored = "q = 3;\nG = [\n1 0 2\n0 1 1\n];\noffset = [\n0 0 1\n];\n"
    code = load(stored)
    assert code.encode([1, 2]).tolist() == [1, 2, 2]
    code.save(tmp_path / "again.txt")
    assert (tmp_path / "again.txt").read_text() == stored


@pytest.mark.slow
def test_fuzzed_files_give_a_code_or_a_value_error(load):
    """MAILMAN_FUZZ sets the number of files, for a longer run."""
    random = np.random.default_rng(7)
    samples = [*UNNAMED.values(), *NAMED.values(), *ALISTS.values()]
    samples = [each if isinstance(each, bytes) else each.encode() for each in samples]
    pieces = [
        b"",
        b"\n",
        b"[",
        b"]",
        b";",
        b",",
        b"=",
        b"0",
        b"-1",
        b"9" * 30,
        b"1e999",
        b"\xff" * 4,
        b"\0",
        b"q = ",
        b"offset = ",
    ]
    outcomes = {"code": 0, "error": 0}
    for _ in range(int(os.environ.get("MAILMAN_FUZZ", 6000))):
        content = bytearray(samples[random.integers(len(samples))])
        for _ in range(random.integers(1, 4)):
            at, way = random.integers(len(content) + 1), random.integers(4)
            if way == 0:
                content[at : at + 1] = random.bytes(1)
            elif way == 1:
                content[at : at + random.integers(5)] = pieces[random.integers(len(pieces))]
            elif way == 2:
                other = samples[random.integers(len(samples))]
                content[at:at] = other[random.integers(len(other)) :][:20]
            else:
                del content[at : at + random.integers(60)]
        kind = [None, "generator", "parity_check", "codewords"][random.integers(4)]
        name = ["code.dat", "code.alist"][random.random() < 0.1]
        try:
            code = load(bytes(content), kind, name, int(random.choice([2, 2, 3, 16])))
        except ValueError as error:
            assert type(error) is ValueError and name in str(error), bytes(content)
            outcomes["error"] += 1
        else:
            assert code.encode(np.zeros(code.k)).shape == (code.n,)
            outcomes["code"] += 1
    assert min(outcomes.values()) > 200
