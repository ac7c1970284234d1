"""An economy as a notebook shows it."""

from jaxolg.blocks.base import Whole, is_traced
from jaxolg.economy import names
from jaxolg.report import display


def summary_html(economy: Whole) -> str:
    known, rows = names.entries(economy), []
    for name, about in economy.parameters.items():
        value = known[name].value
        text = "traced" if is_traced(value) else display.values_text(value)
        rows.append((name, text, about.meaning))
    ages = economy.ages.first, economy.ages.retirement, economy.ages.last
    note = display.outline(economy.regions, economy.groups, ages)
    note += f" Policies: {display.some(economy.policies)}." if economy.policies else ""
    table = display.Table(["Parameter", "Value", "Meaning"], rows)
    return display.table_html(table, economy.name or "Economy", note, len(rows))
