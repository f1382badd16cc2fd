import shutil
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import maxrs

POINTS = np.random.default_rng(0).integers(0, 12, (300, 3))


def places(results):
    return [(it.weight, it.center, it.region) for it in results]


@pytest.mark.parametrize("goal", [{}, {"top": 3}, {"all": True}])
def test_each_snapshot_is_what_find_gives(goal):
    snapshots = list(maxrs.watch(POINTS, rect=2, last=50, every=40, **goal))
    assert [it.seq for it in snapshots] == [*range(40, 300, 40), 300]
    for snapshot in snapshots:
        live = POINTS[: snapshot.seq][-50:]
        assert (snapshot.points, places(snapshot)) == (
            len(live),
            places(maxrs.find(live, rect=2, **goal)),
        )


def test_without_every_only_changes_are_yielded():
    monitor, changes = maxrs.Monitor(rect=2, last=20), [(0, [])]
    for seq, point in enumerate(POINTS, 1):
        assert monitor.add(*point)
        if places(monitor.results()) != changes[-1][1]:
            changes.append((seq, places(monitor.results())))
    assert [(it.seq, places(it)) for it in maxrs.watch(POINTS, rect=2, last=20)] == changes[1:]


def test_a_batch_is_answered_before_the_next_is_asked_for():
    given = []

    def batches():
        for batch in np.split(POINTS, 3):
            given.append(batch)
            yield batch

    assert [len(given) for _ in maxrs.watch(batches(), rect=2, every=100)] == [1, 2, 3]


def test_a_window_of_time():
    start = datetime(2024, 5, 1)
    frame = pd.DataFrame({"x": [0, 0, 5], "y": 0, "at": start + pd.to_timedelta([0, 5, 10], "min")})
    monitor = maxrs.Monitor(rect=1, within=timedelta(minutes=12), time="at")
    monitor.update(frame)
    assert monitor.results()[0].weight == 2
    assert monitor.add(5, 0, 0.5, time=np.datetime64("2024-05-01T00:12"))
    assert places(monitor.results())[0][:2] == (1.5, (5, 0))
    with pytest.warns(maxrs.MaxrsWarning, match="too late"):
        assert not monitor.add(0, 0, time=start)
    monitor.advance("2024-05-02T00:00:00Z")
    assert (monitor.results(), monitor.results().late_rows, monitor.points) == ([], 1, 0)


def test_events_and_requirements():
    events = {
        "op": ["+", "add", "-"],
        "id": [1, 2, 1],
        "x": [0, 0, None],
        "y": [0, 0, None],
        "kind": ["a", "a", None],
    }
    monitor = maxrs.Monitor(rect=1, op="op", id="id", class_="kind", require={"a": 1})
    assert [it[0].weight for it in monitor.watch(events)] == [1, 2, 1]
    monitor.add(9, 9, 4, id=2.0, class_="a")
    assert (monitor.points, monitor.results()[0].class_weights) == (1, {"a": 4})
    assert monitor.remove("2")
    with pytest.warns(maxrs.MaxrsWarning, match='unknown id "2"'):
        assert not monitor.remove(2)
    assert repr(monitor) == "<Monitor of rect=1: 0 live points after 6 rows>"


def test_missing_and_bad_rows():
    monitor = maxrs.Monitor(rect=1)
    with pytest.warns(maxrs.MaxrsWarning, match="skipped 1 row"):
        monitor.update([(0, 0), (None, 0)])
    with pytest.warns(maxrs.MaxrsWarning, match="skipped a point"):
        assert not monitor.add(np.nan, 0)
    with pytest.raises(ValueError, match=r"row index 1.*negative"):
        monitor.update([(0, 0, 1), (0, 0, -1), (0, 0, 1)])
    with pytest.raises(TypeError, match="y must be a number"):
        monitor.add(0, "0")
    now = monitor.results()
    assert (now[0].weight, now.seq, now.skipped_rows) == (2, 4, 2)
    assert repr(now).startswith("1 result over 2 live points, after 4 rows\nrank  weight")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"last": 5, "within": 5}, "do not go together"),
        ({"within": 5}, "`within` needs `time`"),
        ({"op": 1}, "`op` needs `id`"),
        ({"every": "1h"}, "`every` needs `time`"),
        ({"every": 0}, "`every` must be at least 1"),
        ({"epsilon": 1}, "`epsilon` must be"),
        ({"checkpoint_every": 5}, "needs `state`"),
        ({"resume": True}, "needs a `state`"),
        ({"require": "a=1"}, "`require` needs a column in `class_`"),
    ],
)
def test_wrong_options(options, message):
    with pytest.raises(ValueError, match=message):
        list(maxrs.watch(POINTS, rect=1, **options))


def test_a_state_continues_the_stream(tmp_path):
    with maxrs.Monitor(rect=2, last=50, state=tmp_path) as monitor:
        monitor.update(POINTS[:280])
        with pytest.raises(OSError, match="in use"):
            maxrs.Monitor(rect=2, last=50, state=tmp_path)
    with pytest.raises(ValueError, match="closed"):
        monitor.results()
    with pytest.raises(ValueError, match="last=50"):
        maxrs.Monitor(rect=2, last=51, state=tmp_path)
    (last,) = maxrs.watch(POINTS[280:], rect=2, last=50, state=tmp_path, every=100)
    assert (last.seq, places(last)) == (300, places(maxrs.find(POINTS[-50:], rect=2)))


def test_a_monitor_that_is_never_closed_keeps_its_last_checkpoint(tmp_path):
    monitor = maxrs.Monitor(rect=2, state=tmp_path, checkpoint_every=100)
    monitor.update(POINTS[:250])
    del monitor
    with maxrs.Monitor(rect=2, state=tmp_path) as monitor:
        assert monitor.seq == 200
        assert [it.points for it in monitor.watch(POINTS, every=50, resume=True)] == [250, 300]


def test_a_file_resumes_unless_it_has_changed(tmp_path):
    path, options = tmp_path / "points.csv", {"rect": 1, "every": 1, "state": tmp_path / "state"}
    path.write_text("x,y\n0,0\n1,1\n")
    assert [it.seq for it in maxrs.watch(path, **options)] == [1, 2]
    path.write_text("x,y\n0,0\n1,1\n0,1\n")
    assert [(it.seq, it[0].weight) for it in maxrs.watch(path, **options)] == [(3, 3)]
    for text in ("x,y\n0,0\n1,2\n0,1\n5,5\n", "x,y\n0,0\n"):
        path.write_text(text)
        with pytest.raises(ValueError, match="does not start with the 3 rows"):
            list(maxrs.watch(path, **options))
    assert [it.seq for it in maxrs.watch(path, resume=False, **options)] == [4]


def state_from(fixture, folder):
    fixtures = Path(__file__).parents[2] / "tests" / "fixtures" / "stream"
    return shutil.copytree(fixtures / fixture, folder / fixture)


@pytest.mark.parametrize("as_file", [False, True])
def test_a_state_of_version_1_is_read(tmp_path, as_file):
    state, rows = state_from("python-1", tmp_path), [(0, 0, 1), (0.5, 0.5, 2), (0.25, 0, 4)]
    path = tmp_path / "points.csv"
    path.write_text("x,y,weight\n0,0,1\n0.5,0.5,2\n0.25,0,4\n")
    data = path if as_file else rows
    (last,) = maxrs.watch(data, rect=1, last=10, state=state, resume=True, every=1)
    assert (last.seq, last[0].weight) == (3, 7)


def test_a_state_of_the_command_line_is_read(tmp_path):
    state = state_from("bookmark-1", tmp_path)
    (last,) = maxrs.watch([(9, 9), (0, 0)], rect=1, state=state)
    assert (last.seq, last.points, last.skipped_rows, last[0].weight) == (5, 4, 1, 3)

    path = tmp_path / "renamed.csv"
    path.write_text("x,y\n0,0\n1,0\n2,0\n3,0\n")
    state = state_from("bookmark-1-file", tmp_path)
    assert [it.points for it in maxrs.watch(path, rect=1, state=state, every=1)] == [4]


def test_a_rotated_log_counts_once(tmp_path):
    log, old = tmp_path / "log.csv", tmp_path / "log.csv.1"
    query = {"rect": 1, "every": 9, "state": tmp_path / "state"}
    log.write_text("x,y\n0,0\n1,1\n")
    assert [it.points for it in maxrs.watch(log, **query)] == [2]
    log.rename(old)
    log.write_text("x,y\n5,5\n")
    assert [it.points for it in maxrs.watch([old, log], **query)] == [3]


@pytest.mark.parametrize("every", ["10s", timedelta(seconds=10)])
def test_objects_move_and_expire_in_periods(every):
    rows = [("a", 0, 0, 0), ("b", 1, 0, 0), ("a", 12, 9, 9), ("c", 21, 9, 9)]
    snapshots = maxrs.watch(rows, rect=1, id=1, time=2, x=3, y=4, within=20, every=every)
    seen = [(it.time, it.points, it[0].weight) for it in snapshots]
    assert seen == [(1, 2, 2), (12, 2, 1), (21, 2, 2)]


def test_a_restart_yields_a_change_to_no_answer(tmp_path):
    events = [("+", "a", 0, 0), ("+", "b", 9, 9), ("-", "b", None, None), ("-", "a", None, None)]
    query = {"rect": 1, "op": 1, "id": 2, "x": 3, "y": 4, "state": tmp_path, "resume": True}
    runs = [[(it.seq, len(it)) for it in maxrs.watch(events[:n], **query)] for n in (1, 3, 4, 4)]
    assert runs == [[(1, 1)], [], [(4, 0)], []]


def test_a_restart_answers_a_saved_short_batch(tmp_path):
    rows, query = [(0, 0), (1, 1), (2, 2)], {"rect": 1, "every": 10, "state": tmp_path}
    with pytest.raises(ValueError, match="row index 3"):
        list(maxrs.watch([*rows, ("bad", 1)], **query))
    runs = [[it.seq for it in maxrs.watch(rows, resume=True, **query)] for _ in range(2)]
    assert runs == [[3], []]


@pytest.mark.parametrize("every", [None, 3, 5000])
@pytest.mark.parametrize("row", [(0, 0), {"x": 0, "y": 0}])
def test_no_answer_waits_for_a_later_row(every, row):
    taken = []
    rows = (taken.append(n) or row for n in range(3 * (every or 1)))
    monitor = maxrs.Monitor(rect=1)
    monitor.add(0, 0)
    waits = [len(taken) + 1 - it.seq for it in monitor.watch(rows, every=every)]
    assert waits == [0] * (4 if every else 3)


def test_rows_before_a_fault_stay_applied():
    def dropped():
        yield from [(0, 0)] * 5
        raise ConnectionError

    monitor = maxrs.Monitor(rect=1)
    with pytest.raises(ConnectionError):
        monitor.update(dropped())
    with pytest.raises(ValueError, match="row index 2: 1 values, not 2"):
        monitor.update([(0, 0), (1, 1), (2,)])
    assert monitor.points == 7


@pytest.mark.parametrize(
    "times",
    [
        pd.period_range("2020-01-01", periods=20, freq="D"),
        [f"{day:02}/01/2020" for day in range(1, 21)],
        [datetime(2020, 1, 1).date()] * 12
        + [datetime(2020, 1, 13, 5)] * 7
        + [datetime(2020, 1, 20)],
    ],
)
def test_times_in_memory_mean_what_they_say(times):
    frame = pd.DataFrame({"x": 0, "y": 0, "t": times})
    (last,) = maxrs.watch(frame, rect=1, within="7d", time="t", every=20)
    assert last.points == (8 if isinstance(times[-1], datetime) else 7)


def test_single_points_take_the_time_format_and_null_ids():
    monitor = maxrs.Monitor(rect=1, within="2d", time_format="%d/%m/%Y")
    monitor.add(0, 0, time="01/02/2020")
    monitor.advance("02/02/2020")
    assert monitor.points == 1
    with pytest.raises(ValueError, match="needs an id"):
        maxrs.Monitor(rect=1, by_id=True).add(0, 0, id=pd.NA)


@pytest.mark.parametrize(
    "window",
    [{"radius": 1.5}, {"radius": "170km"}, {"rect": "250km", "earth": "wgs84"}],
    ids=str,
)
def test_every_shape_and_required_counts_give_the_weights_of_find(window):
    frame = pd.DataFrame(POINTS + np.array([174, 40, 0]), columns=["x", "y", "weight"])
    frame["kind"] = np.where(frame.index % 5 == 0, "a", "b")
    query = {**window, "class_": "kind", "require": {"a": 1}, "require_count": {"a": 2}}
    snapshots = list(maxrs.watch(frame, last=100, every=100, **query))
    assert [it.seq for it in snapshots] == [100, 200, 300]
    for snapshot in snapshots:
        best = maxrs.find(frame[snapshot.seq - 100 : snapshot.seq], **query)[0]
        assert (snapshot[0].weight, list(snapshot[0].class_weights)) == (best.weight, ["a"])
