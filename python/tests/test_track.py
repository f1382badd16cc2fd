from datetime import UTC, datetime, timedelta

import geopandas as gpd
import pandas as pd
import polars as pl
import pytest

import maxrs

SAMPLES = pd.DataFrame(
    [("ferry", 10, 10, 0, 1), ("ferry", 0, 0, 0, 1), ("buoy", 0, 5, 0, 2), ("buoy", 10, 5, 0, 2)],
    columns=["name", "t", "x", "y", "weight"],
)
QUERY = {"rect": 2, "id": "name", "time": "t"}
START = datetime(2024, 5, 1, tzinfo=UTC)


def lines(timeline):
    return [(it.start, it.end, it.weight, it.ids) for it in timeline]


@pytest.mark.parametrize("algorithm", ["auto", "basic"])
def test_intervals(algorithm):
    timeline = maxrs.track(SAMPLES, algorithm=algorithm, **QUERY)
    assert lines(timeline) == [
        (0, 3, 2, ("buoy",)),
        (3, 7, 3, ("buoy", "ferry")),
        (7, 10, 2, ("buoy",)),
    ]
    assert (timeline[1].path[0], timeline[1].path[-1]) == ((3, 4, 0), (7, 6, 0))
    assert (timeline.objects, timeline.samples, timeline.skipped_rows) == (2, 4, 0)


@pytest.mark.parametrize(
    "convert",
    [
        lambda frame: frame,
        lambda frame: frame.assign(t=frame.t.dt.tz_convert("Asia/Tokyo")),
        lambda frame: frame.assign(t=frame.t.dt.tz_localize(None).astype("datetime64[s]")),
        lambda frame: frame.assign(t=frame.t.astype(str)),
        lambda frame: frame.to_dict("records"),
        pl.from_pandas,
    ],
)
def test_dates(convert):
    frame = SAMPLES.assign(t=START + pd.to_timedelta(SAMPLES.t, "min"))
    at = [START + timedelta(minutes=minutes) for minutes in (4, 7, 9)]
    timeline = maxrs.track(convert(frame), from_=at[0], to="2024-05-01T00:09:00Z", **QUERY)
    assert lines(timeline) == [(at[0], at[1], 3, ("buoy", "ferry")), (at[1], at[2], 2, ("buoy",))]


def test_a_gap():
    with pytest.warns(maxrs.MaxrsWarning, match="no object exists"):
        timeline = maxrs.track(SAMPLES, max_gap=timedelta(seconds=5), **QUERY)
    assert lines(timeline) == [(0, 10, 0, ())]


def test_large_ids_stay_apart():
    ids = [2**63 + 1, 2**63 + 2] * 2
    timeline = maxrs.track(x=[0] * 4, y=[0] * 4, id=ids, time=[0, 0, 1, 1], rect=1)
    assert timeline[0].ids == (str(ids[0]), str(ids[1]))


def test_tables_and_features():
    timeline = maxrs.track(SAMPLES, **QUERY)
    assert repr(timeline).splitlines()[:4] == [
        "3 intervals over 2 objects",
        "start  end  weight  count         ids",
        "    0    3       2      1        buoy",
        "    3    7       3      2  buoy ferry",
    ]
    assert (
        timeline.to_pandas()["ids"][1] == timeline.to_arrow()["ids"][1].as_py() == ["buoy", "ferry"]
    )
    assert gpd.GeoDataFrame.from_features(timeline).length.tolist() == [0, 2, 0]


def test_bad_samples():
    assert maxrs.track(SAMPLES[:0], **QUERY) == []
    with pytest.warns(maxrs.MaxrsWarning, match="skipped 2 rows"):
        assert maxrs.track(SAMPLES.assign(name=[None, None, "a", "a"]), **QUERY).objects == 1
    with pytest.raises(ValueError, match='row index 0, column "t": "soon" is not a time'):
        maxrs.track(SAMPLES.assign(t="soon"), **QUERY)
    with pytest.raises(ValueError, match=r"the frame, row index \d.*weigh"):
        maxrs.track(SAMPLES.assign(weight=[1, 2, 3, 3]), **QUERY)
    with pytest.raises(ValueError, match='algorithm="periodic" needs `period`'):
        maxrs.track(SAMPLES, algorithm="periodic", **QUERY)


@pytest.mark.parametrize(
    ("longitudes", "kind", "coordinates"),
    [
        ([190.1, 190.1], "Point", [-169.9, 0]),
        ([350, 351], "LineString", [[-10, 0], [-9, 0]]),
        ([179, 183], "MultiLineString", [[[179, 0], [180, 0]], [[-180, 0], [-177, 0]]]),
    ],
)
def test_paths_are_valid_geojson(longitudes: list[float], kind: str, coordinates: object) -> None:
    samples = {"id": ["a", "a"], "t": [0, 1], "lon": longitudes, "lat": [0, 0]}
    (interval,) = maxrs.track(samples, rect="1km", id="id", time="t")
    assert interval.__geo_interface__["geometry"] == {"type": kind, "coordinates": coordinates}
