"""A file as people save it gives the same tasks as a clean one."""

import io
import json
import random
from datetime import datetime, timedelta

import openpyxl
import pytest

from dispatcher.errors import InputError
from tests.dispatcher.files.samples import site_with

CLEAN = "task_id,arrival,x,y,latest\n007,0,12.5,30,\n1e3,90,8,4.25,300\n"
FIELDS = "task_id", "arrival", "x", "y", "latest"
TASKS = [("007", 0, 12.5, 30, None), ("1e3", 90, 8, 4.25, 300)]
OBJECTS = [dict(zip(FIELDS, task, strict=True)) for task in TASKS]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def workbook(change=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if change:
        change(book)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


FORMS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16, big-endian, no mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Excel's Unicode Text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "bars": CLEAN.replace(",", "|"),
    "semicolons and decimal commas": GERMAN,
    "quoted decimal commas": CLEAN.replace("12.5", '"12,5"').replace("4.25", '"4,25"'),
    "sep line": "sep=;\r\n" + GERMAN,
    "sep line with an odd separator": "sep=^\n" + CLEAN.replace(",", "^"),
    "title": 'Orders, "Monday; late\nexported by,night shift\n\n' + CLEAN,
    "title in brackets": "[Export]\n" + CLEAN,
    "empty rows": "\n" + CLEAN.replace("\n", "\n,,,,\n  \n"),
    "header as words": CLEAN.replace("task_id,arrival,x", " Task ID ,ARRIVAL [s],X (m)"),
    "line break in the header": CLEAN.replace("task_id", '"Task\nID"'),
    "stray spaces": CLEAN.replace(",", " , ").replace("007", '"007"'),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "short row": CLEAN.replace("30,\n", "30\n"),
    "NULL": CLEAN.replace("30,\n", "30,NULL\n"),
    "id kept as text": CLEAN.replace("007", '="007"'),
    "two files joined": CLEAN.replace("1e3", "task_id,arrival,x,y,latest\n1e3"),
    "JSON": json.dumps(OBJECTS, indent=2),
    "JSON under a key": json.dumps({"page": [1], "orders": OBJECTS}),
    "JSON Lines": "\n\n".join(map(json.dumps, OBJECTS)).encode("utf-8-sig"),
    "xlsx": workbook(Tasks=[FIELDS, *TASKS]),
    "xlsx with a title and a cover": workbook(
        Cover=[["Orders"]], Tasks=[["Monday"], [], *([None, *row] for row in [FIELDS, *TASKS])]
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_form_does_not_change_the_tasks(read, form):
    assert read.rows(FORMS[form], *FIELDS) == TASKS


def with_pods(*pods):
    return "task_id,x,y,pod\n" + "".join(f"T{n},{n},1,{pod}\n" for n, pod in enumerate(pods))


@pytest.mark.parametrize(
    ("encoding", "pods"),
    [
        ("cp1252", ["Größe", "Tür 3"]),
        ("cp1252", ["Ärger"]),
        ("cp1252", ["étagère"]),
        ("cp1252", ["Café \u2013 5 €", "Estação", "Pasillo Ñ", "N°1"]),
        ("gbk", ["货架1", "货架2"]),
        ("gbk", ["任务一", "任务二"]),
        ("gbk", ["冷藏区A", "饮料"]),
        ("gbk", ["北京仓库"]),
        ("big5", ["貨架1", "貨架2"]),
        ("big5", ["任務一", "任務二"]),
        ("big5", ["冷藏區A", "許功蓋"]),
    ],
)
def test_a_code_page_is_recognised_and_named(read, encoding, pods):
    saved = with_pods(*pods).encode(encoding)
    assert read.rows(saved, "pod") == pods
    assert "--encoding" in read.notes(saved)


@pytest.mark.parametrize(
    ("encoding", "pod"), [("gbk", "A区"), ("cp1251", "Стеллаж"), ("cp949", "선반")]
)
def test_an_unclear_code_page_needs_the_option(read, encoding, pod):
    saved = with_pods("P1", pod).encode(encoding)
    refusal = read.refusal(saved)
    assert "line 3: the text is not UTF-8" in refusal
    assert "--encoding" in refusal
    assert read.rows(saved, "pod", encoding=encoding) == ["P1", pod]


def test_an_unclear_code_page_is_harmless_in_a_column_that_is_not_read(read):
    assert read.rows("task_id,x,y,note\nT1,1,2,Стеллаж\n".encode("cp1251"), "x") == [1]


def test_the_sites_own_names_settle_the_code_page(read):
    saved = "task_id,x,y,station\nT1,1,2,A区\n".encode("gbk")
    assert read.rows(saved, "station", site=site_with("A区", "B区")) == ["A区"]


def test_a_wrong_encoding_is_refused_by_line(read):
    saved = with_pods("P1", "Tür").encode("cp1252")
    assert "line 3: the encoding is not utf-8" in read.refusal(saved, encoding="utf-8")
    assert "--encoding klingon: unknown" in read.refusal(saved, encoding="klingon")


def test_json_numbers_stay_as_typed_in_ids(read):
    saved = '[{"task_id": 1.10, "x": 1.234, "y": "2,5"}, {"Task ID": 7, "X": 1, "Y": 2}]'
    assert read.rows(saved, "task_id", "x", "y") == [("1.10", 1.234, 2.5), ("7", 1, 2)]


def test_nested_json_is_reached_by_dotted_names(read):
    saved = '{"id": "A", "at": {"cell": [3, 4.5]}}'
    assert read.rows(saved, "x", "y", columns=["task_id=id", "xy=at.cell"]) == [(3, 4.5)]


def test_bad_json_is_told_by_line(read):
    good = '{"task_id": "A", "x": 1, "y": 2}'
    refusal = read.refusal(f'{good}\n{{oops\n7\n{{"task_id": "B", "x": 1, "x": 2, "y": true}}')
    assert "line 2: not valid JSON" in refusal
    assert "line 3: each task is an object" in refusal
    assert "line 4: 'x' is given twice" in refusal
    assert "line 4: y: 'true' is not a number" in refusal
    assert "line 4: y: empty" in read.refusal(
        f'{{"tasks": [\n{good},\n\n{{"task_id": 2, "x": 1}}]}}'
    )
    assert "line 1: not valid JSON" in read.refusal(f"// today\n[{good}]")


def test_a_workbooks_dates_durations_and_merged_cells_are_read(read):
    rows = [
        ["task_id", "x", "y", "arrival", "pod"],
        [1001, 1, 2, datetime(2025, 3, 4), "P"],
        [1002, 1, 2, datetime(2025, 3, 4, 8, 0, 30), None],
    ]
    saved = workbook(lambda book: book["A"].merge_cells("E2:E3"), A=rows)
    assert read.rows(saved, "task_id", "arrival", "pod") == [("1001", 0, "P"), ("1002", 28830, "P")]
    lasting = workbook(A=[rows[0], [1, 1, 2, timedelta(minutes=2)]])
    assert read.rows(lasting, "arrival") == [120]


def test_a_workbooks_errors_and_uncalculated_formulas_are_not_taken_for_empty(read):
    refusal = read.refusal(workbook(A=[FIELDS, ["A", 0, 1, 2, "#N/A"], ["B", "=B2+5", 1, 2]]))
    assert "line 2: latest: '#N/A' has no value" in refusal
    assert "line 3: arrival: '=B2+5' has no value" in refusal


def test_two_sheets_of_tasks_need_a_choice(read):
    saved = workbook(Monday=[FIELDS, TASKS[0]], Tuesday=[FIELDS, TASKS[1]])
    assert "Monday, Tuesday with --sheet" in read.refusal(saved)
    assert "did you mean Tuesday?" in read.refusal(saved, sheet="Tusday")
    assert read.rows(saved, "task_id", sheet="tuesday") == ["1e3"]


@pytest.mark.parametrize(
    ("saved", "cause"),
    [
        (b"", "is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "this is a PNG image"),
        (b"\x7fELF\x02\x01\0\x03", "not a text file"),
        (FORMS["xlsx"][:200], "cannot be opened"),
        (b"[" * 100_000, "nested too deeply"),
    ],
    ids=["empty", "image", "program", "cut short", "deep"],
)
def test_what_is_no_task_file_is_refused(read, saved, cause):
    assert cause in read.refusal(saved)


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(read, form):
    chance = random.Random(form)
    whole = FORMS[form] if isinstance(FORMS[form], bytes) else FORMS[form].encode()
    for _ in range(25):
        damaged = bytearray(whole)
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(damaged))
            damaged[at : at + chance.randint(0, 2)] = [chance.choice(b'"\n,;{[\0\xff\xb2-+e.:9 ')]
        try:
            assert all(arrival >= 0 for arrival in read.rows(bytes(damaged), "arrival"))
        except InputError as error:
            assert str(read.path) in str(error)
