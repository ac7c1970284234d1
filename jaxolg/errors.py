"""The errors and warnings that users see. The command line turns them into exit statuses."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A file, name or value cannot be used. The message gives the place, the cause and the fix."""


class SolveError(RuntimeError):
    """No equilibrium or fit was found. The message says what failed, and by how much."""


class ModelWarning(UserWarning):
    """A result is the model's, but the model may not be the one that was meant."""


class HorizonWarning(UserWarning):
    """A path ends too far from its long run for its reported years to be trusted."""


def suggestion(name: str, known: Iterable[str], most_listed: int = 30) -> str:
    """A sentence with the near miss, or failing that with the choices."""
    choices = list(known)
    near = difflib.get_close_matches(name, choices, n=1)
    near = near or [choice for choice in choices if choice.endswith(f".{name}")]
    if near:
        return f" Did you mean {near[0]!r}?"
    return f" The choices are: {', '.join(choices)}." if 0 < len(choices) <= most_listed else ""
