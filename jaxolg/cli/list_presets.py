"""`jaxolg list`: the presets that come with the package."""

import textwrap


def list_presets() -> None:
    """List the presets and their policies.

    Example:
      jaxolg list
    """
    from jaxolg.scenario.document import read_document
    from jaxolg.scenario.locate import presets

    found = {name: read_document(path).data for name, path in presets().items()}
    indent = " " * (max(map(len, found)) + 2)
    for name, data in found.items():
        first = name.ljust(len(indent))
        print(_wrapped(data["description"], first, indent))
        if policies := data.get("policies"):
            print(_wrapped(f"Policies: {', '.join(policies)}", indent, indent))


def _wrapped(text: str, first: str, indent: str) -> str:
    return textwrap.fill(
        text, 100, initial_indent=first, subsequent_indent=indent, break_on_hyphens=False
    )
