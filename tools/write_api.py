"""Write docs/api.md from the signatures and NumPy-style docstrings of the public names."""

import dataclasses
import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import addsup

PAGE = Path(__file__).parents[1] / "docs" / "api.md"
_LISTS = ("Parameters", "Attributes", "Returns", "Raises", "Warns")


def signature(function: Any) -> str:
    """Return the arguments without their annotations, which the docstring gives in words."""
    parameters = inspect.signature(function).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    return str(inspect.Signature(bare))


def members(cls: type) -> list[tuple[str, Any]]:
    """Return a class's public methods and properties."""
    fields = (
        {field.name for field in dataclasses.fields(cls)}
        if dataclasses.is_dataclass(cls)
        else set()
    )
    names = [] if issubclass(cls, Exception) else [name for name in dir(cls) if name[0] != "_"]
    return [(name, getattr(cls, name)) for name in names if name not in fields]


def _markdown(docstring: str) -> Iterator[str]:
    text, *sections = re.split(r"^(\w[\w ]+)\n-{3,}\n", docstring.replace("``", "`"), flags=re.M)
    yield text.strip()
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        yield f"**{title}**"
        if title in _LISTS:
            entries = re.findall(r"^(\S.*)((?:\n+ .*)*)", body, flags=re.M)
            yield "\n".join(_entry(head, " ".join(rest.split())) for head, rest in entries)
        else:
            yield f"```pycon\n{body.strip()}\n\n```" if title == "Examples" else body.strip()


def _entry(head: str, meaning: str) -> str:
    name, _, kind = head.partition(" : ")
    line = f"- `{name}`{f' ({kind})' if kind else ''}{f': {meaning}' if meaning else ''}"
    return textwrap.fill(line, 100, subsequent_indent="  ", break_on_hyphens=False)


def _section(level: str, name: str, item: Any) -> Iterator[str]:
    yield f"{level} {name}"
    is_result = inspect.isclass(item) and (
        dataclasses.is_dataclass(item) or issubclass(item, Exception)
    )
    if callable(item) and not is_result:
        call = textwrap.fill(name + signature(item), 96, subsequent_indent="    ")
        yield f"```python\n{call}\n```"
    yield from _markdown(inspect.getdoc(item) or "")


def page() -> str:
    """Return the whole reference."""
    names = [name for name in addsup.__all__ if name[0] != "_"]
    blocks = [
        "# API reference",
        "Made from the docstrings by `tools/write_api.py`. Every result is a frozen dataclass that "
        "can be\npickled and has `to_dict()`: see [conventions](conventions.md).",
        textwrap.fill(", ".join(f"[{name}](#{name.lower()})" for name in names) + ".", 100),
    ]
    for name in names:
        item = getattr(addsup, name)
        blocks += _section("##", name, item)
        for member, value in members(item) if inspect.isclass(item) else ():
            if member != "to_dict" or not dataclasses.is_dataclass(item):
                blocks += _section("###", f"{name}.{member}", value)
    return "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
