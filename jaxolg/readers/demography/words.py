"""What statistical offices call ages, years, sexes, totals and the columns that hold them."""

import difflib
import html
import re
from typing import NamedTuple

from jaxolg.readers.limits import OLDEST_AGE
from jaxolg.readers.vocabulary import Words, plain

OPEN = OLDEST_AGE + 1


class Band(NamedTuple):
    """The ages from `start` up to, but not including, `end`."""

    start: int
    end: int

    def __str__(self) -> str:
        if self.end == OPEN:
            return f"{self.start}+"
        return str(self.start) if self.end == self.start + 1 else f"{self.start}-{self.end - 1}"


ALL_AGES = Band(0, OPEN)
UNKNOWN_AGE = Band(-1, -1)
REMAINING_AGES = Band(-1, OPEN)  # Eurostat's Y_OPEN: whoever is older than the last age given

ROLES = {
    "age": Words(r"^x$|\b<age_column>\b"),
    "year": Words(r"^(?!.*\b<other_year>\b).*\b<year_column>\b"),
    "sex": Words(r"\b<sex_column>\b"),
    "group": Words(r"^(household |population )?(group|type)$(?<!^type)"),
    "region": Words(r"\b<region_column>\b"),
}
NET, NOT_NET = Words(r"^(?!.*\b(rate|<per>)\b).*\b<net>\b"), Words(r"\b(<gross_flow>|rate)\b")
SUBJECTS = {"fertility": Words(r"\b<fertility_column>\b"), "migration": NET}
COUNT, NOT_A_COUNT = Words(r"\b<count_column>\b"), Words(r"(?<![\d+])%|\b<statistic>\b")
CATEGORY, ALTERNATIVE = Words(r"\b<category>\b"), Words(r"\b<alternative>s?\b")
CODE, THOUSANDS = Words(r"\b<code_column>\b|^$"), Words(r"(?<!\w)<thousands>(?!\w)")
_TOTAL = Words(
    r"(grand )?<total>( (all |of all )?(<age_column>|<count_column>|sexes|regions))?"
    r"|<everyone>|(?!persons|people)<both_sexes>|total ?[-,:(].*"
)
ANY_TOTAL = Words(r"\b(?:<total>|<everyone>|<both_sexes>)\b")
OTHER_YEAR = Words(r"\b<other_year>\b")
SEXES = {
    sex: Words(rf"\b<{kind}>\b(?! x\b)")
    for sex, kind in (("total", "both_sexes"), ("male", "male"), ("female", "female"))
}
YEAR = re.compile(r"(?<!\d)(1[6-9]\d\d|2[0-3]\d\d)(?!\d)")
# A year, or a quarter, month or day of one, or the Human Mortality Database's 1990- and 1990+.
DATE = re.compile(rf"(\d\d?[./]){{0,2}}{YEAR.pattern}([-+]|[- ]?[QKM]\d\d?|(-\d\d){{2}})?", re.I)
_CODED = re.compile(r"^[a-z_][\w-]*: ?(?=.)")  # "Y_LT1:Less than 1 year"
_AGE_FILLER = Words(r"-?\b<years>\b\.?|\bage ?group|\bage(?=lt)|[()\[\]]")
_UNNUMBERED = (
    (Words(r"(age )?<unknown_age>( age)?"), UNKNOWN_AGE),
    (Words("<remaining_ages>"), REMAINING_AGES),
)
_BANDS = (
    (Words(r"(\d+)(?:\.0)?"), lambda a: (a, a + 1)),
    (Words(r"(\d+) ?(?:-|-? ?<to>| ) ?(\d+)"), lambda a, b: (a, b + 1)),
    (Words(r"(\d+) ?(?:-|-? ?<to>) ?<under> ?(\d+)"), lambda a, b: (a, b)),
    (Words(r"(\d+) ?(?:-|<and>? ?(?:\+|<open_age>))"), lambda a: (a, OPEN)),
    (Words(r"<at_least> ?(\d+)"), lambda a: (a, OPEN)),
    (Words(r"<over> ?(\d+)"), lambda a: (a + 1, OPEN)),
    (Words(r"<under> ?(\d+)"), lambda a: (0, a)),
    (Words(r"<up_to> ?(\d+)"), lambda a: (0, a + 1)),
)
_UNITS = (
    (Words(r"(?:\b<per> |^)100[,. ]?000(?!\d)|<per_hundred_thousand>"), 1e5),
    (Words(r"(?:\b<per> |^|\bx ?)1[,. ]?000(?![,. ]?\d)|<per_thousand>"), 1e3),
    (Words(r"<per_hundred>|\b<per> 100(?![,. ]?\d)"), 1e2),
)
_MEASURES = [
    (Words(f"<{kind}>"), kind if len(kind) == 1 else "other " + kind)
    for kind in ("person_years", "expectancy", "q", "p", "l", "m", "deaths")
]


def spaced(heading: str) -> str:
    """A heading as separate plain words: PopMale and pop_male both give "pop male"."""
    text = plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading))
    text = re.sub(r"(?<=[a-z])(?=\d)|(?<=\d)(?=[a-z])|[_,;:/\\()\[\].]", " ", text)
    return " ".join(text.split())


def names_role(heading: str, role: str) -> bool:
    """Whether a heading could name the column of ages, years, sexes, groups or regions."""
    return bool(ROLES[role].search(spaced(heading)))


def is_total(label: str) -> bool:
    """Whether a label stands for the sum of the others."""
    return bool(_TOTAL.fullmatch(label))


def is_like_total(label: str) -> bool:
    """Whether a label may be a misspelled "Total"."""
    text = plain(label).removeprefix("grand ")
    close = 4 <= len(text) <= 6 and difflib.SequenceMatcher(None, text, "total").ratio() > 0.7
    return close and not is_total(label)


def parse_sex(label: str) -> str | None:
    """One of male, female and total, or None."""
    text = _CODED.sub("", plain(label)).removeprefix("sex_").rstrip(".")
    found = next((sex for sex, words in SEXES.items() if words.fullmatch(text)), None)
    return found or ("total" if is_total(label) else None)


def parse_year(label: str) -> int | None:
    """The year in a date or a heading; the first year of a period."""
    found = None if re.fullmatch(r"\d+[.,]\d\d+", label) else YEAR.search(label)
    return int(found[1]) if found else None


def parse_age(label: str) -> Band | None:
    """The ages that a label covers: 7, 5-9, 85+, "Under 1 year", Y_GE85 and so on."""
    text = plain(html.unescape(label)).lstrip(".'")
    text = _CODED.sub("", text)
    if is_total(text) or text in ("999", "9999"):
        return ALL_AGES
    if band := next((band for words, band in _UNNUMBERED if words.fullmatch(text)), None):
        return band
    text = _AGE_FILLER.sub(" ", re.sub(r"(?<=[^\W\d])(?=\d)|(?<=\d)(?=[^\W\d])|_", " ", text))
    for pattern, bounds in _BANDS if len(text) < 60 else ():
        if found := pattern.fullmatch(text):
            start, end = bounds(*map(int, found.groups()))
            return Band(start, min(end, OPEN)) if start < end and start < OPEN else None
    return None


def parse_unit(text: str) -> float | None:
    """The number of people that a rate is per."""
    return next((unit for words, unit in _UNITS if words.search(text)), None)


def parse_measure(label: str) -> str | None:
    """Which function of a life table a label names: q, p, l, m or another."""
    if re.match(r"n?L ?[(_]?x", label):
        return "L"  # person-years, which only the capital tells from survivors
    text = spaced(label)
    return next((name for words, name in _MEASURES if words.search(text)), None)
