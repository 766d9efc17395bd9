"""Print the oldest release that pyproject.toml allows of each dependency, as pip requirements."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = [each for name, each in project["optional-dependencies"].items() if name != "dev"]
for requirements in (project["dependencies"], *extras):
    for requirement in requirements:
        if ">=" not in requirement.partition(";")[0]:
            raise SystemExit(f"pyproject.toml gives no floor for {requirement}")
        print(requirement.replace(">=", "==", 1))
