"""Prints portfolio.csv: the locations of a made-up property insurer in a made-up city."""

import math
import random

LONGITUDE, LATITUDE = 5.0, 45.0
METERS_PER_DEGREE = 111_195
# Each line of business with its typical value, and the most that is paid to one account.
LINES = {
    "residential": (300_000, 1_000_000),
    "commercial": (1_500_000, 10_000_000),
    "industrial": (6_000_000, 20_000_000),
}
# East and north of the middle in metres, the spread, the accounts, and the share of each line.
DISTRICTS: list[tuple[float, float, float, int, tuple[int, int, int]]] = [
    (0, 0, 330, 330, (62, 38, 0)),
    (1500, 700, 260, 300, (93, 7, 0)),
    (-1300, 900, 380, 260, (96, 4, 0)),
    (-500, -1400, 450, 220, (90, 9, 1)),
    (1500, -1100, 170, 14, (0, 20, 80)),
]

dice = random.Random(3)
policy = account = 0

print("policy,account,line,lon,lat,building,contents,share,limit")
for east, north, spread, accounts, mix in DISTRICTS:
    for _ in range(accounts):
        [line] = dice.choices(list(LINES), mix)
        typical, limit = LINES[line]
        share = 1 if line == "residential" else dice.choice([0.25, 0.5, 1])
        x, y = dice.gauss(east, spread), dice.gauss(north, spread)
        account += 1
        for _ in range(dice.randint(2, 6) if line == "industrial" else 1):
            x, y, policy = x + dice.gauss(0, 25), y + dice.gauss(0, 25), policy + 1
            building = round(typical * dice.lognormvariate(0, 0.5) / 1000) * 1000
            contents = round(building * dice.uniform(0.1, 0.4) / 1000) * 1000
            lon = LONGITUDE + x / METERS_PER_DEGREE / math.cos(math.radians(LATITUDE))
            place = f"{lon:.5f},{LATITUDE + y / METERS_PER_DEGREE:.5f}"
            print(
                f"P{policy:04},A{account:04},{line},{place},{building},{contents},{share},{limit}"
            )
