"""What the estimators' results have in common."""

from abc import ABC, abstractmethod

import pandas as pd


class Result(ABC):
    """Shows as its table, followed by its notes, in Jupyter and in a terminal."""

    notes: tuple[str, ...]

    @abstractmethod
    def to_frame(self) -> pd.DataFrame: ...

    def __repr__(self) -> str:
        return "\n".join([self.to_frame().to_string(index=False, max_rows=60), *self.notes])

    def _repr_html_(self) -> str:
        from jaxolg.report.display import table_html

        return table_html(self.to_frame(), note=" ".join(self.notes))
