import bz2
import gzip
import io
import lzma
import struct
import warnings
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bbbc_gpu as bbbc
from bbbc_gpu.text import numbers, unpack

from .samples import JOBS, ORLIB_BINS, ORLIB_SHOPS, SAMPLES, STANDARD, A, B, content


def zipped(**files):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return out.getvalue()


def saved(save, *arrays, **named):
    out = io.BytesIO()
    save(out, *arrays, **named)
    return out.getvalue()


SAVED_AS = {
    "plain": str.encode,
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "blank rows": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "trailing spaces": lambda text: text.replace("\n", "  \n").encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "zip": lambda text: zipped(only=text, **{"__MACOSX/._only": "x"}),
}


@pytest.mark.filterwarnings("ignore:the file is not UTF-8")
@pytest.mark.parametrize("name", SAMPLES)
def test_each_layout_is_recognised_however_it_was_saved(read, name):
    text, arguments, expected = SAMPLES[name]
    for way, save in SAVED_AS.items():
        assert content(read(save(text), **arguments)) == expected, way


@pytest.mark.parametrize(
    "name", ["qaplib", "standard", "taillard", "operations", "bpplib", "items"]
)
def test_tabs_and_a_title_change_nothing(read, name):
    text, arguments, expected = SAMPLES[name]
    tabbed = text if '"' in text else text.replace(" ", "\t").replace(",", "\t")
    assert content(read("Week 12, plant B\n\n" + tabbed, **arguments)) == expected


@pytest.mark.parametrize(
    "data",
    [
        saved(np.save, np.array([A, B], ">i2")),
        saved(np.save, np.asfortranarray(A + B, float)),
        saved(np.savez, A, B),
        saved(np.savez_compressed, distance=B, flow=A),
    ],
    ids=["npy", "stacked npy", "npz", "named npz"],
)
def test_matrices_come_from_numpy_files(read, data):
    assert content(read(data)) == (A, B)


def test_the_second_matrix_may_have_a_file_of_its_own(read, tmp_path):
    np.save(tmp_path / "b.npy", B)
    assert content(read("0;5;2\n5;0;3\n2;3;0\n", distances=tmp_path / "b.npy")) == (A, B)


def test_a_file_wins_over_a_built_in_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tai10a").write_text(STANDARD)
    assert content(bbbc.read("tai10a")) == JOBS


def test_another_code_page_is_warned_of_and_can_be_named(read):
    data = "job,machine,duration\nA,пила,1\n".encode("cp1251")
    with pytest.warns(UserWarning, match="--encoding"):
        read(data)
    assert read(data, encoding="cp1251").jobs == [[("пила", 1)]]


@pytest.mark.parametrize(
    ("text", "message", "arguments", "expected"),
    [
        (
            "1\n7\n5\n",
            "--problem bpp.*--problem qap|--problem qap.*--problem bpp",
            {"problem": "bpp"},
            ([5], 7),
        ),
        ("2\n10\n7,1\n2,3\n", "--decimal", {"decimal": "point"}, ([7, 2, 2, 2], 10)),
        ("2\n10\n7,1\n2,3\n", "--decimal", {"decimal": "comma"}, ([7.1, 2.3], 10)),
        ("2\n2000\n1,250\n7\n", "group thousands", {"decimal": "comma"}, ([1.25, 7], 2000)),
        (
            "job;machine;duration\nA;m;1.250\n",
            "group thousands",
            {"decimal": "comma"},
            [[("m", 1250)]],
        ),
        (
            ORLIB_SHOPS,
            "2 instances; pick one with --instance: one, two",
            {"instance": "one"},
            [[(0, 9)]],
        ),
        (ORLIB_BINS, "--instance: u_0, t_1", {"instance": "1"}, ([4], 9)),
        (zipped(x="1 1\n0 9\n", y=STANDARD), "--instance: x, y", {"instance": "y"}, JOBS),
    ],
)
def test_a_real_choice_is_put_to_the_user(read, text, message, arguments, expected):
    with pytest.raises(bbbc.InputError, match=message):
        read(text)
    assert content(read(text, **arguments)) == expected


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("", "is empty"),
        (b"\x7fELF\0\0\0\r\xff", "not text"),
        ("3\n0 5 2\n5 0 3\n2 3 0\n0 8 15\n", "line 5: the data ends after 12 of the 18"),
        (
            "3 58 58\n0 5 2\n5 0 3\n2 3 0\n0 8 15\n8 0 13\n15\n",
            "line 7: the data ends after 16 of the 18",
        ),
        ("2\n0 1\n1 0\n0 x\n2 0\n", "line 4: 'x' is not a number"),
        ("2\n0 1\n1 0\n0 - 2\n2 0\n", "line 4: '-' is not a number"),
        ("2\n0 1\n1 0\n0 1-2\n2 0\n", "line 4: '1-2' is not a number"),
        ("2\n0 1\n1 0\n0 nan\n2 0\n", "line 4: 'nan' is not a number"),
        ("2\n0 1\n1 0\n0 1e999\n2 0\n", "line 4: '1e999' does not fit"),
        ("2\n0 1\n1 0\n0 99999999999999999999\n2 0\n", "line 4: .* does not fit 64 bits"),
        ("2\n0 1\n1 0\n0 2\n2 0\n7 7\n", "line 6: there are more than the 8"),
        ("1000000\n0 1\n", "line 1: 1,000,000 facilities are over the limit of 20,000"),
        ("2 3\n0 3 1 2 2 2\n2 4 0 -1 1 6\n", "line 3: the duration -1 is negative"),
        ("2 3\n0 3 1 2 3 2\n2 4 0 1 1 6\n", "line 2: machine 3 is not one of 0 to 2"),
        ("2 3\n0 3 1 2 2 2\n\n2 4 0 1 1\n", "line 4: a number is missing"),
        ("3 3\n0 3 1 2 2 2\n2 4 0 1 1 6\n", "promises 3 jobs, but there are 2 rows"),
        ("2 3\n3 2 2\n4 1 6\n1 2 3\n3 0 2\n", "line 5: machine 0 is not one of 1 to 3"),
        ("99999999999 5\n0 1\n", "over the limit"),
        ("3\n10\n7\n12\n4\n", "line 4: item 1 has size 12, more than the capacity 10"),
        ("4\n10\n7\n2\n4\n", "line 5: the data ends after 3 of the 4"),
        ("2\n10\n7 99999999999\n2 3\n", "over the limit of 10,000,000"),
        ("name,size\nbolt,3\n", "add --capacity"),
        ("job,machine,duration\nA,m,soon\n", "line 2, duration: 'soon' is not a number"),
        ("job,machine,duration\nA,,1\n", "line 2: the machine is missing"),
        ("job,machine,duration\nA,m,1,5\n", "line 2: there are 4 cells"),
        (
            "job,tool,length of it\nA,m,1\n",
            "none of the columns .* names the machine; give --column machine=",
        ),
        ('{"data": [{"job": 0}]}', "entry 0"),
        ('{"data": ', "not valid JSON"),
        ("[" * 5 + '{"a":' * 50, "not valid JSON"),
        ('{"a":' * 100_000, "JSON is nested too deeply"),
        (gzip.compress(STANDARD.encode())[:-9], "damaged"),
        (zipped(**{"[Content_Types].xml": ""}), "not a workbook that can be read"),
        (saved(np.save, np.eye(3))[:-8], "more than it holds"),
        (saved(np.save, np.array([None])), "not of real numbers"),
        (saved(np.save, np.eye(3)), "--distances"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_a_bad_file_is_refused_with_the_place_and_the_cause(read, data, message):
    with pytest.raises(bbbc.InputError, match=f"sample.txt: .*({message})"):
        read(data)


def test_two_spellings_of_a_name_are_warned_of(read):
    with pytest.warns(UserWarning, match="line 3: machine 'Saw' is not taken to be 'saw'"):
        assert read("job,machine,duration\nA,saw,1\nA,Saw,2\n").jobs == [[("saw", 1), ("Saw", 2)]]


def test_a_row_of_totals_is_not_packed(read):
    assert content(read("name,size\nbolt,1\nnut,2\nTotal,3\n", capacity=5)) == ([1, 2], 5)


def test_a_square_job_shop_is_never_taken_for_a_qap(read):
    assert read("2 2\n0 3 1 2\n1 4 0 1\n").kind == "jssp"
    with pytest.raises(bbbc.InputError, match="line 3: machine 2"):
        read("2 2\n0 3 1 2\n2 4 0 1\n")


def test_a_qaplib_solution_is_not_taken_for_a_list_of_items(read):
    with pytest.raises(bbbc.InputError, match="bbbc verify"):
        read("5\n578\n3 1 2 5 4\n")


def test_an_item_too_large_is_named(read):
    with pytest.raises(bbbc.InputError, match="line 3: item 'beam' is larger than the capacity 5"):
        read("name,size\nbolt,3\nbeam,6\n", capacity=5)


def test_an_archive_that_unpacks_past_the_limit_is_refused(read, monkeypatch):
    archive = bytearray(zipped(x=STANDARD))
    struct.pack_into("<I", archive, archive.index(b"PK\x01\x02") + 24, 2**32 - 2)
    with pytest.raises(bbbc.InputError, match="past the limit"):
        read(bytes(archive))
    monkeypatch.setattr(unpack, "MOST_BYTES", 10_000)
    with pytest.raises(bbbc.InputError, match="unpacks to more than the limit"):
        read(gzip.compress(b"0 " * 10_000))


def test_line_numbers_are_right_across_chunks(read, monkeypatch):
    monkeypatch.setattr(numbers, "_CHUNK", 3)
    assert content(read("3\n10\n\n\n\n\n\n7\n2.5\n4\n")) == ([7, 2.5, 4], 10)
    with pytest.raises(bbbc.InputError, match="line 6: item 2"):
        read("3\n10\n7\n\n2\n44\n")


PIECES = [
    b"",
    b"0",
    b"-1",
    b"9" * 18,
    b"1e18",
    b"0.5",
    b"x",
    b"\n",
    b" ",
    b",",
    b";",
    b'"',
    b"\xff",
    b"\0",
    b"{",
]
BINARY = [
    saved(np.save, [A, B]),
    saved(np.savez, A, B),
    zipped(x=STANDARD),
    gzip.compress(STANDARD.encode()),
]
SEEDS = [(text.encode(), arguments) for text, arguments, _ in SAMPLES.values()] + [
    (data, {}) for data in BINARY
]


@settings(max_examples=800)
@given(
    st.sampled_from(SEEDS),
    st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 6), st.sampled_from(PIECES)),
        min_size=1,
        max_size=3,
    ),
)
def test_a_mangled_file_is_read_or_refused_and_nothing_else(read, seed, edits):
    data, arguments = seed
    for where, length, piece in edits:
        at = int(where * len(data))
        data = data[:at] + piece + data[at + length :]
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        warnings.simplefilter("ignore", UserWarning)
        try:
            outcome = read(data, **arguments).name
        except bbbc.InputError as error:
            outcome = str(error)
    assert outcome
