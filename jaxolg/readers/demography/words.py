"""What statistical offices call ages, years, sexes, totals and the columns that hold them."""

import re
import unicodedata
from typing import NamedTuple

from jaxolg.readers.limits import OLDEST_AGE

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
    "age": r"^x$|\b(ages?|age(grp|group|p)|alter\w*|edad(es)?|idade|eta|leeftijd|alder|wiek)\b",
    "year": r"\b(years?|yr|time|period|date|jahr|annee|an[no]o?|jaar|ar|rok|periodo)\b",
    "sex": r"\b(sex[eo]?|gender|geschlecht|sesso|geslacht|kon)\b",
    "group": r"^(household |population )?(group|type)$(?<!^type)",
    "region": r"\b(regions?|\w*name|location|geo\w*|country|state|st|area|province|county|district"
    r"|territory|city|municipality|entity|place|land|bundesland|pays|pais|provincia|iso ?3?)\b",
}
COUNT = re.compile(
    r"\b(pop\w*|val|values?|count|persons?|people|number|n|estimates?|projections?|residents"
    r"|inhabitants|bevolkerung|einwohner|anzahl|poblacion|valeur|valor|wert|total)\b"
)
SUBJECTS = {
    "fertility": re.compile(r"\b(asfr|fertility|rates?)\b"),
    "migration": re.compile(r"\bnet\b(?!.* rate)"),
}
NOT_A_COUNT = re.compile(
    r"%|\b(percent\w*|pct|share|ratio|median|mean|average|density|margin|error|change|growth)\b"
)
CATEGORY = re.compile(r"\b(race|origin|hispanic|ethnic\w*|nativity|citizen\w*|marital|urban)\b")
ALTERNATIVE = re.compile(
    r"\b(variante?|scenario|series|projection|measure|indicator|variable|unit|uom|source|vintage"
    r"|revision|model|assumption|statistic|month|quarter|type|status)s?\b"
)
CODE = re.compile(r"\b(code|id|fips|index|rownames|unnamed|order|notes?|flags?|status|span)\b|^$")
_TOTAL = re.compile(
    r"(grand )?(total[e]?|tot|sum|insgesamt|gesamt|zusammen|ensemble|totaal|totalt|everyone)"
    r"( (all |of all )?(ages?|population|pop|persons|sexes|regions))?|_?t|all( \w+){0,2}"
    r"|both( sexes)?( combined)?|ambos sexos|todas las edades|tous ages"
)
SEXES = {
    "male": r"males?|men|man|m|boys|mannlich|manner|hommes?|hombres?|homens|maschi|mannen|mle",
    "female": r"females?|women|woman|f|w|girls|weiblich|frauen|femmes?|mujer(es)?|mulheres"
    r"|femmine|vrouwen|fmle",
    "total": r"both sexes( combined)?|both|persons|people|btsx|ambos sexos",
}
YEAR = re.compile(r"(?<!\d)(1[6-9]\d\d|2[0-3]\d\d)(?!\d)")
_AGE_FILLER = re.compile(
    r"\b(ages?d?|years?|yrs?|y|old|of|from|de|jahren?|jahrige|ans?|anos?|ann[io]|jaar|ar)\b|[_()\[\]]"
)
_UPWARD = (
    r"\+|plus|(?:and|or|&|und|et|ou|y|e|o|en|of) ?"
    r"(?:over|older|above|more|up|mehr|alter|plus|mas|mais|piu|oltre|ouder)"
)
_BANDS = (
    (r"(\d+)(?:\.0)?", lambda a: (a, a + 1)),
    (r"(\d+) ?(?:-|to|through|t|a|bis|tot| ) ?(\d+)", lambda a, b: (a, b + 1)),
    (r"(\d+) ?(?:-|to|bis) ?(?:under|unter|less than|<) ?(\d+)", lambda a, b: (a, b)),
    (rf"(\d+) ?(?:{_UPWARD}|-)", lambda a: (a, OPEN)),
    (r"(?:ge|>=|≥) ?(\d+)", lambda a: (a, OPEN)),
    (r"(?:gt|>) ?(\d+)", lambda a: (a + 1, OPEN)),
    (r"(?:lt|<|under|less than|below|unter|moins|menos) ?(\d+)", lambda a: (0, a)),
    (r"(?:le|<=|≤) ?(\d+)", lambda a: (0, a + 1)),
)


def plain(text: str) -> str:
    """Lower case without accents or footnote marks, with one kind of dash."""
    text = re.sub(r"[¹²³⁴⁵*†]+$|\[note \d+\]", "", text.strip())
    letters = unicodedata.normalize("NFKD", re.sub("[‐-―−]", "-", text).casefold())
    return " ".join("".join(c for c in letters if not unicodedata.combining(c)).split())


def spaced(heading: str) -> str:
    """A heading as separate plain words: PopMale and pop_male both give "pop male"."""
    text = plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading))
    text = re.sub(r"(?<=[a-z])(?=\d)|(?<=\d)(?=[a-z])|[_,;:/\\()\[\].]", " ", text)
    return " ".join(text.split())


def names_role(heading: str, role: str) -> bool:
    """Whether a heading could name the column of ages, years, sexes, groups or regions."""
    return bool(re.search(ROLES[role], spaced(heading)))


def is_total(label: str) -> bool:
    """Whether a label stands for the sum of the others."""
    text = plain(label)
    return bool(_TOTAL.fullmatch(text) or re.match(r"total ?[-,:(]", text))


def parse_sex(label: str) -> str | None:
    """One of male, female and total, or None."""
    text = plain(label).removeprefix("sex_").rstrip(".")
    found = next((sex for sex, words in SEXES.items() if re.fullmatch(words, text)), None)
    return found or ("total" if is_total(label) else None)


def parse_year(label: str) -> int | None:
    """The year in a date or a heading; the first year of a period."""
    found = None if re.fullmatch(r"\d+[.,]\d\d+", label) else YEAR.search(label)
    return int(found[1]) if found else None


def parse_age(label: str) -> Band | None:
    """The ages that a label covers: 7, 5-9, 85+, "Under 1 year", Y_GE85 and so on."""
    text = plain(label).lstrip(".'")
    if is_total(text) or text in ("999", "9999"):
        return ALL_AGES
    if re.fullmatch(r"(age )?(unk|unknown|not stated|unspecified|unbekannt)( age)?", text):
        return UNKNOWN_AGE
    if text == "y_open":
        return REMAINING_AGES
    text = re.sub(r"(?<=[a-z])(?=\d)|(?<=\d)(?=[a-z])|_", " ", text)
    text = " ".join(_AGE_FILLER.sub(" ", text).split())
    for pattern, bounds in _BANDS if len(text) < 40 else ():
        if found := re.fullmatch(pattern, text):
            start, end = bounds(*map(int, found.groups()))
            return Band(start, min(end, OPEN)) if start < end and start < OPEN else None
    return None


def parse_unit(text: str) -> float | None:
    """The number of people that a rate is per."""
    if found := re.search(r"(?:per |^)(1[, ]?000|100[, ]?000)(?!\d)", text.lower()):
        return float(re.sub(r"\D", "", found[1]))
    return 1000.0 if "‰" in text else 100.0 if "%" in text else None


# The first match counts. Person-years are L(x), which only its capital tells from l(x).
_MEASURES = (
    ("other", r"margin|error|person.?years|years lived|stationary|\bpyliv|\btotpyliv"),
    ("e", r"expect|lifexp|^e ?x\b|\be ?x$"),
    ("q", r"^(1000 )?[n15]? ?q( ?x\b|$| x)|\bn?qx\b|prob\w* ?(of )?(d[ey]|mort)|death prob"
          r"|sterbewahr|quotient"),
    ("p", r"^n?p( ?x\b|$)|\bpx\b|prob\w* ?(of )?surviv|survival( prob\w*| rate)?$"),
    ("l", r"^l( ?x\b|$)|\blx\b|survivors|surviving|number of lives|left alive|uberlebende"),
    ("m", r"^n?m ?x\b|\bn?mx\b|central|death ?rate|hazard"),
    ("other", r"^n?[dtacsn] ?x\b|deaths|dying|^12 a"),
)  # fmt: skip


def parse_measure(label: str) -> str | None:
    """Which function of a life table a label names: q, p, l, m, e or other."""
    if re.match(r"n?L ?[(_]?x", label):
        return "L"
    text = spaced(label)
    return next((name for name, pattern in _MEASURES if re.search(pattern, text)), None)
