import datetime
import zipfile

import openpyxl
import pytest

from straggle.errors import InputError, ValidityWarning
from straggle.files.tables import workbook as workbook_module
from straggle.files.tables.reader import read_table
from straggle.files.titles import Titles

REQUIRED = ("Z", "beta_mean")
TITLES = Titles(REQUIRED, ["d"])


@pytest.fixture
def table_of(tmp_path):
    def table_of(text):
        path = tmp_path / "table.csv"
        path.write_text(text, encoding="utf-8")
        return read_table(path, TITLES)

    return table_of


@pytest.fixture
def workbook(tmp_path):
    def workbook(edits=(), **sheets):
        book = openpyxl.Workbook()
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "saved.xlsx")
        path = tmp_path / "table.xlsx"
        with zipfile.ZipFile(tmp_path / "saved.xlsx") as old, zipfile.ZipFile(path, "w") as new:
            for name in old.namelist():
                content = old.read(name).decode()
                for before, after in edits:
                    content = content.replace(before, after)
                new.writestr(name, content)
        return path

    return workbook


def values(table):
    return [[table.number(row, name) for name in REQUIRED] for row in table.rows()]


@pytest.mark.parametrize(
    "text",
    [
        "Z,beta_mean\n1,0.5\n2,1.125",
        "z\tBETA MEAN\n1\t0.5\n2\t1.125\n",
        "Z;beta_mean\n1;0,5\n2;1,125\n",
        "Z;beta_mean\n1;0.5\n2;1.125\n",
        "sep=|\nZ|beta_mean\n1|0.5\n2|1.125\n",
        'Z , "beta_mean" \n 1 , "0.5" \n\n  \n,,\n2,1.125\n',
        "A title, with; marks\n# Z,beta_mean\n\nZ,beta_mean\n1,0.5\n# remark\n2,1.125\n",
        "# Z,beta_mean\n1,0.5\n2,1.125\n",
        "beta_mean,note,Z,\n0.5,,1,\n1.125,x,2\n",
        'Z,"beta_mean\n(c)"\n1,0.5\n2,1.125\n',
    ],
)
def test_forms_of_one_table(table_of, text):
    assert values(table_of(text)) == [[1, 0.5], [2, 1.125]]


def test_lines_units_and_other_columns(table_of):
    table = table_of('title\nZ,note,Beta_mean [c],d / mm\n1,"a\nb",2,3\n\n#4,,5\n')
    assert table.header == ["Z", "note", "Beta_mean [c]", "d / mm"]
    assert table.columns == {"Z": (0, ""), "beta_mean": (2, "c"), "d": (3, "mm")}
    assert list(table.rows()) == [(3, ["1", "a\nb", "2", "3"]), (6, ["#4", "", "5", ""])]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("1 2\n3 4\n", "no header"),
        ("title\nZ;beta\n", "line 2: no column beta_mean among 'Z', 'beta'"),
        ("Z,beta_mean,z\n", "columns 1 and 3 are both named 'Z'"),
        ("Z,beta_mean\n1,2 m\n", r"line 2, column 2 \(beta_mean\): '2 m' is not a number"),
        ("Z,beta_mean\n1\n", "line 2, column 2.*empty"),
        ("Z,beta_mean\n1,0.5,x\n", "line 2: The row has 3 cells"),
        ("Z,beta_mean,note\n0.5,1,000,\n", "line 2.*'1,000', is ambiguous"),
        ('Z,beta_mean\n0.5,"1,000"\n', "'1,000' is ambiguous"),
        ("Z;beta_mean\n1;1,000\n", "'1,000' is ambiguous"),
        ("Z;beta_mean\n1;1.000\n", "'1.000' is ambiguous"),
        ("Z\tbeta_mean\n1\t1.000\n2\t0,5\n", "'1.000' is ambiguous"),
        ('Z,beta_mean,note\n1,2,"a\n3,4,b\n', "line 2: a quote"),
        ('Z,beta_mean,note\n1,2,"a\n3,4,"b"\n', "line 2: a quote"),
        ("Z,beta_mean" + ",x" * 1000, "limit of 1000 columns"),
    ],
)
def test_refusals_name_the_cause(table_of, text, cause):
    with pytest.raises(InputError, match=cause):
        values(table_of(text))


def test_wide_rows_can_all_be_reported(table_of):
    reported = {}
    rows = table_of("Z,beta_mean\n1,2,x\n3,4\n5,6,y\n").rows(reported.__setitem__)
    assert [row.line for row in rows] == [3]
    assert list(reported) == [2, 4]


def test_workbook(workbook):
    day = datetime.datetime(2024, 2, 1)
    rows = [["title"], [], ["Z", "beta_mean", "day"], [1, 1.125, day], [], [" 2 ", "0,5"]]
    table = read_table(workbook(notes=[["nothing"]], data=rows), TITLES)
    assert list(table.rows()) == [(4, ["1", "1.125", "2024-02-01"]), (6, ["2", "0,5", ""])]
    assert values(table) == [[1, 1.125], [2, 0.5]]


def test_workbook_that_understates_its_size(workbook):
    path = workbook([('ref="A1:B3"', 'ref="A1:A1"')], data=[REQUIRED, [1, 2], [3, 4]])
    assert values(read_table(path, TITLES)) == [[1, 2], [3, 4]]


def test_formulas_give_their_saved_value_or_stay_formulas(workbook):
    saved = [(f"<f>1+1</f>{empty}", "<f>1+1</f><v>2</v>") for empty in ("<v />", "<v></v>")]
    path = workbook(saved, data=[REQUIRED, [1, 1], [1, "=1+1"], ["=2+2", "=3+3"]])
    cells = [row.cells for row in read_table(path, TITLES).rows()]
    assert cells == [["1", "1"], ["1", "2"], ["=2+2", "=3+3"]]


def test_a_second_sheet_with_a_table_is_announced(workbook):
    path = workbook(first=[REQUIRED, [1, 2]], second=[REQUIRED, [3, 4]])
    with pytest.warns(ValidityWarning, match="sheet 'second'"):
        assert values(read_table(path, TITLES)) == [[1, 2]]


def test_unreadable_workbooks(workbook, monkeypatch):
    path = workbook([("</sheetData>", "")], data=[REQUIRED, [1, 2]])
    for content in (path.read_bytes(), path.read_bytes()[:200], b"\xd0\xcf\x11\xe0"):
        path.write_bytes(content)
        with pytest.raises(InputError, match=r"Save it as \.xlsx or CSV"):
            values(read_table(path, TITLES))
    monkeypatch.setattr(workbook_module, "MAX_UNPACKED_BYTES", 100)
    with pytest.raises(InputError, match="unpacks to more than"):
        read_table(workbook(data=[REQUIRED]), TITLES)
