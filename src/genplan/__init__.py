"""genplan: planning electricity generation, with a proven gap.

The public names are imported on first use, so that starting the command line stays quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from genplan.bundled import init as init
    from genplan.bundled import list_examples as list_examples
    from genplan.cases import Case as Case
    from genplan.cases import from_tables as from_tables
    from genplan.cases import load as load
    from genplan.control import Progress as Progress
    from genplan.errors import CaseError as CaseError
    from genplan.errors import Problem as Problem
    from genplan.result import Result as Result
    from genplan.runner import Interrupted as Interrupted
    from genplan.runner import check as check
    from genplan.runner import run as run
    from genplan.studies.study import Violation as Violation
    from genplan.tables.table import Table as Table

_HOMES = {
    "Case": "cases",
    "CaseError": "errors",
    "Interrupted": "runner",
    "Problem": "errors",
    "Progress": "control",
    "Result": "result",
    "Table": "tables.table",
    "Violation": "studies.study",
    "as_problem": "runner",
    "compare": "experiments.compare",
    "sweep": "experiments.sweep",
    "tune": "experiments.tune",
    "list_methods": "runner",
    "import_case": "importers.imported",
    "adequacy": "analyses.adequacy",
    "wind_fuzzy": "analyses.fuzzy_cost",
    "wind_states": "analyses.wind_states",
    "check": "runner",
    "from_tables": "cases",
    "init": "bundled",
    "list_examples": "bundled",
    "load": "cases",
    "run": "runner",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'genplan' has no attribute '{name}'")
    return getattr(import_module(f"genplan.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
