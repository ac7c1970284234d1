"""A population by migration status, from logits of moving (Kim and Hewings, 2010, REAL 10-T-2)."""

import re
from collections.abc import Mapping

import numpy as np
from jaxtyping import Bool, Float
from numpy.typing import ArrayLike

from jaxolg.errors import InputError

ByAge = Float[np.ndarray, " age"]
ByFlow = Bool[np.ndarray, " flow"]


def logit_probability(
    terms: Mapping[str, ArrayLike], ages: np.ndarray, at: Mapping[str, float]
) -> ByAge:
    """The chance of moving at each age, with every term that is not an age's at its value in `at`.

    The age terms are `age`, `age_squared`, and dummies such as `age_from_30`, each of which lasts
    until the next begins.
    """
    starts = sorted(int(term[9:]) for term in terms if re.fullmatch("age_from_[0-9]{1,3}", term))
    bands = zip(starts, [*starts[1:], np.inf], strict=False)
    values = {"constant": 1.0, "age": ages, "age_squared": ages**2, **at}
    values |= {f"age_from_{first}": (first <= ages) & (ages < end) for first, end in bands}
    index = np.zeros(len(ages))
    for term, estimate in terms.items():
        if term not in values:
            raise InputError(f"the logit's term {term!r} has no value. Give it one under `at`.")
        index = index + np.multiply(estimate, values[term])
    return np.exp(-np.logaddexp(0, -index))


def project_by_status(
    base: Float[np.ndarray, "year region age"],
    arrival_rates: Float[np.ndarray, "flow age"],
    departure_rate: ByAge,
    survival: ByAge,
    permanent: ByFlow,
    replaced: ByFlow,
) -> Float[np.ndarray, "year region 1+flow age"]:
    """People in consecutive years: natives first, then a group for each flow of arrivals.

    Arrivals are their rate times `base`, which also gives the first year's total and each year's
    youngest natives. Residents age, survive and leave alike. Arrivals become natives after a
    year unless their flow is `permanent`, and at once if it is `replaced` by natives.
    """
    arrivals = base[:, :, None] * arrival_rates
    people = np.zeros((*base.shape[:2], 1 + len(arrival_rates), base.shape[2]))
    people[:, :, 1:] = arrivals
    people[0, :, 0] = base[0] - arrivals[0].sum(axis=1)
    people[1:, :, 0, 0] = base[1:, :, 0] * (1 - departure_rate[0])
    people = _as_natives(people, replaced)
    staying = survival[:-1] * (1 - departure_rate[1:])
    for year in range(1, len(base)):
        people[year, ..., 1:] += _as_natives(people[year - 1], ~permanent)[..., :-1] * staying
    return people


def _as_natives(people: np.ndarray, flows: ByFlow) -> np.ndarray:
    moved = people * np.append(False, flows)[:, None]
    result = people - moved
    result[..., 0, :] += moved.sum(axis=-2)
    return result
