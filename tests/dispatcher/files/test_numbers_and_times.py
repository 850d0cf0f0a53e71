from datetime import UTC, datetime

import pytest


def with_column(name, *cells, delimiter="\t"):
    rows = [["task_id", "x", "y", name], *([f"T{n}", "1", "2", c] for n, c in enumerate(cells))]
    return "\n".join(delimiter.join(row) for row in rows)


def arriving(*cells, **layout):
    return with_column("arrival", *cells, **layout)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1.234"], [1.234]),
        (["1,5", "1,234"], [1.234, 1.5]),
        (["1,5", "1.234"], [1.5, 1234]),
        (["1.5", "1,234"], [1.5, 1234]),
        (["0,125", "1.234,5", "1,234,567"], [0.125, 1234.5, 1234567]),
        (["1\xa0234,5", "2'000", "1,5E+04", "\uff11\uff12"], [12, 1234.5, 2000, 15000]),
    ],
)
def test_the_files_other_numbers_settle_the_decimal_mark(read, cells, values):
    assert read.rows(arriving(*cells), "arrival") == values


@pytest.mark.parametrize(
    ("cell", "point", "comma"), [("1,234", 1234, 1.234), ("1.234", 1.234, 1234)]
)
def test_a_lone_mark_before_three_digits_needs_the_option(read, cell, point, comma):
    saved = arriving(cell, delimiter=";")
    assert "--decimal" in read.refusal(saved)
    assert read.rows(saved, "arrival", decimal="point") == [point]
    assert read.rows(saved, "arrival", decimal="comma") == [comma]


def test_a_number_against_the_given_mark_is_refused(read):
    assert "'2.5' has no decimal comma" in read.refusal(arriving("2.5"), decimal="comma")


@pytest.mark.parametrize("cell", ["nan", "inf", "1e999", "1_000", "12 m", "1.2.3", "0x10", "#N/A"])
def test_what_only_resembles_a_number_is_refused(read, cell):
    assert f"line 2: priority: '{cell}' is not a number" in read.refusal(
        with_column("priority", cell)
    )


@pytest.mark.parametrize(
    "cells",
    [
        ("2025-03-04T08:00:00", "2025-03-14 20:30"),
        ("2025-03-04T08:00:00Z", "2025-03-14T21:30:00+01:00"),
        ("2025-03-04 08:00:00 UTC", "2025-03-14 15:30:00 -0500"),
        ("04/03/2025 08:00", "14/03/2025 20:30"),
        ("04.03.25 08:00:00", "14.03.25 20:30:00"),
        ("3/4/2025 8:00 AM", "3/14/2025, 8:30:00 pm"),
        ("2025/3/4 8:00", "2025/03/14 20:30"),
        ("4 Mar 2025 08:00", "Friday, March 14, 2025 8:30 PM"),
        ("04-MAR-25 08:00", "14-MAR-25 20:30"),
        ("2025年3月4日 8:00", "2025/3/14 下午 08:30:00"),
    ],
)
def test_date_times_count_from_the_first_arrival(read, cells):
    recording = read.file(arriving(*reversed(cells))).recording
    assert [(at, task.task_id) for at, task in recording.submissions] == [(0, "T1"), (909000, "T0")]
    assert recording.start.replace(tzinfo=None) == datetime(2025, 3, 4, 8)


def test_windows_are_date_times_or_count_from_their_rows_arrival(read):
    saved = (
        "task_id,x,y,earliest,latest,arrival\n"
        "A,1,2,2025-03-04 07:59,2025-03-04 08:05,2025-03-04 08:00\n"
        "B,1,2,,+90,2025-03-04 08:01\n"
    )
    assert read.rows(saved, "earliest", "latest") == [(-60, 300), (None, 150)]


def test_dates_that_hide_their_order_need_the_option(read):
    saved = arriving("01/02/2025", "03/02/2025")
    refusal = read.refusal(saved)
    assert "lines 2, 3: arrival: dates like '01/02/2025' are ambiguous" in refusal
    assert "--dates day-first" in refusal
    assert read.rows(saved, "arrival", dates="day-first") == [0, 2 * 86400]
    assert read.rows(saved, "arrival", dates="month-first") == [0, 59 * 86400]


def test_the_order_is_not_asked_for_where_it_changes_no_time(read):
    saved = arriving("01/02/2025 08:00", "01/02/2025 12:00 PM")
    assert read.rows(saved, "arrival") == [0, 4 * 3600]
    assert "--dates" in read.notes(saved)


def test_dates_of_both_orders_are_refused(read):
    saved = arriving("13/02/2025", "02/14/2025")
    assert "'13/02/2025' is day-first but '02/14/2025' is month-first" in read.refusal(saved)
    assert "line 3: arrival: '02/14/2025' is not day-first" in read.refusal(
        saved, dates="day-first"
    )


def test_a_spreadsheets_day_numbers_need_the_option(read):
    saved = arriving("45720.3333333333", "45720.5")
    assert "--dates spreadsheet" in read.refusal(saved)
    assert read.rows(saved, "arrival", dates="spreadsheet") == [0, 4 * 3600]
    assert read.file(saved, dates="spreadsheet").recording.start == datetime(2025, 3, 4, 8)
    assert read.rows(saved, "arrival", dates="seconds") == [45720.3333333333, 45720.5]


def test_large_numbers_are_seconds_with_a_note(read):
    assert "--dates spreadsheet" in read.notes(arriving("45720", "45721"))
    assert read.notes(arriving("0", "45720.33333")) == ""
    unix = arriving("1741075200", "1741075290")
    assert "--dates unix" in read.notes(unix)
    assert read.rows(unix, "arrival", dates="unix") == [0, 90]
    assert read.file(unix, dates="unix").recording.start == datetime(2025, 3, 4, 8, tzinfo=UTC)


def test_a_zone_counts_the_hour_that_the_clocks_skip(read):
    saved = arriving("2025-03-30 01:30", "2025-03-30 03:30")
    assert read.rows(saved, "arrival") == [0, 7200]
    assert read.rows(saved, "arrival", timezone="Europe/Berlin") == [0, 3600]
    twice = arriving("2025-10-26 02:30")
    assert "the clocks change" in read.refusal(twice, timezone="Europe/Berlin")
    assert "--timezone Mars: unknown" in read.refusal(saved, timezone="Mars")


def test_times_with_and_without_an_offset_need_a_zone(read):
    saved = arriving("2025-03-04T08:00Z", "2025-03-04T09:30")
    assert "--timezone" in read.refusal(saved)
    assert read.rows(saved, "arrival", timezone="+01:00") == [0, 1800]


@pytest.mark.parametrize(
    ("saved", "told"),
    [
        (arriving("2025-03-04", "90"), "line 3: arrival: seconds and date-times are mixed"),
        (arriving("90", "2025-03-04"), "line 3: arrival: seconds and date-times are mixed"),
        (arriving("2025-02-30"), "'2025-02-30' is not a time"),
        (arriving("08:30"), "'08:30' has no date"),
        (arriving("-5"), "'-5' is out of range"),
        (with_column("latest", "2025-03-04 08:00"), "--fill arrival="),
    ],
)
def test_a_time_that_cannot_be_placed_is_refused(read, saved, told):
    assert told in read.refusal(saved)
