"""Print what building and testing addsup needs; with --oldest, at the floors that it declares."""

import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))
extras = project["project"]["optional-dependencies"]
needs = project["build-system"]["requires"] + project["project"]["dependencies"]
needs += [need for name, extra in extras.items() if name != "bench" for need in extra]
for need in needs:
    if not need.startswith("addsup"):
        print(need.replace(">=", "==") if "--oldest" in sys.argv else need)
