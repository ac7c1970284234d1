"""The usual names and codes of accounts, by role: of IFPRI, Eurostat, the OECD, WIOD and BEA."""

import re

from jaxolg.readers.accounts.labels import Account
from jaxolg.readers.tables import fold

TARIFFS = re.compile(
    r"^(?:mtax|trf|t?tar|imptax|taxes?[ _-]+(?:on )?imports?)\b|tariff|customs|arancel|douane|"
    r"zölle|import[ _-]?(?:tax|dut)|duties on imports"
)
# In the order in which they are tried, so "taxes on capital" is a tax.
_WORDS = {
    "activities": r"^(?:activit(?:y|ies)|actividad(?:es)?|activités?)(?:$| ?[-:_])|^act\b",
    "commodities": r"^(?:commodit(?:y|ies)|products?|productos?|produits?)(?:$| ?[-:_])|^com\b|"
    r"^trc|margin|márgen|marges|transaction cost",
    "tariffs": TARIFFS.pattern,
    "taxes": r"tax(?!i)|\bvat\b|excise|subsid|impuesto|imposto|imp[oô]ts?\b|steuer|\btva\b|\biva\b|"
    r"^(?:idt|[a-z]tx|v002|tls\w*|txs\w*|otxs|d\.?[23]1?9?(?:[ _x-]*d?\.?3[19])?|d21_m_d31)$",
    "rest_of_country": r"rest of (?:the )?(?:uk|u\.?s\.?a?|country|nation|canada|australia)\b|"
    r"^r(?:uk|oc|ous)|inter-?(?:state|regional|provincial)|domestic trade|other (?:regions|states)",
    "rest_of_world": r"rest of (?:the )?world|^(?:row|ext|rdm|wld|world|e?x|m)$|^row[ _-]|foreign|"
    r"abroad|\b[ei][xm]port|^(?:exp|imp)o?(?:$|_)|non-?resident|nonres$|cons_abr|^f0[45]0$|"
    r"^p\.?[67]\d?(?:[a-z_]|$)|re?st[eo] d[eou]l? m[ou]nd[eo]|ausfuhr|einfuhr|übrige welt|external",
    "investment": r"^(?:s-?i|inv|sav|dstk|gfcf|gcf|invnt|inven|fbcf|fbkf|f02\w|f030)(?:$|[ _-])|"
    r"invest|saving|capital (?:formation|account)|accumulation|stocks?\b|inventor|valuables|"
    r"^p\.?5(?!1c)|inversi[oó]n|ahorro|épargne|forma\w+ (?:brut\w )?d[eu] capital|"
    r"existencias|vorr[aä]t",
    "government": r"^(?:gov|gvt|govt|ggfc|cons_g|g|f(?:06|07|10)\w)(?:$|[ _-])|government|s\.?13\b|"
    r"gobierno|governo|gouvernement|administrations? publiques?|^(?:staat|state|état)|"
    r"^public (?:consum|purchases|spending)",
    "labor": r"^(?:f?lab|l|coe|labr|v001|d\.?1[12]?)(?:$|[ _\d-])|labou?r|wages?\b|salar|"
    r"compensation|employe[er]|skilled|remunera|rémunéra|trabajo|travail|trabalho|"
    r"arbeitnehmer|löhne",
    "households": r"^(?:hhd?|hoh|hfce|cons_h|cons_np|c|fd|f010)(?:$|[ _\d-])|household|npish|"
    r"non-?profit|s\.?1[45]\b|hogar|ménage|famílias|haushalt|final (?:demand|use)|"
    r"consumption(?! of fixed)|consumo(?! de capital)|consommation(?! de capital)|konsum",
    "enterprises": r"^(?:ent|corp|firms?)(?:$|[ _\d-])|enterprises|corporations|compan(?:y|ies)|"
    r"empresas|entreprises|sociétés|unternehmen",
    "capital": r"^(?:f?cap|f?lnd|k|gos|nops|cfc|v003|b\.?[23]\w*|p\.?51c|k\.?1)(?:$|[ _\d-])|"
    r"capital|\bland\b|surplus|profit|mixed income|depreciation|propri?et|\brents?\b|^fliv|"
    r"excedente|excédent|tierra|überschuss|abschreibung",
    "value_added": r"value[ _-]?added|^(?:g?va|valu|b\.?1g?)$|valor a[gñ]|valeur ajoutée|"
    r"wertschöpf",
}
_PATTERNS = {role: re.compile(pattern) for role, pattern in _WORDS.items()}


def suggested_roles(account: Account) -> list[str]:
    """The roles that an account's name suggests, and then those that its other labels do."""
    if account.name.startswith("Imports: "):  # of a product, whose name says nothing of the role
        return ["rest_of_world"]
    texts = [fold(text) for text in (account.name, *account.aliases)]
    found = [role for text in texts for role, words in _PATTERNS.items() if words.search(text)]
    return list(dict.fromkeys(found))
