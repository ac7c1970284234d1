"""Patterns made of the words in vocabulary.toml, and of any that a user adds."""

import re
import tomllib
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
from pathlib import Path

from jaxolg.errors import InputError

KINDS = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
_Added = tuple[tuple[str, str], ...]  # each a kind and a word
_added: ContextVar[_Added] = ContextVar("added", default=())


@contextmanager
def adding(words: Mapping[str, Sequence[str]]) -> Iterator[None]:
    """A block within which the readers know more words of some kinds."""
    for kind in words.keys() - KINDS.keys():
        raise InputError(f'"{kind}" is no kind of word. There are: {", ".join(sorted(KINDS))}.')
    token = _added.set(tuple((kind, x) for kind in words for x in words[kind] if x.strip()))
    try:
        yield
    finally:
        _added.reset(token)


class Words:
    """A regular expression on plain text, in which <kind> stands for any word of that kind."""

    def __init__(self, template: str) -> None:
        self._template = template

    def search(self, text: str) -> re.Match[str] | None:
        return _compiled(self._template, _added.get()).search(plain(text))

    def fullmatch(self, text: str) -> re.Match[str] | None:
        return _compiled(self._template, _added.get()).fullmatch(plain(text))

    def sub(self, new: str, text: str, count: int = 0) -> str:
        return _compiled(self._template, _added.get()).sub(new, plain(text), count)


@lru_cache(maxsize=1 << 16)
def plain(text: str) -> str:
    """Lower case without accents or footnote marks, with one kind of dash."""
    text = re.sub(r"(?<=[^*])[¹²³⁴⁵*†]+\)?$|\[note \d+\]| [(\[]?\d[)\]]$", "", text.strip())
    return " ".join(_unaccented(re.sub("[‐-―−]", "-", text).casefold()).split())


def _unaccented(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


@lru_cache(maxsize=1024)
def _compiled(template: str, added: _Added) -> re.Pattern[str]:
    def either(found: re.Match[str]) -> str:
        own = [_typed(word) for kind, word in added if kind == found[1]]
        known = [_unaccented(line).replace("\n", "") for line in KINDS[found[1]].values()]
        return f"(?:{'|'.join([*own, *known])})"

    return re.compile(re.sub(r"<(\w+)>", either, template))


def _typed(word: str) -> str:
    """A user's word is text, not a pattern. It matches whatever its punctuation."""
    parts = re.findall(r"[^\W\d_]+|\d+", plain(word)) or [re.escape(plain(word))]
    return r"(?<![^\W\d_])" + r"[\W_]*".join(parts) + r"[.)\]]?(?![^\W\d_])"
