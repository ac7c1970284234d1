"""A first scenario for someone's own accounts and population, with every guess marked."""

import json
import os
import re
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from jaxolg.errors import InputError
from jaxolg.readers.accounts import Accounts, AccountsSection
from jaxolg.readers.accounts.guess import NOTHING, guess_roles
from jaxolg.readers.accounts.ledger import read_table
from jaxolg.readers.accounts.section import Roles
from jaxolg.readers.demography.words import is_total
from jaxolg.readers.life import read_life_table
from jaxolg.readers.population import Population, read_population
from jaxolg.readers.tables import fold, sheet_names

FIRST_AGE, RETIREMENT = 20, 65
OLDEST, OLDEST_WITHOUT_MORTALITY = 99, 84  # without a life table, everyone plans to get there
_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")
_USE = re.compile(r"(?i)(?<![a-z])use(?![a-z])")
_TEMPLATE = Path(__file__).with_suffix(".txt")


class Files(NamedTuple):
    accounts: Path
    population: Path
    life_table: Path | None = None
    supply: Path | None = None
    sheet: str | None = None


def starter_text(files: Files, year: int | None) -> str:
    """A scenario that names the files by their whole paths."""
    keys, accounts = _open_accounts(files)
    people = read_population(files.population)
    year, why_year = (year, "as given") if year else _year(accounts, people)
    oldest = OLDEST if files.life_table else OLDEST_WITHOUT_MORTALITY
    last = oldest if people.open_ended else min(oldest, people.ages[-1])
    regions = list(dict.fromkeys(a.region for a in accounts.rows[: accounts.size] if a.region))
    regions = regions if len(regions) > 1 else []
    population = [*_counts(files.population, people, regions, accounts)]
    if files.life_table:
        line, last = _survival(files.life_table, year, last)
        population.append(line)
    guesses = guess_roles(accounts)
    remarks = {"kind": "GUESS", "sheet": "GUESS" * (not files.sheet)}
    lines = [_line(name, x, remarks.get(name, "")) for name, x in keys.items()]
    if accounts.imbalances():
        lines.append('# balance = "ras"  # the table does not balance: correct it, or scale it so')
    roles = {role for _, role, _ in guesses}
    activities = [a for a, role, _ in guesses if role == "activities"] or accounts.rows
    return _TEMPLATE.read_text(encoding="utf-8").format(
        regions=f"regions = {_toml(regions)}  # the table's\n" * bool(regions),
        year=year,
        why_year=why_year,
        last_year=year + 50,
        soon=year + 1,
        later=year + 11,
        first=max(FIRST_AGE, people.ages[0]),
        retirement=min(RETIREMENT, last - 2),
        raised=min(RETIREMENT, last - 2) + 2,
        last=last,
        population="\n".join(population),
        capital_share="capital_share = 0.36  # ASSUMED, from them too: the table has no wages\n"
        * ("labor" not in roles),
        accounts="\n".join(lines),
        roles="\n".join(_role_lines(guesses)),
        example=_toml(activities[0].name),
    )


def _open_accounts(files: Files) -> tuple[dict[str, Any], Accounts]:
    """The first way to read the file in which it balances, or else the first in which it reads."""
    path, supply = _with_supply(files)
    sheets: Sequence[str | None] = [files.sheet]
    if files.sheet is None and len(listed := sheet_names(path)) > 1:
        sheets = listed
    readings, errors = [], []
    for sheet in sheets:
        for kind in ("supply_use",) if supply else ("sam", "io"):
            keys: dict[str, Any] = {"file": os.path.abspath(path), "kind": kind}
            keys |= {"sheet": sheet} if sheet else {}
            keys |= {"supply": {"file": os.path.abspath(supply)}} if supply else {}
            try:
                accounts = read_table(AccountsSection.model_validate(keys | {"roles": {}}), Path())
            except InputError as error:
                errors.append(error)
                continue
            roles = {role for _, role, _ in guess_roles(accounts)}
            if {"labor", "capital", "value_added"} & roles and "households" in roles:
                if not accounts.imbalances():
                    return keys, accounts
                readings.append((keys, accounts))
    if readings:
        return readings[0]
    if len(errors) == len(sheets) * (1 if supply else 2):
        raise errors[0]
    raise InputError(
        f"{path}: no table was found with both value added and households among its accounts. "
        "See what is read with `jaxolg inspect`, name a sheet with --sheet, or write "
        "[accounts.roles] yourself."
    )


def _with_supply(files: Files) -> tuple[Path, Path | None]:
    """A use table's supply table is the file beside it that has "make" or "supply" for "use"."""
    path = files.accounts
    if path.is_dir():
        uses = [x for x in sorted(path.iterdir()) if _USE.search(x.name)]
        if len(uses) != 1:
            raise InputError(f"{path} is a folder. Name the file of accounts in it.")
        path = uses[0]
    words = ("make", "supply", "Make", "Supply", "MAKE", "SUPPLY")
    beside = (path.with_name(_USE.sub(x, path.name)) for x in words)
    return path, files.supply or next((x for x in beside if x != path and x.is_file()), None)


def _year(accounts: Accounts, people: Population) -> tuple[int, str]:
    years = [year for year in people.years if year is not None]
    named = _YEAR.findall(accounts.source.rpartition(os.sep)[2])
    if not named:
        return (years or [2020])[0], "GUESS: set the table's year"
    year = int(named[-1])
    if years and not years[0] <= year <= years[-1]:
        nearest = min(max(year, years[0]), years[-1])
        return nearest, f"GUESS: the population's nearest year to the {year} in the table's name"
    return year, "GUESS, from the table's name"


def _counts(
    path: Path, people: Population, regions: list[str], accounts: Accounts
) -> Iterator[str]:
    file: dict[str, Any] = {"file": os.path.abspath(path)}
    known = {*map(fold, people.regions)}
    if len(people.regions) > 1 and not {*map(fold, regions or [""])} <= known:
        file["regions"] = {"all": list(people.regions)}
    if not regions or (len(people.regions) > 1 and "regions" not in file):
        yield _line("counts", file, "GUESS: the sum of the file's regions" * ("regions" in file))
        return
    yield "# GUESS: the file lacks the table's regions, so its people are divided by their output."
    sizes = dict.fromkeys(regions, 0.0)
    for account, size in zip(accounts.rows, accounts.payments, strict=False):
        if account.region in sizes:
            sizes[account.region] += float(size)
    for region, size in sizes.items():
        own = {"regions": {region: file["regions"]["all"]}} if "regions" in file else {}
        share = {"scale": float(f"{size / sum(sizes.values()):.4g}")}
        yield _line(f"counts.{_toml(region)}", file | own | share)


def _survival(path: Path, year: int, last: int) -> tuple[str, int]:
    """Its line, and the last age that the table covers."""
    table, keys = read_life_table(path), {"file": os.path.abspath(path), "as": "life-table"}
    remarks, chosen = [], None
    if years := [known for known in table.years if known is not None]:
        chosen = min(years, key=lambda known: abs(known - year))
        remarks.append("the nearest year")
    groups = None
    try:
        table.between(FIRST_AGE, FIRST_AGE, chosen)
    except InputError:
        whole = [x for x in table.groups if all(map(is_total, x.split(" / ")))]
        groups = whole or list(table.groups)
        remarks.append("its table for everyone" if whole else "its groups pooled")
    for age in range(last, RETIREMENT, -1):
        with suppress(InputError):
            if table.between(FIRST_AGE, age, chosen, groups)[:-1].all():
                last = age
                break
    keys |= {name: x for name, x in (("year", chosen), ("group", groups)) if x is not None}
    return _line("survival", keys, f"GUESS: {', '.join(remarks)}" * bool(remarks)), last


def _role_lines(guesses: Sequence[tuple[Any, str, str]]) -> Iterator[str]:
    """Each account goes by its name, unless another of that name has another role."""
    roles_of: dict[str, set[str]] = {}
    for account, role, _ in guesses:
        roles_of.setdefault(fold(account.name), set()).add(role)
    for role in Roles.model_fields:
        members = [(account, why) for account, its, why in guesses if its == role]
        labels = [a.name if len(roles_of[fold(a.name)]) == 1 else a.label for a, _ in members]
        if not members:
            continue
        reason = NOTHING if any(why == NOTHING for _, why in members) else members[0][1]
        items = [_toml(label).replace(" ", "\0") for label in dict.fromkeys(labels)]
        lines = textwrap.wrap(", ".join(items), 90, break_long_words=False, break_on_hyphens=False)
        listed = (
            lines[0] if len("".join(lines)) < 50 else "".join(f"\n    {x}" for x in lines) + "\n"
        )
        yield f"{role} = [{listed.replace(chr(0), ' ')}]  # GUESS, from {reason}"


def _line(name: str, value: Any, remark: str = "") -> str:
    return f"{name} = {_toml(value)}" + f"  # {remark}" * bool(remark)


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        keys = (name if re.fullmatch(r"[A-Za-z_]+", name) else _toml(name) for name in value)
        return "{ " + ", ".join(map(_line, keys, value.values())) + " }"
    return json.dumps(value, ensure_ascii=False)
