"""Derive ages.csv from the paper's inputs, as Robert Kirkby's replication of it gives them.

    python derive.py FILE

FILE has the columns age, survivors (of a life table) and efficiency (Hansen, 1993).
"""

import sys
from pathlib import Path

import pandas as pd

if __name__ == "__main__":
    given = pd.read_csv(sys.argv[1], index_col="age")
    survival = (given.survivors.shift(-1) / given.survivors).fillna(0).round(6)
    ages = pd.DataFrame({"survival": survival, "efficiency": given.efficiency})
    ages.to_csv(Path(__file__).with_name("ages.csv"))
