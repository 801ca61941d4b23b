"""Compiles the Altair charts when the package is built, so that the explorer need not."""

import json
import runpy
from pathlib import Path

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class ChartSpecs(BuildHookInterface):
    """Writes `static/charts.json` beside the JavaScript."""

    def initialize(self, version: str, build_data: dict[str, object]) -> None:
        """Run before each build of a wheel."""
        package = Path(self.root, "sest_widget")
        specs = runpy.run_path(str(package / "_charts" / "specs.py"))["specs"]()
        static = package / "_report" / "static"
        static.mkdir(exist_ok=True)
        (static / "charts.json").write_text(json.dumps(specs), encoding="utf-8")
