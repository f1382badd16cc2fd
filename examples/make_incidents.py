"""Prints incidents.csv: a year of made-up incidents in a made-up city, in no order."""

import datetime
import math
import random

LONGITUDE, LATITUDE = 5.0, 45.0
METERS_PER_DEGREE = 111_195
NEW_YEAR = datetime.datetime(2025, 1, 1)
# The kind, east and north of the middle in metres, the spread, the first day, the days, the rows.
SOURCES: list[tuple[str, float, float, float, int, int, int]] = [
    ("theft", 0, 0, 350, 0, 365, 520),
    ("theft", 0, 0, 1500, 0, 365, 380),
    ("burglary", 0, 0, 1500, 0, 365, 330),
    ("vandalism", -300, 200, 1200, 0, 365, 240),
    # A series of break-ins, and a festival.
    ("burglary", 1400, 900, 150, 296, 6, 24),
    ("vandalism", -1500, -800, 110, 171, 2, 17),
]

dice = random.Random(5)
rows = []
for kind, east, north, spread, first_day, days, count in SOURCES:
    for _ in range(count):
        x, y = dice.gauss(east, spread), dice.gauss(north, spread)
        lon = LONGITUDE + x / METERS_PER_DEGREE / math.cos(math.radians(LATITUDE))
        time = NEW_YEAR + datetime.timedelta(days=first_day + days * dice.random())
        rows.append(
            f"{time:%Y-%m-%d %H:%M},{kind},{lon:.5f},{LATITUDE + y / METERS_PER_DEGREE:.5f}"
        )
dice.shuffle(rows)
print("time,kind,lon,lat", *rows, sep="\n")
