import csv
import json
import shutil
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import bbbc_gpu
from bbbc_gpu.text.xlsx import to_xlsx

from ..support import ROOT

DATA = ROOT / "tests/data"
PIECES = "Part,Material,Length,Qty\nleg,oak,700,4\nrail,pine,1400,2\n"
STOCK = "Material,Length,Price,Count\noak,3000,31.5,\noak,1500,0,1\npine,2900,12.25,\n"


@pytest.fixture
def cut(tmp_path):
    def read(stock=STOCK, pieces=PIECES, **arguments):
        (tmp_path / "stock.csv").write_text(stock)
        (tmp_path / "pieces.csv").write_text(pieces)
        return bbbc_gpu.read(tmp_path / "pieces.csv", stock=tmp_path / "stock.csv", **arguments)

    return read


def rows(stock):
    prices = [None] * len(stock) if stock.prices is None else stock.prices.tolist()
    return list(zip(stock.lengths.tolist(), prices, stock.counts.tolist(), strict=True))


ANY = float("inf")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("6000\n3000\n", [(6000, None, ANY), (3000, None, ANY)]),
        ("Stock length,In stock\n6000,unlimited\n3000,2\n", [(6000, None, ANY), (3000, None, 2)]),
        ("Länge (m);Preis;Bestand\n6;35,50 €;\n2,95;0;1\n", [(6000, 35.5, ANY), (2950, 0, 1)]),
        (
            'Length,Unit cost\n6 m,"$1,200.50"\n3 m,USD 700\n',
            [(6000, 1200.5, ANY), (3000, 700, ANY)],
        ),
        ("Length (mm),Price per m\n6000,4.1\n7500,4.2\n", [(6000, 24.6, ANY), (7500, 31.5, ANY)]),
        ("Bar,Length,Price,Qty\nA,6000,35,-\nB,2950,free,0\n", [(6000, 35, ANY), (2950, 0, 0)]),
        ("Length,Price\nm,EUR/m\n6,4.1\n", [(6000, 24.6, ANY)]),
        ("Length,Qty\n6000,3\n3000,4\nTotal,7\n", [(6000, None, 3), (3000, None, 4)]),
    ],
)
def test_a_stock_is_read_as_people_keep_it(cut, text, expected):
    assert rows(cut(text, "Length (mm),Qty\n700,4\n").stock) == expected


@pytest.mark.parametrize(
    ("stock", "cause"),
    [
        ("Length,Price\n6000,\n3000,5\n", "^[^ ]*stock.csv: line 2: the price is missing"),
        ("Length,Price\n6000,-1\n", "negative"),
        ("Length,Count\n6000,1.5\n", "not a whole number"),
        ("Length\n0\n", "not positive"),
        ("Length\n", "no bars"),
        ("Price,Count\n5,5\n", "names the length"),
        ("Length (mm),Price per kg\n6000,2\n", "for each kg"),
        ("Length,Count\n6000,9\n", "could be 'oak' or 'pine'"),
        (
            "Material,Length\noak,6000\nash,6000\n",
            r"'pine' is short: item 4 \(rail\).*'oak' and 'ash'",
        ),
        ("Material,Length\noak,6000\npine,1399\n", "'pine' is short.*longest bar of 1399"),
        (
            "Material,Length,Count\noak,2000,1\npine,3000,\n",
            "'oak' is short.*at least 800 is lacking",
        ),
        ("Material,Length,Count\noak,1300,3\npine,3000,\n", "'oak' is short: 4 pieces.*hold 3 of"),
    ],
)
def test_a_bad_or_short_stock_is_refused_by_cause(cut, stock, cause):
    with pytest.raises(bbbc_gpu.InputError, match=cause):
        cut(stock)


def test_a_shortage_that_takes_a_search_is_named_too():
    problem = bbbc_gpu.BinPacking([6, 6, 5, 3], stock=[(10, 1, 2)], materials=["oak"] * 4)
    with pytest.raises(bbbc_gpu.InputError, match="the stock of 'oak' is short of 1 bar, to hold"):
        bbbc_gpu.solve(problem)


def test_a_blank_price_of_a_counted_bar_is_free_with_a_warning(cut):
    with pytest.warns(UserWarning, match="line 3 has no price"):
        assert cut("Length,Price,Count\n6000,9,\n900,,1\n", "Length\n800\n").stock.prices[1] == 0


def test_a_material_may_take_several_columns_and_spellings(cut):
    pieces = "Profile,Grade,Length\nSHS 40x40,S235,900\nshs 40 X 40,S235,900\nSHS 40x40,S355,900\n"
    problem = cut("Material,Length,Price\nSHS 40x40 S235,2000,3\nSHS 40x40,1000,5\n", pieces)
    assert problem.materials.names == ["SHS 40x40 S235", "SHS 40x40 S355"]
    assert bbbc_gpu.solve(problem).cost == 8


def test_pieces_without_a_material_get_a_warning_where_the_stock_has_several(cut):
    with pytest.warns(UserWarning, match="name no material"):
        cut(pieces="Length\n700\n")


def test_stock_that_no_piece_can_use_is_named(cut):
    assert cut(STOCK + "oka,900,0,1\n").reading[1]["remarks"] == ["no piece can be cut from 'oka'"]


def test_a_column_may_give_each_material_its_length(read):
    problem = read("Material,Length,Stock length\noak,700,2000\npine,1400,3000\npine,900,3000\n")
    assert bbbc_gpu.solve(problem).cost == 5000


def test_any_column_keeps_items_apart_once_it_is_named(read):
    text = "Weight,Destination\n3,Lyon\n4,Bern\n"
    with pytest.warns(UserWarning, match="--column group=Destination keeps them apart"):
        assert bbbc_gpu.solve(read(text, capacity=9)).cost == 1
    assert bbbc_gpu.solve(read(text, capacity=9, column={"group": "Destination"})).cost == 2


def test_materials_mix_when_asked(read, cut):
    assert bbbc_gpu.solve(read(PIECES, capacity=6000, column={"group": None})).cost == 1
    assert bbbc_gpu.solve(cut(column={"group": ""})).cost == 24.5


@pytest.mark.parametrize("text", ["3\n10\n4\n5\n6\n", "4\n5\n6\n", "2\n10\n5 1\n5 2\n"])
def test_bare_numbers_take_a_stock_too(cut, text):
    assert bbbc_gpu.solve(cut("Length\n17\n9\n", text, kerf=1)).cost == 17


@pytest.mark.parametrize(
    "stock",
    [
        [(3000, 31.5, None, "oak"), (1500, 0, 1, "oak"), (2900, 12.25, None, "pine")],
        [
            {"length": 3000, "price": 31.5, "material": "oak"},
            {"length": 1500, "price": 0, "count": 1, "material": "oak"},
            {"length": 2900, "price": 12.25, "count": float("inf"), "material": "pine"},
        ],
        pd.DataFrame(list(csv.DictReader(STOCK.splitlines()))),
    ],
)
def test_python_gives_what_the_files_do(cut, stock):
    expected = bbbc_gpu.solve(cut(trim=5), seed=1)
    frame = pd.DataFrame({"material": ["oak", "pine"], "length": [700, 1400], "qty": [4, 2]})
    listed = {"sizes": [700] * 4 + [1400] * 2, "materials": ["oak"] * 4 + ["pine"] * 2}
    for arguments in ({"sizes": frame}, listed):
        found = bbbc_gpu.solve(bbbc_gpu.BinPacking(**arguments, stock=stock, trim=5), seed=1)
        assert (found.cost, found.solution) == (43.75, expected.solution)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({}, "capacity or the stock"),
        ({"capacity": 5, "stock": [5]}, "only one"),
        ({"capacity": 5, "trim": 5}, "leaves nothing"),
        ({"capacity": 5, "trim": 4}, "item 1 has size 2, more than the capacity 5 less the trim"),
        ({"capacity": 5, "trim": -1}, "from 0"),
        ({"capacity": 5, "materials": ["a"]}, "1 materials for 2 items"),
        ({"capacity": 5, "materials": "ab"}, "must be a list"),
        ({"stock": "bars.csv"}, "`read` takes a file"),
        ({"stock": []}, "no bars"),
        ({"stock": [{"lenght": 5}]}, "no 'lenght'"),
        ({"stock": [float("nan")]}, "length"),
    ],
)
def test_bad_arguments_are_refused_by_cause(arguments, cause):
    with pytest.raises(bbbc_gpu.InputError, match=cause):
        bbbc_gpu.BinPacking([1, 2], **arguments)


@pytest.fixture
def files(bbbc):
    Path("pieces.csv").write_text(PIECES)
    Path("stock.csv").write_text(STOCK)
    return ["pieces.csv", "--stock", "stock.csv", "--kerf", 3, "--trim", 10]


@pytest.mark.parametrize("name", ["out.json", "out.csv", "out.xlsx"])
def test_a_result_verifies_and_starts_another_run(bbbc, files, name):
    assert bbbc("solve", *files, "--output", name, "--plot", "out.png")[::2] == (0, "")
    assert bbbc("verify", files[0], name, *files[1:])[:2] == (0, "valid: price 43.75\n")
    assert json.loads(bbbc("solve", *files, "--initial", name, "--json")[1])["cost"] == 43.75


@pytest.mark.parametrize(
    ("bins", "stock", "fault"),
    [
        ([[0, 1, 2], [3, 4], [5]], [0, 0, 2], "bin 1 mixes the materials 'oak' and 'pine'"),
        ([[0, 1], [2, 3], [4, 5]], [1, 1, 2], "(oak, 1500) is cut 2 times, but has 1"),
        (
            [[0, 1, 2], [3], [4, 5]],
            [1, 0, 2],
            "holds 2106 with its cuts, more than its bar of 1500",
        ),
        ([[0, 1, 2, 3], [4, 5]], [0, 0], "bin 1 is of 'pine'"),
        ([[0, 1, 2, 3], [4, 5]], [0, 3], "no row 3"),
        ([[0, 1, 2, 3], [4, 5]], [0], "1 entries for 2 bins"),
        ([[0, 1, 2, 3], [4, 5]], [0, 1.5], "whole numbers"),
    ],
)
def test_verify_names_the_fault(bbbc, files, bins, stock, fault):
    Path("out.json").write_text(json.dumps({"solution": {"bins": bins, "stock": stock}}))
    status, out, _ = bbbc("verify", files[0], "out.json", *files[1:])
    assert (status, fault in out) == (1, True)


def test_flags_that_clash_are_refused(bbbc, files):
    assert "rule each other out" in bbbc("solve", *files, "--capacity", 9)[2]
    assert "would overwrite" in bbbc("solve", *files, "--output", "stock.csv")[2]
    assert "--stock is for bin packing" in bbbc("solve", "ta01", "--stock", "stock.csv")[2]


def sheets(path):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


def test_the_workbook_says_what_to_buy_and_to_saw(bbbc, files):
    Path("pieces.csv").write_text(PIECES + "=top,oak,700,2\n")
    bbbc("solve", *files, "--output", "out.xlsx")
    found = sheets("out.xlsx")
    assert found["purchase"] == [
        ("material", "length", "bars", "price", "amount", "available", "note"),
        ("oak", 3000, 1, 31.5, 31.5, None, None),
        ("pine", 2900, 1, 12.25, 12.25, None, None),
        ("oak", 1500, 1, 0, 0, 1, "offcut, not bought"),
        ("Total", None, 3, None, 43.75, None, None),
    ]
    assert found["patterns"][1:] == [
        (1, "oak", 1, 1500, "offcut", "2 x leg (700)", 84),
        (2, "oak", 1, 3000, None, "2 x leg (700), 2 x =top (700)", 178),
        (3, "pine", 1, 2900, None, "2 x rail (1400)", 84),
    ]
    assert found["waste"][-1] == ("Total", 3, 7400, 7000, 54, 346, 178, 5.41)


def workbook(path, **tables):
    (title, first), *others = ((name, csv.reader(x.splitlines())) for name, x in tables.items())
    Path(path).write_bytes(to_xlsx(first, title, others, {}))


def test_a_workbook_may_hold_its_stock(bbbc, files):
    workbook("job.xlsx", Pieces=PIECES, Stock=STOCK)
    assert bbbc_gpu.solve(bbbc_gpu.read("job.xlsx")).cost == 43.75
    with pytest.warns(UserWarning, match="--stock replaces it"):
        assert bbbc_gpu.read("job.xlsx", stock="stock.csv").stock
    assert bbbc("inspect", "job.xlsx", "--trim", 10, "--save", "saved.toml")[0] == 0
    assert bbbc_gpu.read("job.xlsx", reading="saved.toml").trim == 10


@pytest.mark.parametrize(
    ("pieces", "capacity"),
    [("Part,Length,Stock length\na,700,2000\nb,900,2000\n", None), (PIECES, 2000)],
)
def test_a_capacity_replaces_a_sheet_of_stock(bbbc, pieces, capacity):
    workbook("job.xlsx", Pieces=pieces, Stock=STOCK)
    with pytest.warns(UserWarning, match="the capacity replaces it"):
        assert bbbc_gpu.read("job.xlsx", capacity=capacity).capacity == 2000
    assert bbbc_gpu.read("job.xlsx", capacity=capacity, ignore="stock").stock is None


@pytest.mark.filterwarnings("ignore:.*is left out")
def test_a_shops_workbook_may_have_a_sheet_of_stock_and_stay_a_shop(bbbc):
    workbook("job.xlsx", Orders="Job,Machine,Duration\na,saw,3\nb,saw,4\n", Stock=STOCK)
    assert bbbc_gpu.read("job.xlsx").kind == "jssp"


@pytest.mark.filterwarnings("always")
@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_a_released_result_of_a_mixed_list_still_opens(bbbc, suffix):
    source, stored = DATA / "mixed/pieces.csv", DATA / f"mixed/result.{suffix}"
    status, out, errors = bbbc("verify", source, stored, "--capacity", 6000)
    assert (status, out, "with the column 'Material' left out" in errors) == (
        0,
        "valid: bins 13\n",
        True,
    )
    assert bbbc("verify", source, stored, "--capacity", 6000, "--column", "group=")[::2] == (0, "")
    out = bbbc("solve", source, "--capacity", 6000, "--initial", stored, "--json")[1]
    assert json.loads(out)["cost"] == 13


@pytest.mark.filterwarnings("always")
@pytest.mark.parametrize("flags", [[], ["--column", "group="]])
def test_a_released_checkpoint_of_a_mixed_list_still_opens(bbbc, flags):
    shutil.copy(DATA / "mixed/run.bbbc", "run.bbbc")
    command = ["solve", DATA / "mixed/pieces.csv", "--capacity", 6000, *flags]
    status, out, errors = bbbc(
        *command, "--checkpoint", "run.bbbc", "--generations", 3, "--output", "out.xlsx"
    )
    assert out.startswith("instance  pieces")
    assert (status, "bins      13" in out, "left out" in errors) == (0, True, not flags)


def test_a_new_result_that_mixes_materials_is_invalid(bbbc, files):
    result = json.loads(bbbc("solve", "pieces.csv", "--capacity", 6000, "--json")[1])
    Path("out.json").write_text(
        json.dumps(result | {"cost": 1, "solution": {"bins": [[0, 1, 2, 3, 4, 5]]}})
    )
    assert "mixes the materials" in bbbc("verify", "pieces.csv", "out.json", "--capacity", 6000)[1]


@pytest.mark.filterwarnings("always")
def test_a_released_plan_opens_without_the_columns_that_count_now(bbbc):
    source = DATA / "mixed/orders.csv"
    for name in ("plan.json", "plan.xlsx"):
        status, out, errors = bbbc("verify", source, DATA / "mixed" / name)
        assert (status, out, "'Wait' left out" in errors) == (0, "valid: makespan 7\n", True)
    shutil.copy(DATA / "mixed/plan.bbbc", "run.bbbc")
    assert json.loads(bbbc("solve", source, "--checkpoint", "run.bbbc", "--json")[1])["cost"] == 7
    assert json.loads(bbbc("solve", source, "--json")[1])["cost"] > 7


@pytest.mark.filterwarnings("always")
def test_a_plan_that_may_be_old_or_edited_is_invalid_until_the_named_flag_is_given(bbbc):
    source, stored = DATA / "mixed/orders.csv", DATA / "mixed/plan.csv"
    workbook("edited.xlsx", solution=stored.read_text(), dispatch="machine\nsaw\n")
    for plan in (stored, "edited.xlsx"):
        status, out, errors = bbbc("verify", source, plan)
        assert (status, "before the wait" in out, "--column wait=" in errors) == (1, True, True)
        assert bbbc("verify", source, plan, "--column", "wait=") == (0, "valid: makespan 7\n", "")


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("Part,Length,Qty\nleg,700,4\nrail,900,2\n", "Bar,Length,Price\na,6000,30\nb,3000,17\n"),
        ("Length,Qty\n700,4\n900,2\n", "Length,Price\n6000,30\n3000,17\n"),
        ("Dog,Age,Legs\nRex,7,4\nLu,2,3\n", "From,a,b\na,0,3\nb,3,0\n"),
    ],
)
def test_tables_that_happen_to_be_square_are_not_silently_a_qap(bbbc, first, second):
    workbook("job.xlsx", A=first, B=second)
    with pytest.warns(UserWarning, match="may be a table.*--layout matrices"):
        bbbc_gpu.read("job.xlsx")
    assert bbbc_gpu.read("job.xlsx", layout="matrices").kind == "qap"
