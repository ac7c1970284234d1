"""Checked settings, written alike in Python and in a scenario."""

from typing import Any, Literal

from pydantic import BaseModel, Field, ValidationError

from jaxolg.economy import names
from jaxolg.errors import InputError
from jaxolg.scenario.document import spelled
from jaxolg.scenario.sections import Number, Section, Whole
from jaxolg.scenario.validation import shown


class Settings(Section):
    """A section whose mistakes raise an InputError that names the key."""

    def __init__(self, /, **keys: Any) -> None:
        try:
            super().__init__(**{spelled(key): value for key, value in keys.items()})
        except ValidationError as error:
            raise InputError(_explain(error, type(self))) from None


Method = Literal["levenberg-marquardt", "l-bfgs", "adam"]


class Options(Settings):
    """How to search."""

    method: Method = "levenberg-marquardt"
    penalty: Number = Field(default=0.0, ge=0)
    max_steps: Whole | None = Field(default=None, ge=1)
    tolerance: Number = Field(default=1e-6, gt=0)
    starts: Whole = Field(default=1, ge=1, le=10_000)
    seed: Whole = Field(default=0, ge=0)


def _explain(error: ValidationError, model: type[BaseModel]) -> str:
    problems = error.errors()
    first = next((p for p in problems if p["type"] == "extra_forbidden"), problems[0])
    key = str(first["loc"][0])
    if first["type"] == "extra_forbidden":
        return f"there is no key {key!r}.{names.suggestion(key, model.model_fields)}"
    if first["type"] == "missing":
        return f"{key} is missing. Add it."
    wanted = first["msg"].replace("Input should", "must").removeprefix("Value error, ")
    return f"{key} is {shown(first['input'])}, but {wanted}."
