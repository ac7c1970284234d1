"""The papers' tables, which come with the package."""

from importlib import resources
from typing import Any

import pandas as pd


def read_published(paper: str, name: str, **options: Any) -> pd.DataFrame:
    """The table `name`.csv. The options are those of `pandas.read_csv`."""
    with (resources.files("calibrate") / "published" / paper / f"{name}.csv").open("rb") as file:
        return pd.DataFrame(pd.read_csv(file, **options))
