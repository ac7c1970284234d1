"""The usual names of totals and other special lines. They suggest; the numbers decide."""

import re

from jaxolg.readers.accounts.labels import Account, key


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^\W_])(?:{pattern})(?![^\W_])")


_TOTAL = (
    r"(?:sub|grand|row|col|column)?-?(?:tot|totals?|sums?)|total[ei]s?|totaux|totaal|totalt|summe|"
    r"summa|suma|soma|somme|gesamt\w*|insgesamt|zusammen|ogółem|razem|celkem|yhteensä|toplam|"
    r"jumlah|итого|всего|σ|∑|合计|总计|合計|計|합계"
)
_OUTPUT = (
    r"(?:(?:total|gross|industry|domestic|sector)[ _]?)*"
    r"(?:outputs?|production|inputs?|outlays?)(?: total)?(?:,? at \D*prices?)?(?: \(.*\))?"
)

TOTAL = _words(_TOTAL)
# Nothing but a total can have these names, so if the sum is wrong, the table is.
ONLY_TOTAL = re.compile(
    rf"^(?:(?:grand|row|col|column)[ _.-])?(?:{_TOTAL})(?:[ _.-]+(?:of )?(?:rows?|col|columns?|"
    r"general|général|receipts?|incomes?|expenditures?|payments?|spending|outlays?|uses?|demand|"
    r"sales|supply|(?:\w+ )?output|inputs?))?(?: at .*| for .*| \(.*\))?[.:]?$|^_t$"
)
OUTPUT = re.compile(
    rf"^(?:{_OUTPUT}|x|p\.?1|go|(?:brutto)?produktionswert|producci[oó]n(?: total)?|"
    r"production totale)$"
)
SUPPLY = re.compile(r"^(?:total )?supply")
INTERMEDIATE = _words(r"intermediates?")
# Either the sum of the lines beside it, or the only line of its kind.
GROUP = _words(
    r"value[ _-]?added|g?va|gdp|primary inputs?|final (?:demand|uses?|consumption)|fd|"
    r"capital formation|exports?|imports?"
)
CHECK = re.compile(
    r"^(?:(?:row|col|column|balance|sam)[ _-])?(?:check(?:[ _-]?sum)?s?|chk|diff\.?|differences?|"
    r"errors?|gap|(?:im)?balance|delta|ok\??|rows? ?(?:-|minus) ?col(?:umn)?s?|differenz|écart|"
    r"diferencia)$"
)
MEMO = re.compile(
    r"^(?:satellite|memo|of which|(?:total |fte )?(?:employment|jobs)\b(?! (?:cost|income|tax))|"
    r"fte\b|persons|hours|number of|co2|ghg|(?:\w+ )?emissions)"
)
HOUSEHOLDS = re.compile(r"^(?:households?|hh|hhd|hoh)(?:[ _-]?\d\S*)?$")
NOT_A_SECTOR = _words(
    r"households?|hh|government|capital|labou?r|wages?|tax(?:es)?|imports?|exports?|investment|"
    r"savings?|rest of|row|other|inventor(?:y|ies)|compensation|surplus|consumption|profits?"
)
ACCOUNT_TYPE = _words(
    r"act|com|activit\w+|commodit\w+|sectors?|industr\w+|products?|production|factors?|institutions?"
)
REGION = _words(r"regions?|reg|country|countries|states?|provinces?|geo|area")
SERIAL = re.compile(
    r"^(?:\w+ )?(?:no|nr|n|#|number|code|id|index|year|sic|nace|naics|isic|line)\.?$"
)
IMPORTED = _words(r"imports?|imported|imp")
FOOTNOTE = re.compile(r"^(?:sources?\b|notes?\b|quelle|fuente|©|\*|last updated?|generated)")


def is_called(pattern: re.Pattern[str], account: Account) -> bool:
    """Whether an account's name, or another of its label cells, has the pattern."""
    return any(pattern.search(key(text)) for text in (account.name, *account.aliases))


def is_named(pattern: re.Pattern[str], account: Account) -> bool:
    return bool(pattern.search(key(account.name)))
