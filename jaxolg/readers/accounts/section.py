"""The `[accounts]` table of a scenario: which file, and what each of its accounts is."""

from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from jaxolg.readers.tables import TableOptions

Bundle = Literal["inputs", "consumption", "investment"]
Labels = Annotated[list[str], BeforeValidator(lambda one: [one] if isinstance(one, str) else one)]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]


class Roles(BaseModel):
    """Labels or glob patterns for each role. A label wins over a pattern."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    activities: Labels = Field([], description="Producers; by default, an IO table's sectors.")
    commodities: Labels = Field([], description="Goods that activities supply, and trade margins.")
    labor: Labels = Field([], description="Pay for work.")
    capital: Labels = Field([], description="All other factor income, land included.")
    households: Labels = Field([], description="Their purchases are consumption.")
    government: Labels = Field([], description="Its purchases are consumption too.")
    enterprises: Labels = Field([], description="Owners of capital, whose taxes fall on it.")
    investment: Labels = Field([], description="Capital formation and changes in stocks.")
    taxes: Labels = Field([], description="Taxes and subsidies, of any kind.")
    tariffs: Labels = Field([], description="Taxes on imports; by default, any taxes so named.")
    rest_of_world: Labels = Field([], description="Imports and exports.")
    rest_of_country: Labels = Field(
        [], description="A region of its own if `rest_size` is given; else like `rest_of_world`."
    )
    ignore: Labels = Field([], description="Accounts to leave out.")
    output: Labels = Field([], description="A row of gross output, to use in place of the sum.")
    value_added: Labels = Field([], description="A row of value added, to use in place of the sum.")


class Supply(BaseModel):
    """The supply or make table that goes with a use table."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)

    file: str = Field(description="The table, relative to the scenario file.")
    sheet: str | None = Field(None, description="The sheet of a workbook.")


class AccountsSection(BaseModel):
    """A social accounting matrix or an input-output table, and how it maps to the model."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    file: str = Field(description="The table, relative to the scenario file.")
    kind: Literal["sam", "io", "supply_use"] = Field(
        "sam", description="A SAM, an input-output table, or a use table that has a `supply`."
    )
    supply: Supply | None = Field(None, description="The supply or make table of a use table.")
    reproduce: bool = Field(
        False, description="Whether the first year is to be the table, after `jaxolg calibrate`."
    )
    sheet: Annotated[str | None, Field(coerce_numbers_to_str=True)] = Field(
        None, description="The sheet of a workbook."
    )
    encoding: str | None = Field(None, description="The encoding of a text file.")
    separator: str | None = Field(None, description="What separates the cells of a text file.")
    decimal: str | None = Field(None, description="The decimal mark.")
    thousands: str | None = Field(None, description="The thousands mark.")
    header_row: int | None = Field(None, ge=1, description="The first header row, counted from 1.")
    leave_out: str | None = Field(None, description='Rows and columns to skip, as in "3-5, F".')
    balance: Literal["check", "ras", "skip"] = Field(
        "check", description="Refuse an unbalanced table, balance it by RAS, or use it as it is."
    )
    roles: Roles = Field(description="What each account is.")
    regions: dict[str, Labels] = Field(
        {}, description="For each of the model's regions, the table's regions or accounts in it."
    )
    sectors: dict[str, Labels] = Field(
        {}, description="For each of the model's sectors, the table's activities in it."
    )
    rest_size: Positive | None = Field(
        None, description="The rest of the country's value added, as a multiple of the table's."
    )
    rest_region: str | None = Field(
        None, description="The region that is the rest of the country; by default the last."
    )
    prices: dict[str, Positive] = Field(
        {}, description="Each region's price level, if the cells are quantities and not values."
    )
    unpriced_weights: list[Bundle] = Field(
        [], description="Bundles whose weights are the plain shares of the cells, despite `prices`."
    )

    @property
    def options(self) -> TableOptions:
        names = set(TableOptions.__annotations__)
        return TableOptions(**self.model_dump(include=names))
