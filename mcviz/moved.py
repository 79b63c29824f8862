"""Keeps released imports working for the modules and names that have moved. It loads none until asked."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

# By the module that had them: where each name is now.
_NAMES = {
    "mcviz.assessment": {"Result": "lazy"},
    "mcviz.cli.arguments": dict.fromkeys(("add_reading", "read_options", "table_from"), "cli.reading"),
    "mcviz.experiments.fit": {"STEP": "experiments.search"},
    "mcviz.models.declarations": dict.fromkeys(("labelled_values", "site_table"), "models.one_output"),
    "mcviz.ui.controls": dict.fromkeys(("begin", "mirror", "popover"), "ui.released"),
    "mcviz.ui.navigation": {"GROUPS": "ui.released"},
    "mcviz.ui.views.live": {"draw": "ui.released"},
    "mcviz.ui.views.scenarios": {"show_contrast": "ui.released"},
    "mcviz.ui.launch": {"serve": "ui.server"},
    "mcviz.ui.simulation": {"UNEXPECTED": "ui.background"},
    "mcviz.ui.views.fitting": dict.fromkeys(("nested", "side_by_side"), "ui.views.comparing"),
}
_PACKAGE = "mcviz.readers"
_MOVED = {
    "cells": "dates labels names numbers",
    "formats": "decoding delimited files grid large_text netlogo outlines parts workbook",
    "roles": "selection",
    "building": "assemble reshape site_table",
    "standalone": "outcomes pairs sample",
}
_SPLIT = {
    "binary": ("formats.parquet", "formats.numpy_files", "formats.r_files", "formats.objects"),
    "observations": ("roles.observations", "building.observed"),
    "layout": ("roles.layout", "roles.guess", "roles.evidence"),
}


def keep_old_modules() -> None:
    """For `mcviz.readers.<module>`, where the module now lives in a subpackage."""
    homes = {name: (f"{folder}.{name}",) for folder, names in _MOVED.items() for name in names.split()}
    for old, new in (homes | _SPLIT).items():
        modules = [import_module(f"{_PACKAGE}.{name}") for name in new]
        alias = modules[0] if len(modules) == 1 else _merged(f"{_PACKAGE}.{old}", modules)
        sys.modules[f"{_PACKAGE}.{old}"] = alias
        vars(sys.modules[_PACKAGE]).setdefault(old, alias)  # `assemble` stays the function


def _merged(name: str, modules: list[ModuleType]) -> ModuleType:
    public: dict[str, Any] = {k: v for module in modules for k, v in vars(module).items() if k[0] != "_"}
    alias = ModuleType(name)
    vars(alias).update(public)
    return alias


def _forward(module: ModuleType) -> None:
    homes = _NAMES[module.__name__]

    def find(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"mcviz.{homes[name]}"), name)

    vars(module).setdefault("__getattr__", find)


class _Forwarding(SourceFileLoader):
    """Loads the modules of `_NAMES` as usual, and then has each forward the names that left it."""

    @classmethod
    def find_spec(cls, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name in _NAMES else None
        if spec is None or not isinstance(spec.loader, SourceFileLoader):
            return None
        spec.loader = cls(name, spec.loader.path)
        return spec

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _forward(module)


sys.meta_path.insert(0, _Forwarding)
for _loaded in _NAMES.keys() & sys.modules.keys():
    _forward(sys.modules[_loaded])
