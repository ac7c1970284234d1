"""Mincer estimates: their files, and the slopes and gaps that a calibration takes from them."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from calibrate.estimators.result import Result
from jaxolg.errors import InputError
from jaxolg.readers.tables import Table, fold, read_table, suggest
from jaxolg.readers.tables.labels import quote
from jaxolg.storage.csv_writer import write_csv
from jaxolg.storage.output import output_folder

POOLED = "all"
TERMS = ("constant", "schooling", "experience", "experience_squared", "age", "age_squared")
COEFFICIENTS, COVARIANCE, SAMPLES = "coefficients.csv", "covariance.csv", "samples.csv"

# The model's groups in order, or a mapping from each to its name in the data.
Groups = Sequence[str] | Mapping[str, str] | None


@dataclass(frozen=True, repr=False, eq=False)
class MincerMoments(Result):
    """Each group's return to schooling, and its gap in log earnings to the first group."""

    groups: tuple[str, ...]
    slopes: np.ndarray
    dummies: np.ndarray  # the first is 0
    covariance: np.ndarray | None  # of the slopes followed by the dummies
    shares: np.ndarray | None  # weighted, among these groups' earners
    notes: tuple[str, ...] = ()

    def to_frame(self) -> pd.DataFrame:
        frame = pd.DataFrame({"group": self.groups, "slope": self.slopes, "dummy": self.dummies})
        if self.covariance is not None:
            errors = np.sqrt(np.maximum(np.diag(self.covariance), 0)).reshape(2, -1)
            frame["slope_standard_error"], frame["dummy_standard_error"] = errors
        if self.shares is not None:
            frame["share"] = self.shares
        return frame


@dataclass(frozen=True, repr=False, eq=False)
class Mincer(Result):
    """The pooled regression, whose sample is "all", and each group's own."""

    estimates: pd.Series  # by sample and term
    covariance: pd.DataFrame  # of all the estimates, across samples too
    samples: pd.DataFrame  # sample, rows, share, r_squared
    dropped: dict[str, int]  # the number of rows for each reason
    notes: tuple[str, ...]
    age_slopes: pd.DataFrame | None = None  # if asked for, in the layout of `to_frame`

    def to_frame(self) -> pd.DataFrame:
        errors = np.sqrt(np.maximum(np.diag(self.covariance), 0))
        return self.estimates.to_frame("estimate").assign(standard_error=errors).reset_index()

    def moments(self, groups: Groups = None) -> MincerMoments:
        """The slopes and dummies in the order of `groups`, whose first becomes the base."""
        shares = dict(zip(self.samples["sample"], self.samples["share"], strict=True))
        covariance = self.covariance.to_numpy()
        return _moments(self.estimates.to_dict(), covariance, shares, groups, "The regression")

    def save(self, folder: Path | str) -> None:
        """Write the files of `jaxolg mincer`, which `read_mincer` reads."""
        with output_folder(folder, "mincer") as staging:
            self.write_files(staging.path)

    def write_files(self, folder: Path) -> None:
        keys, matrix = self.estimates.index.to_frame(index=False), self.covariance.to_numpy()
        rows, columns = np.nonzero(matrix)
        left, right = (keys.iloc[at].reset_index(drop=True) for at in (rows, columns))
        pairs = left.join(right.add_prefix("other_")).assign(covariance=matrix[rows, columns])
        write_csv(self.to_frame(), folder / COEFFICIENTS)
        write_csv(pairs, folder / COVARIANCE)
        write_csv(self.samples, folder / SAMPLES)
        if self.age_slopes is not None:
            write_csv(self.age_slopes, folder / "age_slopes.csv")
        (folder / "notes.txt").write_text("\n".join(self.notes) + "\n", encoding="utf-8")


def read_mincer(path: Path | str, groups: Groups = None) -> MincerMoments:
    """The moments in the folder that `jaxolg mincer` wrote, or in a `coefficients.csv`.

    They come in the order of `groups`, matched whatever their case, with the dummies relative to
    the first. Without `covariance.csv` beside them, the estimates are taken as uncorrelated;
    without `samples.csv`, `shares` is None.
    """
    path = Path(path, COEFFICIENTS) if Path(path).is_dir() else Path(path)
    table = read_table(path, expect=["sample", "term", "estimate"])
    estimates: dict[tuple[str, str], float] = {}
    seen = set()
    for row, (key, value) in enumerate(zip(_keys(table), table.numbers("estimate"), strict=True)):
        if _folded(key) in seen:
            raise InputError(f"{table.where(row, 'term')}: this sample and term come twice.")
        seen.add(_folded(key))
        estimates[key] = float(value)
    covariance, whole = _read_covariance(table, path.with_name(COVARIANCE))
    shares = None
    if whole and path.with_name(SAMPLES).is_file():
        samples = read_table(path.with_name(SAMPLES), expect=["sample", "share"])
        shares = dict(zip(samples.labels("sample"), samples.numbers("share"), strict=True))
    return _moments(estimates, covariance, shares, groups, table.source)


def _keys(table: Table, prefix: str = "") -> list[tuple[str, str]]:
    return list(zip(table.labels(f"{prefix}sample"), table.labels(f"{prefix}term"), strict=True))


def _folded(key: tuple[str, str]) -> tuple[str, str]:
    return fold(key[0]), fold(key[1])


def _read_covariance(coefficients: Table, path: Path) -> tuple[np.ndarray | None, bool]:
    """The covariance, and whether the files beside the coefficients belong with them."""
    if not coefficients.has("standard_error"):
        return None, False
    variances = coefficients.numbers("standard_error", missing=True) ** 2
    if path.is_file():
        table = read_table(path, expect=["sample", "term", "covariance"])
        place = {_folded(key): at for at, key in enumerate(_keys(coefficients))}
        joint = np.zeros((len(place) + 1,) * 2)  # the last place takes terms that were removed
        rows, columns = (
            [place.get(_folded(key), -1) for key in _keys(table, prefix)]
            for prefix in ("", "other_")
        )
        joint[rows, columns] = table.numbers("covariance")
        if np.allclose(np.diag(joint)[:-1], variances, rtol=1e-4, atol=1e-20):
            return joint[:-1, :-1], True
        warnings.warn(
            f"{path} does not match the standard errors in {coefficients.source}, so it and "
            f"{SAMPLES} are not used. The estimates are taken as uncorrelated.",
            stacklevel=3,
        )
    return np.diag(variances), False


def _moments(
    estimates: Mapping[tuple[str, str], float],
    covariance: np.ndarray | None,
    shares: Mapping[str, float] | None,
    groups: Groups,
    source: str,
) -> MincerMoments:
    place = {_folded(key): at for at, key in enumerate(estimates)}
    known = [sample for sample, term in estimates if fold(term) == "schooling"]
    known = [name for name in known if fold(name) != POOLED] or known
    names = list(known if groups is None else groups)
    in_data = [fold(x) for x in (groups.values() if isinstance(groups, Mapping) else names)]
    if not names:
        raise InputError(f'{source}: there is no term "schooling", or no group was asked for.')
    if known == [POOLED] and len(names) == 1:
        in_data = [POOLED]  # a regression without groups suits any model with one
    _check_moments(place, in_data, known, source)

    # Each moment is a sum or difference of estimates, so one matrix carries the covariance too.
    pick = np.zeros((2, len(names), len(place)))
    for position, name in enumerate(in_data):
        pick[0, position, place[name, "schooling"]] = 1
        if (POOLED, name) in place:
            pick[1, position, place[POOLED, name]] = 1
    pick[1] -= pick[1, 0].copy()
    pick = pick.reshape(-1, len(place))
    slopes, dummies = (pick @ np.array(list(estimates.values()))).reshape(2, -1)
    used = pick.any(axis=0)
    if covariance is not None:
        covariance = pick[:, used] @ covariance[np.ix_(used, used)] @ pick[:, used].T
    sizes = {fold(name): share for name, share in (shares or {}).items()}
    size = np.array([sizes.get(name, np.nan) for name in in_data])
    return MincerMoments(
        groups=tuple(names),
        slopes=slopes,
        dummies=dummies,
        covariance=None if covariance is None or np.isnan(covariance).any() else covariance,
        shares=None if np.isnan(size).any() else size / size.sum(),
    )


def _check_moments(
    place: Mapping[tuple[str, str], int], wanted: list[str], known: list[str], source: str
) -> None:
    for name in wanted:
        if (name, "schooling") not in place:
            raise InputError(
                f"{source} has no schooling slope for the group {quote(name)}. "
                f"{suggest(name, known)} `jaxolg mincer --group COL --rename OLD=NEW` "
                "gives the data's groups the model's names."
            )
    bases = [name for name in known if (POOLED, fold(name)) not in place]
    if len(bases) > 1:
        raise InputError(
            f"{source}: neither {quote(bases[0])} nor {quote(bases[1])} has a dummy in the sample "
            f'"{POOLED}". Every group but the base needs one.'
        )
