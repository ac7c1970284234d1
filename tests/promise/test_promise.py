"""Whatever a program could name in a release, it can still name, and call in the same way."""

import json
from collections import Counter
from pathlib import Path

import pytest

from tests.promise.listing import arguments, flags

RELEASES = sorted(Path(__file__).parent.glob("*.json"))


def breaks(before, now):
    """How a call that fitted the arguments `before` could fail on those of `now`."""
    places = [[each.rstrip("=") for each in own if each[0] not in "*."] for own in (before, now)]
    if places[1][: len(places[0])] != places[0]:
        yield f"took {places[0]} by position, and takes {places[1]}"
    old, new = ({each.strip("*.="): each for each in own} for own in (before, now))
    if not any(each.startswith("**") for each in now):
        yield from (f"lost {name}" for name in old if name not in new)
    for name, each in new.items():
        optional = each.endswith("=") or each.startswith(("**", "..."))
        if not optional and old.get(name, "=").endswith("="):
            yield f"requires {name}"


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_no_name_argument_field_or_overridable_method_is_lost(release):
    lost = []
    for name, before in json.loads(release.read_text())["names"].items():
        try:
            lost += [f"{name} {how}" for how in breaks(before.split(), arguments(name))]
        except (AttributeError, AssertionError):
            lost.append(f"{name} is gone")
    assert not lost, "\n".join(lost)


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_no_command_or_flag_is_lost(release):
    now = flags()
    for command, before in json.loads(release.read_text())["commands"].items():
        assert not Counter(before.split()) - Counter(now[command]), command


@pytest.mark.parametrize(
    ("now", "broken"),
    [
        ("a b= c= *k= *m=", False),
        ("a= b= k=", False),
        ("a c= b= *k=", True),
        ("a *b= *k=", True),
        ("a b *k=", True),
        ("a b=", True),
        ("a b= *k= *m", True),
    ],
)
def test_only_changes_that_break_a_call_count(now, broken):
    assert any(breaks(["a", "b=", "*k="], now.split())) == broken
