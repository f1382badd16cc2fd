"""Sizes, groups, sites and other weights, on each kind of data."""

import datetime
import json
import pickle
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyproj
import pytest
import shapely

import maxrs

COLUMNS = {
    "x": [0, 1, 9, 0, 5],
    "y": [0, 0, 9, 0, 5],
    "weight": [5, 3, 4, 9, 10],
    "class": ["food", "food", "food", "toys", None],
    "cap": [6, 6, 6, 2, 1],
    "t": [1, 20, 3, 22, 5],
}
FRAME = pd.DataFrame(COLUMNS)
SITES = pd.DataFrame({"x": [50, 0, 9], "y": [50, 0, 8.5], "weight": [-1, None, "heavy"]})


@pytest.fixture(params=["path", "pandas", "polars", "arrow", "dict"])
def data(request, tmp_path):
    FRAME.to_csv(tmp_path / "a.csv", index=False)
    kinds = {"pandas": pd.DataFrame, "polars": pl.DataFrame, "arrow": pa.table, "dict": dict}
    return tmp_path / "a.csv" if request.param == "path" else kinds[request.param](COLUMNS)


def weights(answer):
    return [it.weight for it in answer]


@pytest.mark.parametrize(
    ("options", "expected", "rows"),
    [
        ({"radius": [0.25, 1]}, [14, 17], [[0, 3], [0, 1, 3]]),
        ({"rect": [(0.5, 0.5), "1x1"]}, [14, 17], [[0, 3], [0, 1, 3]]),
        ({"rect": 1, "by": "class", "top": 2}, [10, 9, 8, 4], [[4], [3], [0, 1], [2]]),
        ({"rect": 0.5, "by": ["class", "cap"]}, [10, 9, 5], [[4], [3], [0]]),
        ({"rect": 1, "min_weight": 10}, [17, 10], [[0, 1, 3], [4]]),
        ({"rect": 1, "top": 2, "disjoint": True}, [17, 10], [[0, 1, 3], [4]]),
        ({"rect": 1, "at": SITES}, [14], [[0, 3]]),
        ({"radius": 0.25, "ring": {2: 0.5}}, [15.5], [[0, 1, 3]]),
        ({"rect": 1, "per": "class", "limit": "cap"}, [8], [[0, 1, 3]]),
        ({"rect": 0.5, "limit": 9, "deductible": Decimal("4.5")}, [5.5], [[4]]),
        (
            {"rect": 9, "require_count": {"food": 3}, "require": {"food": 1}},
            [31],
            [[0, 1, 2, 3, 4]],
        ),
        ({"rect": 1, "time": "t", "within": 5, "top": 3}, [12, 10, 5], [[1, 3], [4], [0]]),
        ({"rect": 1, "time_limit": datetime.timedelta(hours=1)}, [17], [[0, 1, 3]]),
    ],
)
def test_each_keyword_on_each_kind_of_data(data, options, expected, rows):
    answer = maxrs.find(data, **options)
    assert weights(answer) == expected
    assert [it.covered().tolist() for it in answer] == rows
    assert answer.covered().tolist() == sorted({row for own in rows for row in own})
    assert pickle.loads(pickle.dumps(answer)) == answer
    assert answer.to_arrow().column("weight").to_pylist() == expected
    assert (
        json.loads(json.dumps(answer.__geo_interface__))["features"][0]["properties"]["rank"] == 1
    )


def test_other_columns_may_be_arrays():
    x, y, weight, kind, cap, t = (np.array(it) for it in COLUMNS.values())
    points = {"x": x, "y": y, "weight": weight, "rect": 1}
    assert weights(maxrs.find(**points, per=kind, limit=cap)) == [8]
    assert weights(maxrs.find(**points, time=t, within=5)) == [12]
    best = maxrs.find(**points, by=[FRAME["class"], cap], breakdown=t)[2]
    assert (best.group, best.breakdown) == ({"class": "food", "by_2": "6"}, {"1": 5, "20": 3})
    rows = np.column_stack([x, y, weight])
    assert maxrs.find(rows, rect=1, by=kind)[0].group == {"by": None}


def test_two_plain_sizes_stay_a_width_and_a_height():
    points = [(0, 0), (2, 0), (0, 2.5)]
    for rect in [(2, 1), [2, 1], ["2", "1"], np.array([2, 1])]:
        assert [(it.weight, it.window) for it in maxrs.find(points, rect=rect)] == [(2, None)]
    assert [it.window for it in maxrs.find(points, rect="2,1")] == ["2", "1"]
    with pytest.raises(ValueError, match="list of pairs"):
        maxrs.find(points, rect=[1, 2, 3])


def test_a_frame_has_a_row_for_each_size_group_and_rank():
    answer = maxrs.find(FRAME, radius=(0.25, 1), by="class", top=2, breakdown="cap")
    frame = answer.to_pandas()
    assert list(frame.columns[:4]) == ["window", "class", "rank", "weight"]
    assert frame["rank"].tolist() == [1, 1, 1, 2] * 2
    assert frame["class"].tolist()[:3] == [None, "toys", "food"]
    assert frame["breakdown_6"].tolist() == [0, 0, 5, 4, 0, 0, 8, 4]
    long = answer.to_pandas("breakdown")
    assert long.iloc[-2].tolist() == ["1", "food", 1, "6", 8]
    assert list(maxrs.find(FRAME, rect=1, by="x").to_pandas().columns[:2]) == ["group_x", "rank"]
    with pytest.raises(ValueError, match="`ring`"):
        answer.to_pandas("ring")


def test_users_text_stays_text():
    texts = ["<script>", "a,b\n", "東京", "None", None]
    data = {"x": [0] * 5, "y": [0] * 5, "weight": [5, 4, 3, 2, 1], "k": texts}
    expected = ["<script>", "a,b", "東京", "None", None]
    groups = maxrs.find(data, rect=1, by="k")
    assert [it.group["k"] for it in groups] == expected
    assert "<script>" not in groups._repr_html_()
    parts = maxrs.find(data, rect=1, breakdown="k")[0].breakdown
    assert list(parts.items()) == list(zip(expected, data["weight"], strict=True))


def test_the_window_weight_is_shown_where_it_differs():
    answer = maxrs.find([(0, 0, 5), (2, 0, 5), (1.9, 2, 1), (3, 0, 1)], rect=2, top=2)
    assert [(it.weight, it.window_weight) for it in answer] == [(11, 11), (1, 6)]
    assert "window_weight" in repr(answer)
    assert "window_weight=6" in repr(answer[1])


def test_a_period_of_dates():
    days = pd.to_datetime(["2025-03-09", "2025-03-01", "2025-03-08"])
    frame = pd.DataFrame({"x": 0, "y": 0, "day": days})
    answer = maxrs.find(frame, rect=1, time="day", within=datetime.timedelta(days=7))
    start = datetime.datetime(2025, 3, 8, tzinfo=datetime.UTC)
    assert (answer[0].start, answer[0].end) == (start, start + datetime.timedelta(days=1))
    assert answer.to_pandas()["start"].dt.day.tolist() == [8]
    assert answer[0].__geo_interface__["properties"]["start"] == "2025-03-08T00:00:00+00:00"


def test_epsilon_keeps_a_true_bound():
    points = np.random.default_rng(1).random((3000, 2))
    best, near = (maxrs.find(points, radius=0.1, epsilon=it)[0] for it in (0, 0.5))
    assert best.weight / 2 <= near.weight <= best.weight <= near.upper_bound


@pytest.mark.parametrize("ring", [{"2km": 0.5}, [("2km", "50%")], ["2km=0.5"], "2km=0.5"])
def test_rings_on_the_ellipsoid_have_tight_outlines(ring):
    answer = maxrs.find(
        [(10, 70, 4), (10, 70.03, 2)], radius="1km", ring=ring, earth="wgs84", at=(10, 70)
    )
    assert [(it.radius, it.factor, it.weight) for it in answer[0].rings] == [
        (1000, 1, 4),
        (2000, 0.5, 0),
    ]
    rings, whole = answer.to_geopandas("ring"), answer.to_geopandas()
    assert (rings.crs, rings["count"].tolist()) == ("EPSG:4326", [1, 0])
    for outline, radius in zip([*rings.geometry, *whole.geometry], [1000, 2000, 2000], strict=True):
        x, y = shapely.get_coordinates(outline).T
        distances = pyproj.Geod(ellps="WGS84").inv(x, y, np.full_like(x, 10), np.full_like(x, 70))[
            2
        ]
        assert radius < distances.min() < distances.max() < radius * 1.001


def test_a_planar_rectangle_at_a_site_is_not_cut_like_one_on_the_globe():
    answer = maxrs.sum([(180, 95)], rect=(4, 2))
    assert shapely.geometry.shape(answer[0]).bounds == (178, 94, 182, 96)
    assert answer.to_geopandas().crs is None


def test_sum_at_sites(data):
    answer = maxrs.sum(data, radius=0.6, at=SITES, where="weight < 9")
    assert [(it.site, it.weight, it.count) for it in answer] == [(1, 0, 0), (2, 5, 1), (3, 4, 1)]
    assert list(answer.to_pandas().columns) == ["site", "weight", "count", "x", "y"]
    assert [it.covered().tolist() for it in answer] == [[], [0], [2]]
    assert weights(maxrs.sum(data, radius=0.6, at=SITES, best=True)) == [0, 17, 4]
    assert weights(maxrs.sum(data, radius=0.6, min_weight=10)) == [14, 14, 10]
    assert [it.site for it in maxrs.sum(data, radius=0.6, at=SITES, top=2)] == [2, 3]


def test_sites_come_as_any_data(tmp_path):
    SITES.to_csv(tmp_path / "s.csv", index=False)
    for sites in [
        {"at": tmp_path / "s.csv"},
        {"at": np.array([[50, 50, -1], [0, 0, np.nan], [9, 8.5, 0]])},
        {"at": pl.DataFrame({"u": [50, 0, 9], "v": [50.0, 0, 8.5]}), "at_x": "u", "at_y": "v"},
        {"at_x": SITES["x"], "at_y": SITES["y"]},
        {"at": shapely.points(SITES["x"], SITES["y"])},
    ]:
        answer = maxrs.sum(FRAME, radius=0.6, **sites)
        assert (weights(answer), answer.site_rows().tolist()) == ([0, 14, 4], [0, 1, 2])


def test_site_rows_pass_over_the_rows_that_were_left_out():
    assert maxrs.sum(FRAME, radius=1, where="weight > 4", top=2).site_rows().tolist() == [0, 3]
    with pytest.warns(maxrs.MaxrsWarning, match="in the sites"):
        answer = maxrs.find(FRAME, radius=1, at=[(np.nan, 0), (5, 5)])
    assert (answer[0].site, answer.site_rows().tolist()) == (1, [1])


@pytest.mark.parametrize(
    ("call", "options", "kind", "words"),
    [
        (maxrs.sum, {"by": "class"}, TypeError, "unexpected keyword argument 'by'"),
        (maxrs.sum, {"at_x": "u"}, TypeError, "need the sites in `at`"),
        (maxrs.sum, {"at": {"u": [1], "v": [2]}}, ValueError, "`at_x` and `at_y`"),
        (maxrs.find, {"ring": {2: 2}}, ValueError, "factor between 0 and 1"),
        (maxrs.find, {"ring": 2}, TypeError, "ring must be a dict"),
        (maxrs.find, {"by": "colour"}, ValueError, 'no column "colour" for `by`'),
        (maxrs.find, {"within": 5}, ValueError, "needs a column in `time`"),
        (maxrs.find, {"earth": "wgs84"}, ValueError, 'earth="wgs84" needs a size with a unit'),
    ],
)
def test_errors_name_keywords(call, options, kind, words):
    with pytest.raises(kind, match=words):
        call(FRAME, radius=1, **options)
