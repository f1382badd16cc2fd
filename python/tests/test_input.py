"""Every kind of data gives the same answer, and bad data a clear error."""

import collections
import gzip
import io
import zipfile
from decimal import Decimal
from pathlib import Path
from typing import Any

import duckdb
import geopandas as gpd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.dataset
import pyarrow.parquet
import pytest
import shapely

import maxrs

X, Y, W = [0.1, 0.4, 5.0], [0.0, 0.1, 5.0], [2, 3, 4]
ROWS = list(zip(X, Y, W, strict=True))
COLUMNS = {"x": X, "y": Y, "weight": W}
ARRAY = np.array(ROWS)
FRAME = pd.DataFrame(COLUMNS)
TABLE = pa.table(COLUMNS)
SHAPES = gpd.GeoDataFrame({"weight": W}, geometry=gpd.points_from_xy(X, Y))
Row = collections.namedtuple("Row", "weight lat lon")


def unaligned():
    packed = np.zeros(3, [("flag", "u1"), ("x", "f8"), ("y", ">f8"), ("weight", "u2")])
    packed["x"], packed["y"], packed["weight"] = X, Y, W
    return packed


KINDS = {
    "rows": lambda: ROWS,
    "generator of rows": lambda: (row for row in ROWS),
    "named rows": lambda: [Row(w, y, x) for x, y, w in ROWS],
    "dicts": lambda: FRAME.to_dict("records"),
    "array": lambda: ARRAY,
    "reversed array": lambda: ARRAY[::-1],
    "Fortran array": lambda: np.asfortranarray(ARRAY),
    "float32": lambda: ARRAY.astype(np.float32),
    "float16": lambda: ARRAY.astype(np.float16),
    "objects": lambda: ARRAY.astype(object),
    "texts": lambda: ARRAY.astype(str),
    "structured": unaligned,
    "tuple of arrays": lambda: tuple(ARRAY.T),
    "dict": lambda: COLUMNS,
    "pandas": lambda: FRAME.assign(other=[object(), [], None]),
    "pandas without names": lambda: pd.DataFrame(ARRAY),
    "pandas nullable": lambda: FRAME.convert_dtypes(),
    "pandas on Arrow": lambda: FRAME.convert_dtypes(dtype_backend="pyarrow"),
    "pandas categories": lambda: FRAME.astype("category"),
    "pandas decimals": lambda: FRAME.map(lambda value: Decimal(str(value))),
    "pandas mixed": lambda: FRAME.assign(x=["0.1", 0.4, Decimal(5)]),
    "pandas in chunks": lambda: pd.read_csv(io.StringIO(FRAME.to_csv()), chunksize=2),
    "GeoPandas": lambda: SHAPES.assign(x=0, y=0),
    "shapely in pandas": lambda: pd.DataFrame(SHAPES).astype(object),
    "WKT": lambda: SHAPES.to_wkt(),
    "GeoArrow WKB": lambda: SHAPES.rename_geometry("place").to_arrow(),
    "GeoArrow interleaved": lambda: SHAPES.to_arrow(geometry_encoding="geoarrow"),
    "GeoArrow separated": lambda: SHAPES.to_arrow(geometry_encoding="geoarrow", interleaved=False),
    "Arrow table": lambda: pa.concat_tables([TABLE[:1], TABLE[:0], TABLE[1:]]),
    "Arrow texts": lambda: (
        pa.concat_tables([TABLE, TABLE])
        .cast(pa.schema(dict.fromkeys(COLUMNS, pa.string())))
        .combine_chunks()[3:]
    ),
    "Arrow batch": lambda: TABLE.to_batches()[0],
    "Arrow batches": lambda: TABLE.to_batches(max_chunksize=1),
    "Arrow reader": lambda: TABLE.to_reader(),
    "Arrow dataset": lambda: pyarrow.dataset.dataset(TABLE),
    "Polars": lambda: pl.DataFrame(COLUMNS).cast({"x": pl.Float32, "y": pl.String}),
    "DuckDB": lambda: duckdb.sql(
        "from (values (0.1, 0, 2), (0.4, 0.1, 3), (5, 5, 4)) t(X, Y, Weight)"
    ),
}


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_data(kind):
    answer = maxrs.find(KINDS[kind](), rect=0.3, top=2)
    assert [(it.weight, it.center) for it in answer] == [(5, (0.25, 0.05)), (4, (5, 5))]


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (None, {"x": X, "y": np.array(Y), "weight": pd.Series(W, index=[2, 1, 0])}),
        (None, {"geometry": SHAPES.geometry, "weight": pl.Series(W)}),
        (SHAPES.geometry, {"weight": pa.array(W)}),
        (list(SHAPES.geometry), {"weight": W}),
        (ARRAY[:, :2], {"weight": W}),
        (TABLE.drop_columns("weight").to_batches(max_chunksize=2), {"weight": W}),
        (np.c_[W, W, Y, X], {"x": 4, "y": 3, "weight": 1}),
        (pd.DataFrame(ARRAY[:, ::-1]), {"x": 2, "y": 1, "weight": 0}),
        (FRAME.set_axis(["E", "N", "Sum"], axis=1), {"lon": "e", "lat": "n", "weight": "sum"}),
    ],
)
def test_columns_by_name_number_or_array(data, options):
    best = maxrs.find(data, rect=0.3, **options)[0]
    assert (best.weight, best.center) == (5, (0.25, 0.05))


@pytest.mark.parametrize("dtype", [pl.String, pl.Categorical, pl.Enum(["a", "b"]), pl.Binary])
def test_classes_of_any_type(dtype):
    frame = pl.DataFrame(COLUMNS).with_columns(kind=pl.Series(["a", None, "b"]).cast(dtype))
    assert maxrs.find(frame, rect=0.3, class_="kind", require="b=1")[0].weight == 4


def test_paths(tmp_path):
    first, second = tmp_path / "a.csv", tmp_path / "b.csv.gz"
    first.write_text("x;y;w\n0,1;0;2\n5;5;4\n")
    second.write_bytes(gzip.compress(b"x;y;w\n0,4;0,1;3\n"))
    for paths in ([first, str(second)], tmp_path):
        best = maxrs.find(paths, rect=0.3, weight="w", delimiter=";", decimal=",")[0]
        assert (best.weight, best.covered().tolist()) == (5, [0, 2])
    with pytest.raises(FileNotFoundError, match=r"cannot read .*c\.csv"):
        maxrs.find(tmp_path / "c.csv", rect=1)
    with pytest.raises(TypeError, match="weight must be a column's name"):
        maxrs.find(first, rect=1, weight=[1, 2])


@pytest.mark.parametrize(
    "data",
    [
        [],
        {},
        iter([]),
        np.empty((0, 2)),
        pd.DataFrame(),
        FRAME[:0],
        SHAPES[:0],
        TABLE[:0],
        pl.DataFrame(),
    ],
)
def test_no_rows_give_an_empty_answer(data):
    answer = maxrs.find(data, rect=1)
    assert (list(answer), answer.points, answer.total_weight) == ([], 0, 0)


@pytest.mark.parametrize(
    "data",
    [
        np.array([[0, 0, 1], [np.nan, 0, 1], [0, 0, np.nan]]),
        np.ma.masked_equal([[0, 0, 1], [7, 0, 1], [0, 0, 7]], 7),
        [(0, 0, 1), (None, 0, 1), (0, 0, "NA")],
        pd.DataFrame({"x": pd.array([0, None, 0], "Int64"), "y": 0, "weight": [1, 1, pd.NA]}),
        pa.table({"x": [0, None, 0], "y": [0.0] * 3, "weight": [True, True, None]}),
        gpd.GeoSeries([shapely.Point(0, 0), None, shapely.Point()]),
    ],
)
def test_missing_values_are_skipped_with_a_warning(data):
    with pytest.warns(maxrs.MaxrsWarning, match="skipped 2 rows with a missing position") as caught:
        answer = maxrs.find(data, rect=1)
    assert (answer[0].weight, answer.points, answer.skipped_rows) == (1, 1, 2)
    assert [it.filename for it in caught] == [__file__]


def test_the_first_bad_row_is_named_whichever_thread_meets_it():
    frame = pd.DataFrame({"x": 0.0, "y": 0.0, "weight": np.ones(100_000)})
    frame.loc[[70_000, 99_000], "weight"] = -2
    with pytest.raises(ValueError, match="negative") as error:
        maxrs.find(frame, rect=1, memory="4MiB", threads=4)
    assert str(error.value).splitlines() == [
        'the frame, row index 70000, column "weight": the weight "-2" is negative',
        "hint: pass skip_invalid=True to leave such rows out",
    ]
    with pytest.warns(maxrs.MaxrsWarning, match="skipped 2 invalid rows"):
        assert maxrs.find(frame, rect=1, skip_invalid=True)[0].count == 99_998


@pytest.mark.parametrize(
    ("data", "options", "kind", "message"),
    [
        (np.zeros((2, 5)), {}, ValueError, r"shape \(n, 2\) or \(n, 3\).*not \(2, 5\)"),
        (np.zeros(3), {}, ValueError, r"not \(3,\)"),
        (np.zeros((2, 2, 2)), {}, ValueError, r"not \(2, 2, 2\)"),
        ([(0, 0), (1, 1, 1)], {}, ValueError, "row index 1: 3 values, not 2"),
        ([1, 2], {}, TypeError, "row index 0: 1 is no row"),
        (7, {}, TypeError, "data must be a path.*not int"),
        (None, {}, TypeError, "there is no data"),
        (pl.LazyFrame(COLUMNS), {}, TypeError, "collect"),
        (pl.Series(X), {}, TypeError, "must be a table, which this Series is not"),
        ({"x": X, "y": [1]}, {}, ValueError, "'x' has 3 values, and column 'y' has 1"),
        (ARRAY[:, :2], {"weight": [1, 2]}, ValueError, "weight has 2 values, for 3"),
        (ARRAY[:, :2], {"weight": [1] * 4}, ValueError, "weight has 4 values, for 3 rows"),
        (ARRAY, {"weight": ARRAY}, ValueError, r"weight must be .* shape \(3, 3\)"),
        (ARRAY, {"weight": 2.5}, TypeError, "weight must be a column's name"),
        ([FRAME, FRAME[["y", "x"]]], {}, ValueError, r"then have \['y', 'x'\]"),
        (
            FRAME,
            {"weight": "w"},
            ValueError,
            'no column "w" for `weight`; the columns are "x", "y"',
        ),
        (FRAME[["weight"]], {}, ValueError, "no columns are known as x and y"),
        (
            FRAME.assign(x=["0", "a", "1"]),
            {},
            ValueError,
            'index 1, column "x": "a" is not a number',
        ),
        (FRAME.assign(x=[[1]] * 3), {}, ValueError, r'column "x": "\[1\]" is not a number'),
        (FRAME.assign(x=1j), {}, ValueError, 'column "x": "1j" is not a number'),
        (FRAME.assign(y=pd.Timestamp(0)), {}, ValueError, 'column "y": "1970.*" is not a number'),
        (FRAME.assign(y=np.inf), {}, ValueError, 'column "y": "inf" is infinite'),
        (gpd.GeoSeries([shapely.box(0, 0, 1, 1)]), {}, ValueError, "(?i)row index 0.*polygon"),
        (SHAPES.set_crs(3857), {"rect": "1km"}, ValueError, r"(?s)Pseudo-Mercator.*to_crs\(4326\)"),
        ([(500, 0)], {"rect": "1km"}, ValueError, "cannot be a longitude"),
        (ROWS, {"rect": None}, ValueError, "the window has no size"),
        (ROWS, {"radius": 1}, ValueError, "`rect` and `radius` do not go together"),
        (ROWS, {"rect": -1}, ValueError, "`rect`: a window's size must be a positive number"),
        (ROWS, {"rect": float("nan")}, ValueError, '`rect`: "nan" is not a size'),
        (ROWS, {"rect": (1, 2, 3)}, ValueError, "not 3 sizes"),
        (ROWS, {"rect": True}, TypeError, "rect must be a size"),
        (ROWS, {"top": 0}, ValueError, "`top` must be at least 1"),
        (ROWS, {"top": 2.0}, TypeError, "top must be a whole number, not float 2.0"),
        (ROWS, {"top": 2, "all": True}, ValueError, "all=True and `top` do not go together"),
        (ROWS, {"all": "no"}, TypeError, "all must be True or False"),
        (ROWS, {"require": 3}, TypeError, "require must be a dict"),
        (ROWS, {"require": "a=1"}, ValueError, "`require` needs a column in `class_`"),
        (ROWS, {"algorithm": "fast"}, ValueError, "there is no algorithm"),
        (ROWS, {"memory": "lots"}, ValueError, "`memory`: .* is not an amount of memory"),
        (ROWS, {"temp_dir": "/no/such/folder"}, OSError, "it is not a directory"),
        (ROWS, {"weights": "w"}, TypeError, "argument 'weights'; did you mean 'weight'"),
        (ROWS, {"x": 1, "lon": 1}, TypeError, "both x and lon"),
        (
            np.eye(2).repeat(9000, 0),
            {"algorithm": "plane-sweep", "memory": "64KiB"},
            MemoryError,
            "memory",
        ),
    ],
)
def test_errors_name_their_cause(data, options, kind, message):
    with pytest.raises(kind, match=message):
        maxrs.find(data, **{"rect": 1} | options)


def test_a_bare_size_on_degrees_draws_a_warning():
    with pytest.warns(maxrs.MaxrsWarning, match="such as 200m"):
        maxrs.find(SHAPES.set_crs(4326), radius=200)


def test_a_narrow_float_keeps_its_decimal_beside_other_numbers():
    assert maxrs.find([(np.float32(0.1), 0), (np.float32(0.4), 0), (7, 0)], rect=0.3)[0].weight == 2


def test_a_weight_that_turns_up_late_is_not_ignored():
    with pytest.raises(ValueError, match="row index 4096: 'weight' turns up"):
        maxrs.find([{"x": 0, "y": 0}] * 4096 + [{"x": 5, "y": 5, "weight": 9}], rect=1)


def test_intervals_are_classes_as_they_print():
    frame = FRAME.assign(size=pd.cut([1, np.nan, 3], [0, 2, 4]))
    best = maxrs.find(frame, rect=1, class_="size", require={"(2, 4]": 1})[0]
    assert best.class_weights == {"(2, 4]": 4}


def test_options_are_named_as_keywords_and_the_data_is_left_alone(tmp_path: Path) -> None:
    with pytest.raises(ValueError, match='hint: pass memory="64KiB" or more'):
        maxrs.find(ROWS, rect=1, memory="8KiB", block_size=4096)
    with pytest.raises(ValueError, match='"--top" is not a number'):
        maxrs.find({"x": ["1", "--top"], "y": [1, 2]}, rect=1)
    with pytest.raises(FileNotFoundError, match=r"a \(os error 13\).csv"):
        maxrs.find(tmp_path / "a (os error 13).csv", rect=1)


def test_a_layer_chooses_the_member_of_an_archive(tmp_path: Path) -> None:
    path = tmp_path / "tables.zip"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", "x,y\n1,1\n")
        archive.writestr("b.csv", "x,y\n1,1\n1,1\n")
    assert maxrs.find(path, rect=1, layer="b")[0].weight == 2
    with pytest.raises(ValueError, match=r'(?s)"a\.csv", "b\.csv".*layer'):
        maxrs.find(path, rect=1)


def test_a_list_gives_a_point_several_classes() -> None:
    columns = {"x": [0, 0, 9], "y": [0, 0, 9], "class": [["bar", "café"], ["bar", None], None]}
    for table in [pd.DataFrame(columns), pa.table(columns)]:
        assert maxrs.find(table, rect=1, require={"bar": 2, "café": 1})[0].weight == 2


RISKS = {
    "x": [0, 0, 0, 0],
    "y": [0, 0, 0, 0],
    "line": ["fire", "marine", None, "fire"],
    "Sum Insured": [1.0, 2.0, 4.0, None],
    "contents": [2, 0, 0, 3],
    "expiry": np.array(["2027-01-01", "2027-01-01", "NaT", "2028-05-01"], "datetime64[us]"),
}


@pytest.mark.parametrize(
    "make",
    [dict, pd.DataFrame, pl.DataFrame, pa.table, lambda it: pyarrow.dataset.dataset(pa.table(it))],
)
def test_frames_are_filtered_and_weighted_by_expressions(make: Any) -> None:
    answer = maxrs.find(
        make(RISKS),
        rect=1,
        where="line = 'fire' and expiry >= '2027-01-01'",
        weight='("Sum Insured" + contents) * 0.1',
    )
    assert (answer[0].weight, answer.points, answer.filtered_rows) == (0.6, 2, 2)


def test_arrays_are_filtered_by_the_numbers_of_their_columns() -> None:
    array = np.array([[0, 0, 1], [0, 0, 2], [0, 0, 4]])
    assert maxrs.find(array, rect=1, where='"3" > 1', weight='"3" * 0.1')[0].weight == 0.6
    assert maxrs.find(RISKS, rect=1, where="contents > 0", weight=[1, 2, 4, 8])[0].weight == 9


def test_monitors_and_tracks_take_expressions() -> None:
    frame = pd.DataFrame(RISKS).assign(id=list("abcd"), t=0)
    options: dict[str, Any] = {"rect": 1, "where": "line = 'fire'", "weight": "contents * 2"}
    monitor = maxrs.Monitor(**options)
    monitor.update(frame)
    assert (monitor.results()[0].weight, monitor.results().filtered_rows) == (10, 2)
    timeline = maxrs.track(pd.concat([frame, frame.assign(t=1)]), id="id", time="t", **options)
    assert (timeline[0].weight, timeline.filtered_rows) == (10, 4)


def test_only_the_columns_in_use_are_taken_from_a_dataset(tmp_path: Path) -> None:
    path = tmp_path / "risks.parquet"
    pyarrow.parquet.write_table(pa.table(RISKS), path, use_dictionary=False)
    start = pyarrow.parquet.read_metadata(path).row_group(0).column(2).data_page_offset
    with path.open("r+b") as file:
        file.seek(start)
        file.write(b"\xff" * 8)
    assert maxrs.find(pyarrow.dataset.dataset(path), rect=1, where="contents > 0")[0].weight == 2
    with pytest.raises(OSError, match="page header"):
        maxrs.find(pyarrow.dataset.dataset(path), rect=1, where="line = 'fire'")
