"""Years of real prices, for tests and benchmarks."""

import csv
import os
from pathlib import Path

import numpy as np


def market_prices():
    """Return the Dutch 2023 (ENTSO-E) and German 2024 (SMARD) prices, if the data is at hand."""
    folder = os.environ.get("ADDSUP_DATA")
    if not folder:
        return {}

    def column(name, delimiter, place):
        with Path(folder, "prices", name).open(encoding="utf-8-sig") as file:
            cells = [row[place] for row in csv.reader(file, delimiter=delimiter)][1:]
        if delimiter == ";":
            cells = [cell.replace(".", "").replace(",", ".") for cell in cells]
        return np.array(cells, dtype=float)

    return {
        "Dutch": column("entsoe_NL_2023.csv", ",", 1),
        "German": column("smard_2024_hourly.csv", ";", 2),
    }
