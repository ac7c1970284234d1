"""The parts of a scenario that are not blocks: references to tables, the logits, and the run."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from jaxolg.readers.tables import TableOptions


def _not_a_truth_value(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return value


def listed(value: Any) -> Any:
    """One item stands for a list of one."""
    return [value] if isinstance(value, str | int | float) else value


Whole = Annotated[int, Field(gt=-(10**9), lt=10**9), BeforeValidator(_not_a_truth_value)]
Number = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(_not_a_truth_value)]
Layout = Literal["table", "population", "life-table", "fertility", "migration", "projection"]
Labels = Annotated[list[str], BeforeValidator(listed)]
Years = Annotated[tuple[Whole, ...], BeforeValidator(listed)]


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, coerce_numbers_to_str=True, defer_build=True
    )


class Run(Section):
    """Which solves `jaxolg run` does."""

    transition: bool = Field(
        default=True, description="Whether to solve the long runs and the paths."
    )
    steady_state_years: Years = Field(
        default=(), description="The years whose steady states to solve. By default, the base year."
    )


class Report(Section):
    """How the report shows the results. Nothing here changes them."""

    title: str = Field(default="", description="The report's title. By default, the name.")
    currency: str = Field(
        default="",
        description='What a unit of the model\'s money is, as in "million dollars". '
        "Without it, amounts are indices.",
    )
    people: Annotated[Number, Field(gt=0)] | None = Field(
        default=None, description="The persons in a unit of the population table, such as 1000."
    )
    years: Years = Field(
        default=(), description="The years of its tables. By default, a few round ones."
    )


class Reference(Section):
    """A parameter's value, read from a file."""

    file: str = Field(description="The table, relative to the scenario file.")
    layout: Layout | None = Field(
        default=None, alias="as", description="How to read it, if not in the parameter's usual way."
    )
    column: str | None = Field(default=None, description="The column of values.")
    columns: dict[str, str | list[str]] = Field(
        default={}, description='The column for an axis or role, as in `{ region = "State" }`.'
    )
    where: dict[str, Labels] = Field(
        default={}, description='Keep only rows with these labels, as in `{ variant = "Medium" }`.'
    )
    recode: dict[str, dict[str, str]] = Field(
        default={}, description='Other labels for a column\'s, as in `{ State = { Ohio = "OH" } }`.'
    )
    sheet: Whole | str | None = Field(default=None, description="A workbook's sheet.")
    encoding: str | None = Field(default=None, description="A text file's encoding.")
    separator: str | None = Field(default=None, description="What separates a text file's cells.")
    decimal: str | None = Field(default=None, description="The decimal mark.")
    thousands: str | None = Field(default=None, description="The thousands mark.")
    header_row: Whole | None = Field(default=None, description="The header's row, counted from 1.")
    leave_out: str | None = Field(default=None, description='Rows and columns, as in `"3-5, F"`.')

    @property
    def options(self) -> TableOptions:
        marks = (self.separator, self.decimal, self.thousands)
        return TableOptions(self.sheet, self.encoding, *marks, self.header_row, self.leave_out)

    @property
    def selection(self) -> dict[str, Any]:
        """The keywords that every reader of values by age takes."""
        columns = self.columns | ({"value": self.column} if self.column else {})
        return {"columns": columns, "where": self.where, "recode": self.recode}


class TableReference(Reference):
    """A long table with a column for each axis, or one with an axis across its columns."""

    scale: Number = Field(
        default=1.0, description="A factor on every value, such as 0.01 for percent."
    )


class PopulationReference(Reference):
    """People by age, as a statistical office publishes them."""

    regions: dict[str, Labels] = Field(
        default={},
        description="The file's regions in each of the model's, where their names differ.",
    )
    rest: str | None = Field(
        default=None, description="The model's region that gets everyone else."
    )
    total_region: str | None = Field(
        default=None, description="The file's total, if not recognized."
    )
    year: Whole | None = Field(
        default=None, description="The one year to take, or the file's year."
    )
    group_shares: dict[str, Annotated[Number, Field(ge=0)]] = Field(
        default={}, description="Each group's share of the people, for a file without groups."
    )
    add: Labels = Field(default=[], description="Columns whose categories are to be added up.")
    open_ended: bool | None = Field(
        default=None, description="Whether the last age includes all older."
    )
    check_totals: bool = Field(
        default=True, description="Whether to refuse totals that do not add up."
    )
    missing_as_zero: bool = Field(
        default=False, description="Whether absent ages and groups have nobody."
    )
    scale: Number = Field(default=1.0, gt=0, description="A factor on every count.")


class LifeTableReference(Reference):
    """A life table, full or abridged."""

    year: Whole | None = Field(default=None, description="The year to take.")
    group: Labels = Field(
        default=[], description="The file's schedule to take, or several to pool."
    )
    measure: str | None = Field(
        default=None, description="What the values are, if the file does not say."
    )
    per: Number | None = Field(
        default=None, gt=0, description="The number of people that rates are per."
    )


class FertilityReference(Reference):
    """Births by the mother's age."""

    year: Whole | None = Field(default=None, description="The one year to take.")
    per: Number | None = Field(
        default=None, gt=0, description="The number of women that rates are per."
    )


class Flow(Section):
    """A kind of move: its rate is `level` times the age profile times a logit's probability."""

    terms: dict[str, Any] = Field(
        description="The logit's coefficients by term, or a file with columns term and estimate."
    )
    level: Number = Field(default=1.0, ge=0, description="A factor on the rate.")
    at: dict[str, Number] = Field(default={}, description="Values of terms, for this flow alone.")


class Logit(Section):
    """Groups by migration status, projected from logits. `population.counts` is their base."""

    arrivals: dict[str, Flow] = Field(description="The flow into each group but the first.")
    departures: Flow | None = Field(default=None, description="The flow out of the region.")
    at: dict[str, Number] = Field(
        default={}, description="The value of each term that is not an age's."
    )
    survival: Any = Field(
        default=1.0, description="Residents' chance of living one more year, by age."
    )
    age_profile: Any = Field(default=1.0, description="A factor on every rate, by age.")
    permanent: Labels = Field(
        default=[],
        description="Groups that keep their members. Others' join the first after a year.",
    )
    replaced: Labels = Field(
        default=[], description="Groups whose arrivals are replaced by people of the first group."
    )


def is_reference(value: Any) -> bool:
    """A label may be called "file" too, but its value is never text."""
    return isinstance(value, dict) and any(
        str(key).strip().lower() == "file" and isinstance(item, str) for key, item in value.items()
    )
