"""How the names of totals and other special lines are known. They suggest; the numbers decide."""

from re import Pattern

from jaxolg.readers.accounts.labels import Account
from jaxolg.readers.tables import fold
from jaxolg.readers.vocabulary import Words


def anywhere(pattern: str) -> Words:
    return Words(rf"(?<![^\W_])(?:{pattern})(?![^\W_])")


_TOTAL = r"(?:sub|grand|row|col|column)?-?(?:<total>|<sum>)"
TOTAL = anywhere(_TOTAL)
# Nothing but a total can have these names, so if the sum is wrong, the table is.
ONLY_TOTAL = Words(
    rf"^(?:(?:grand|row|col|column)[ _.-])?{_TOTAL}(?:[ _.-]+(?:of )?<total_of>)?"
    r"(?: at .*| for .*| \(.*\))?[.:]?$|^_t$"
)
OUTPUT, SUPPLY, MEMO = Words("^<output>$"), Words("^<supply>"), Words("^<memo>")
INTERMEDIATE, GROUP = anywhere("<intermediate>"), anywhere("<aggregate>")
CHECK = Words("^(?:(?:row|col|column|balance|sam)[ _-])?<check>$")
HOUSEHOLDS = Words(r"^<households>(?:[ _-]?\d\S*)?$")
NOT_A_SECTOR, ACCOUNT_TYPE = anywhere("<not_a_sector>"), anywhere("<account_type>")
REGION, IMPORTED = anywhere("<account_region>"), anywhere("<imported>")
SERIAL, FOOTNOTE = Words(r"^(?:\w+ )?<serial>\.?$"), Words("^<footnote>")


def is_called(pattern: Words | Pattern[str], account: Account) -> bool:
    """Whether an account's name, or another of its label cells, has the pattern."""
    return any(pattern.search(fold(text)) for text in (account.name, *account.aliases))


def is_named(pattern: Words, account: Account) -> bool:
    return bool(pattern.search(account.name))
