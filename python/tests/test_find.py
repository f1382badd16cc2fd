"""What `find` answers, and what its results offer."""

import copy
import doctest
import itertools
import json
import pickle
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import maxrs

POINTS = [(0.1, 0, 2), (0.4, 0.1, 3), (5, 5, 4), (9, 9, 0)]


def brute_force(points, width, height):
    """The best weight, by trying every pair of a left and a lower edge, in exact fractions."""
    points = [[Fraction(str(value)) for value in point] for point in points]
    width, height = Fraction(str(width)), Fraction(str(height))
    return max(
        sum(w for x, y, w in points if 0 <= x - a[0] <= width and 0 <= y - b[1] <= height)
        for a, b in itertools.product(points, points)
    )


@pytest.mark.parametrize("seed", range(20))
def test_equals_brute_force_on_decimals(seed):
    random = np.random.default_rng(seed)
    points = (random.integers(1, 12, (15, 3)) / 10).astype([np.float64, np.float32][seed % 2])
    best = maxrs.find(points, rect=(0.3, 0.2))[0]
    assert best.weight == float(brute_force(points, 0.3, 0.2))
    assert sum(Fraction(str(weight)) for weight in points[best.covered(), 2]) == Fraction(
        str(best.weight)
    )


def test_a_result_and_its_answer():
    answer = maxrs.find(POINTS, rect=0.3, top=5)
    best = answer[0]
    assert (best.weight, best.count, best.upper_bound) == (5, 2, 5)
    assert (best.center, best.region) == ((0.25, 0.05), (0.25, -0.05, 0.25, 0.15))
    assert [it.weight for it in answer] == [5, 4]
    assert answer[-1:] == [answer[1]]
    assert (answer.points, answer.skipped_rows, answer.total_weight) == (4, 0, 9)
    assert answer.stats.phases[0].name == "read"
    assert answer.stats.blocks_read == 1


def test_whole_weights_are_exact():
    assert maxrs.find([(0, 0, 9e15), (0, 0, 1e15), (0, 0, 1)], rect=1)[0].weight == 10**16 + 1
    assert maxrs.find([(0, 0, 0.1), (0, 0, 0.2)], rect=1)[0].weight == 0.3


@pytest.mark.parametrize(
    ("options", "weights"),
    [
        ({"rect": "2x1"}, [2]),
        ({"rect": [Decimal(2), np.int32(1)], "boundary": "open"}, [1]),
        ({"rect": 2, "all": True}, [2, 2]),
        ({"rect": 2, "all": True, "algorithm": "two-phase"}, [2, 2]),
        ({"rect": 3.6, "resolution": 3}, [3]),
        ({"radius": 2}, [3]),
        ({"radius": 1, "top": 9}, [2, 1]),
        ({"radius": "200km"}, [2]),
        ({"radius": "200km", "earth_radius": "3000km"}, [3]),
        ({"rect": ("500km", "1km"), "all": True, "reference_latitude": 0}, [3]),
        ({"rect": 4, "memory": "64KiB", "block_size": 256, "threads": 1}, [3]),
    ],
)
@pytest.mark.filterwarnings("ignore:.*unknown position")
def test_keywords_are_the_options(options, weights):
    assert [it.weight for it in maxrs.find([(0, 0), (2, 0), (4, 0)], **options)] == weights


@pytest.mark.parametrize("require", [{"cafe": 1, "park": 1}, ["cafe=1", "park=1"]])
@pytest.mark.parametrize("keyword", ["class_", "class"])
def test_requirements(require, keyword):
    frame = pd.DataFrame(
        {"x": [0, 0, 9], "y": 0, "weight": [5, 5, 1], "type": ["cafe", None, "park;cafe"]}
    )
    answer = maxrs.find(frame, rect=1, require=require, class_separator=";", **{keyword: "type"})
    assert (answer[0].weight, answer[0].class_weights) == (1, {"cafe": 1, "park": 1})
    assert list(answer.to_pandas().columns[-3:-1]) == ["weight_cafe", "weight_park"]


def test_unmet_requirements_give_no_results():
    with pytest.warns(maxrs.MaxrsWarning, match="no window has more than 1 of that class"):
        assert maxrs.find([(0, 0), (5, 5)], rect=1, class_=[7, 7], require={7: 2}) == []


def test_covered_rows_are_positions_whatever_the_index():
    frame = pd.DataFrame({"x": [np.nan, 0, 1, 1, 2, 2.5], "y": 0}, index=[9, 8, 7, 6, 5, 4])
    with pytest.warns(maxrs.MaxrsWarning):
        top, ties = maxrs.find(frame, rect=1, top=2), maxrs.find(frame, rect=1, all=True)
    assert [it.covered().tolist() for it in top] == [[1, 2, 3], [4, 5]]
    assert [it.covered().tolist() for it in ties] == [[1, 2, 3], [2, 3, 4]]
    assert ties.covered().tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize(
    "size", [{"radius": "300km"}, {"rect": "500km"}, {"radius": 3}, {"rect": 5}]
)
def test_covered_rows_add_up_to_each_result(size):
    random = np.random.default_rng(1)
    lon, lat = random.uniform(175, 185, 2000), random.uniform(60, 90, 2000)
    weight = random.integers(0, 9, 2000)
    answer = maxrs.find(
        lon=np.where(lon > 180, lon - 360, lon), lat=lat, weight=weight, top=8, **size
    )
    covered = [it.covered() for it in answer]
    assert [(weight[it].sum(), len(it)) for it in covered] == [
        (it.weight, it.count) for it in answer
    ]
    assert answer.covered().tolist() == sorted(np.concatenate(covered))


def test_covered_rows_need_the_same_data_again():
    with pytest.raises(ValueError, match="cannot be read again"):
        maxrs.find(iter(POINTS), rect=1)[0].covered()
    rows = list(POINTS)
    answer = maxrs.find(rows, rect=1)
    rows.pop()
    with pytest.raises(ValueError, match="had 4 rows for the answer, and now has 3"):
        answer.covered()


def test_reprs():
    answer = maxrs.find(POINTS, rect=0.3, top=2)
    assert repr(answer).splitlines() == [
        "2 results for a 0.3 x 0.3 rectangle over 4 points of total weight 9",
        "rank  weight  count     x     y  xmin   ymin  xmax  ymax",
        "   1       5      2  0.25  0.05  0.25  -0.05  0.25  0.15",
        "   2       4      1     5     5  4.85   4.85  5.15  5.15",
    ]
    many = maxrs.find([(3 * at, 0) for at in range(25)], rect=1, all=True)
    assert repr(many).splitlines()[12:] == ["... and 15 more"]
    html = maxrs.find([(0, 0)], rect=1, class_=["<b>"], require={"<b>": 1})._repr_html_()
    assert "<th>weight_&lt;b&gt;</th>" in html


def test_tables_of_results():
    answer = maxrs.find(POINTS, radius=1, top=2)
    frame = answer.to_pandas()
    assert frame[["rank", "weight", "x", "y"]].to_numpy().tolist() == [
        [1, 5, 0.25, 0.05],
        [2, 4, 5, 5],
    ]
    assert answer.to_arrow().to_pydict() == frame.to_dict("list")
    assert list(maxrs.find([], radius=1).to_pandas().columns) == list(frame.columns)


def test_geo_interface():
    answer = maxrs.find(POINTS, rect=(0.3, 1), top=2)
    frame = gpd.GeoDataFrame.from_features(answer)
    assert frame["weight"].tolist() == [5, 4]
    assert shapely.geometry.shape(answer[0]).bounds == (0.1, -0.45, 0.4, 0.55)
    assert (
        json.loads(json.dumps(answer.__geo_interface__))["features"][1]["properties"]["rank"] == 2
    )

    outline = shapely.geometry.shape(maxrs.find([(179.99, 0), (-179.99, 0)], radius="5km")[0])
    assert outline.geom_type == "MultiPolygon"
    assert outline.contains(shapely.MultiPoint([(179.99, 0), (-179.99, 0)]))


def test_answers_can_be_pickled_and_copied():
    answer = maxrs.find(POINTS, rect=0.3, top=2)
    back = pickle.loads(pickle.dumps(answer))
    assert (back, back.stats, len({*back, *answer})) == (answer, answer.stats, 2)
    assert copy.deepcopy(answer).covered().tolist() == [0, 1, 2]
    with pytest.raises(ValueError, match="pickled"):
        back.covered()


@pytest.mark.parametrize("module", [maxrs, maxrs._find, maxrs._monitor, maxrs._sum])
def test_examples_in_docstrings(module):
    failed, tried = doctest.testmod(module)
    assert (failed, tried > 0) == (0, True)


def test_examples_in_the_manual(monkeypatch):
    monkeypatch.chdir(Path(__file__).parents[2])
    failed, tried = doctest.testfile("docs/python.md", module_relative=False)
    assert (failed, tried > 0) == (0, True)


@pytest.mark.parametrize("radius", ["200m", "1112km", "10007.5km", "11000km", "19900km", "30000km"])
@pytest.mark.parametrize("center", [(1, 0), (180, 5), (-100, -45), (179.999, 80), (30, 90)])
def test_circles_on_the_globe_are_valid_polygons(center: tuple[float, float], radius: str) -> None:
    outline = shapely.geometry.shape(maxrs.find([center], radius=radius)[0])
    assert outline.is_valid, shapely.is_valid_reason(outline)
    assert outline.intersects(shapely.Point(center))
