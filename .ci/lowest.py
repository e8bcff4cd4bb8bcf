"""Print pip constraints that hold each of Wearline's dependencies at the lowest version that it declares."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
for requirement in project["dependencies"] + project["optional-dependencies"]["dask"]:
    if not (bound := re.match(r"([\w.-]+)\S*?>=([\w.]+)", requirement)):
        raise SystemExit(f"pyproject.toml: {requirement} has no lower bound.")
    print(f"{bound[1]}=={bound[2]}")
