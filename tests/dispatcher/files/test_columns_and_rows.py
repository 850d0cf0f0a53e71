import pytest

from dispatcher.files.reading import Reading
from dispatcher.files.task_file import read_tasks
from tests.data import outside
from tests.dispatcher.files.samples import site_with

ORDER_LINES = "data/order-lines/df_lines.csv"
EXPORT = """\
,Order,Line,Day,Time,Coord
0,A,1,2025-03-04,08:00,"[19.5, 21.0]"
1,A,2,2025-03-04,08:01,3 4
"""


def test_options_map_an_exports_own_columns(read):
    columns = ["task_id=Order+Line", "xy=coord", "arrival=Day+Time"]
    rows = read.rows(EXPORT, "task_id", "arrival", "x", "y", columns=columns)
    assert rows == [("A-1", 0, 19.5, 21), ("A-2", 60, 3, 4)]


def test_tasks_are_named_by_row_or_by_an_unnamed_column(read):
    assert read.rows(EXPORT, "task_id", columns=["xy=Coord"], number_rows=True) == ["1", "2"]
    assert read.rows(EXPORT, "task_id", columns=["xy=Coord", "task_id=#1"]) == ["0", "1"]


def test_an_export_without_options_is_told_its_columns_and_the_options(read):
    refusal = read.refusal(EXPORT)
    assert "line 1: task_id: no such column" in refusal
    assert "--number-rows" in refusal
    assert "#1, Order, Line, Day, Time, Coord" in refusal


@pytest.mark.outside(ORDER_LINES)
def test_a_real_export_is_read_with_options_alone():
    reading = Reading(columns=["xy=Coord", "arrival=DATE"], number_rows=True)
    tasks = {
        t.task_id: (at, t.x, t.y)
        for at, t in read_tasks(outside(ORDER_LINES), site_with("S1"), reading).submissions
    }
    assert len(tasks) == 5000
    assert tasks["1"] == (10 * 86400, 19.5, 21)


@pytest.mark.parametrize(
    "cell", ["[1.5, 2]", "(1,5; 2)", "1.5,2", "1.5 ,2", "1,5, 2", "POINT (1.5 2)"]
)
def test_both_coordinates_can_share_a_cell(read, cell):
    assert read.rows(f'task_id,xy\nA,"{cell}"', "x", "y") == [(1.5, 2)]


def test_three_coordinates_are_refused(read):
    assert "line 2: xy: '1,5,2' is not two coordinates" in read.refusal('task_id,xy\nA,"1,5,2"')


def test_fill_gives_what_rows_leave_empty(read):
    saved = "task_id,arrival,x,y,latest\nA,10,1,2,\nB,10,1,2,50\n"
    site, fill = site_with("S1", "S2"), ["station=s2", "latest=+300"]
    assert "--fill station=" in read.refusal(saved, site=site)
    assert read.rows(saved, "station", "latest", site=site, fill=fill) == [("S2", 310), ("S2", 50)]


@pytest.mark.parametrize(
    ("options", "told"),
    [
        ({"columns": ["xy=Cord"]}, "no column is named 'Cord'; did you mean Coord?"),
        ({"columns": ["arival=Day"]}, "did you mean arrival?"),
        ({"columns": ["Order=task_id"]}, "write task_id=Order"),
        ({"columns": ["x"]}, "write it as FIELD="),
        ({"columns": ["x=Day", "x=Time"]}, "x is given twice"),
        ({"columns": ["task_id=Order"], "number_rows": True}, "keep one"),
        ({"delimiter": ";;"}, "give one character"),
    ],
)
def test_a_bad_option_is_refused(read, options, told):
    assert told in read.refusal(EXPORT, **options)


@pytest.mark.parametrize(
    ("name", "field"),
    [("lastest", "latest"), ("Arrival time", "arrival"), ("Latest at", "latest")],
)
def test_a_column_that_looks_like_ours_is_never_passed_over(read, name, field):
    saved = f"task_id,x,y,{name}\nA,1,2,60\n"
    assert f"line 1: column '{name}' looks like {field}" in read.refusal(saved)
    assert read.rows(saved, field, columns=[f"{field}={name}"]) == [60]
    assert read.rows(saved, "arrival", "latest", ignore_columns=[name]) == [(0, None)]


def test_other_columns_are_named_in_a_note(read):
    notes = read.notes("task_id,x,y,status,prod,deadline\nA,1,2,new,tea,60\n")
    assert notes == "tasks.csv: columns not read: status, prod, deadline"


def test_what_is_passed_over_or_assumed_is_noted(read):
    assert read.notes("A,0,1,2,\n\ntask_id,arrival,x,y,latest\nB,,1,2,\nC,0,1,5,2,\n").split(
        "\n"
    ) == [
        "tasks.csv, line 1: above the header, so not read",
        "tasks.csv, line 4: arrival: empty, so it is time 0",
        "tasks.csv, line 5: more separators than in the header; check the row's columns",
    ]


def test_two_columns_of_one_name_need_a_choice(read):
    saved = "task_id,x,y,X\nA,1,2,3\n"
    assert "--column x=#2" in read.refusal(saved)
    assert read.rows(saved, "x", columns=["x=#4"]) == [3]


def test_all_bad_rows_are_told_at_once_by_line(read):
    saved = (
        'Monday\ntask_id,x,y,station,earliest,latest,window,note\nA,1,2,,,,,"two\nlines"\n'
        "B,one,,,,,,\n\nC,1,2,S9\nD,1,2,,90,30\nE,99,2\n,1,2,,,,firm\nF,1,5,2,5,,,,,x\n"
    )
    told = read.refusal(saved, site=site_with("S1", overrides=["floor.width=50"])).split("\n")
    assert [line.partition(";")[0].removeprefix("tasks.csv, ") for line in told] == [
        "8 problems in tasks.csv",
        "line 5: x: 'one' is not a number",
        "line 5: y: empty",
        "line 7: station: 'S9' is unknown",
        "line 8: earliest is after latest",
        "line 9: x, y: the pod at (99, 2) is outside the floor, where x runs from 0 to 50",
        "line 10: window: 'firm' is not hard or soft",
        "line 10: task_id: empty",
        "line 11: the row has more cells than the header",
    ]


def test_one_fault_on_many_rows_is_told_once(read):
    saved = "task_id,x,y\n" + "".join(f"T{n},1,{'2' * (n == 20)}\n" for n in range(23))
    assert read.refusal(saved).startswith("tasks.csv, lines 2-21, 23, 24: y: empty")


def test_a_stray_quote_swallows_no_rows(read):
    refusal = read.refusal('task_id,x,y,note\nA,1,2,"5 inch\nB,no,2,\nC,1,2,"7 inch\n')
    assert 'lines 2, 4: a quote (") is unmatched' in refusal
    assert "line 3: x: 'no'" in refusal


def test_a_row_of_totals_is_no_task(read):
    saved = "task_id,x,y\nA,1,2\nB,3,4\nTotal,{},6\n"
    assert "line 4: this looks like a row of totals" in read.refusal(saved.format(4))
    assert read.rows(saved.format(9), "task_id") == ["A", "B", "Total"]


def test_an_exact_repeat_is_counted_as_the_user_says(read):
    saved = "task_id,x,y\nA,1,2\nA,1,2\n"
    assert "line 3: task_id: 'A' repeats line 2" in read.refusal(saved)
    assert read.rows(saved, "task_id", skip_repeats=True) == ["A"]
    assert "line 3: repeats an earlier row" in read.notes(saved, skip_repeats=True)
    assert read.rows(saved, "task_id", number_rows=True) == ["1", "2"]


def test_a_repeated_id_with_other_fields_is_refused(read):
    refusal = read.refusal("task_id,x,y\nA,1,2\nA,3,4\n", skip_repeats=True)
    assert "line 3: task_id: 'A' is already used on line 2" in refusal


def test_a_pod_at_two_positions_is_noted(read):
    assert "line 3: a pod is named" in read.notes("task_id,x,y,pod\nA,1,2,NULL\nB,3,4,NULL\n")


CHANGES = "type,task_id,arrival,x,y,earliest,latest\n,A,10,1,2,50,\n"


def test_cancels_and_updates_take_effect_at_their_arrival(read):
    saved = CHANGES + "Cancel,A,40\nupdate,A,20,,,,+60\nsubmit,B,10,3,4\n"
    assert read.rows(saved, "type", "task_id", "arrival", "latest") == [
        ("submit", "A", 10, None),
        ("submit", "B", 10, None),
        ("update", "A", 20, 80),
        ("cancel", "A", 40, None),
    ]


@pytest.mark.parametrize(
    ("row", "told"),
    [
        ("cancel,B,20", "task_id: no row submits 'B'"),
        ("cancel,A,5", "arrival: this cancel comes before its task, on line 2"),
        ("update,A,20", "type: an update changes a window, priority, pick_time or station"),
        ("update,A,20,,,,30", "after this update, earliest is after latest"),
        ("cancelled,A,20", "type: 'cancelled' is not submit or cancel or update"),
    ],
)
def test_an_impossible_change_is_refused(read, row, told):
    assert f"line 3: {told}" in read.refusal(CHANGES + row)


def test_an_exports_own_type_column_is_left_out_with_a_note(read):
    saved = "task_id,x,y,Type\nA,1,2,Express\nB,1,2,Standard\n"
    assert read.rows(saved, "type") == ["submit", "submit"]
    assert "columns not read: Type" in read.notes(saved)
    mixed = saved.replace("Standard", "Cancel")
    assert "--ignore-column" in read.refusal(mixed)
    assert read.rows(mixed, "type", ignore_columns=["type"]) == ["submit", "submit"]
