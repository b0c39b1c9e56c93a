"""What an earlier release stored still opens whole. The files in stored/ are never rewritten."""

import json
import pickle
import pickletools
from pathlib import Path

import pytest

import addsup
from addsup.cli._main import COMMANDS
from tests.cli.conftest import command  # noqa: F401
from tests.cli.test_examples import example
from tests.release.calls import CALLS

STORED = Path(__file__).parent / "stored" / "format-1"


def contents(thing):
    if isinstance(thing, addsup.Accumulator):
        return {"value": repr(thing), "rest": repr(thing.add(-thing.count))}
    if isinstance(thing, addsup.ConvexPiecewise):
        return {**thing.to_dict(), "allocation": thing.allocate(3).tolist()}
    return thing.to_dict()


def holds(found, stored):
    """Later releases may add fields."""
    return {key: found[key] for key in stored} == stored


@pytest.mark.parametrize("name", CALLS)
def test_pickles_open_whole(name):
    thing = pickle.loads((STORED / f"{name}.pickle").read_bytes())
    assert type(thing) is getattr(addsup, name.partition("-")[0])
    stored = json.loads((STORED / f"{name}.json").read_text())
    assert holds(contents(thing), stored)
    assert holds(contents(CALLS[name]()), stored)


def test_every_public_class_has_a_sample():
    classes = [getattr(addsup, name) for name in addsup.__all__ if name[0].isupper()]
    stored = {kind.__name__ for kind in classes if not issubclass(kind, Exception)}
    assert stored == {name.partition("-")[0] for name in CALLS}


def test_a_stored_schedule_keeps_its_accounts():
    stored = pickle.loads((STORED / "Schedule-site.pickle").read_bytes())
    assert stored.summary(by=list("aabb")).equals(CALLS["Schedule-site"]().summary(by=list("aabb")))


@pytest.mark.parametrize("name", CALLS)
def test_pickles_name_nothing_private(name):
    texts = [
        arg for _, arg, _ in pickletools.genops(pickle.dumps(CALLS[name]())) if isinstance(arg, str)
    ]
    assert {text for text in texts if text.startswith("addsup")} == {"addsup"}


@pytest.mark.parametrize("name", COMMANDS)
def test_the_json_of_the_command_keeps_its_layout(name, command):  # noqa: F811
    path, flags = example(name)
    stored = json.loads((STORED / f"command-{name}.json").read_text())
    found = command(name, path, *flags, "--json").json
    assert found["format"] == 1
    assert {key: type(found[key]) for key in stored} == {key: type(stored[key]) for key in stored}
