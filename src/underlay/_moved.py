"""Where pickles from earlier releases look for classes that have since moved."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

_NEW_HOMES = {
    "underlay.deadline": "underlay._common.deadline",
    "underlay.problem": "underlay.model.problem",
    "underlay.model.goal": "underlay.objectives",
    "underlay.model.result": "underlay.result",
    "underlay.model.scales": "underlay.scales",
}


class _Forwarder:
    """Imports a module of the table as one that looks its names up in the new home."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _NEW_HOMES else None  # type: ignore[arg-type]

    def create_module(self, _: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        home = import_module(_NEW_HOMES[module.__name__])
        vars(module)["__getattr__"] = lambda name: getattr(home, name)


def forward_old_modules() -> None:
    sys.meta_path.append(_Forwarder())
