"""Keeps `mcviz.readers.<module>` importable for the modules that now live in a subpackage."""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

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


def keep_old_imports() -> None:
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
