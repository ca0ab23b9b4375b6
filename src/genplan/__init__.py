"""genplan: planning electricity generation, with a proven gap.

The public names are imported on first use, so that starting the command line stays quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from genplan.analyses.adequacy import adequacy as adequacy
    from genplan.analyses.fuzzy_cost import wind_fuzzy as wind_fuzzy
    from genplan.analyses.wind_states import wind_states as wind_states
    from genplan.bundled import init as init
    from genplan.bundled import list_examples as list_examples
    from genplan.cases import Case as Case
    from genplan.cases import from_tables as from_tables
    from genplan.cases import load as load
    from genplan.control import Progress as Progress
    from genplan.errors import CaseError as CaseError
    from genplan.errors import Problem as Problem
    from genplan.experiments.compare import compare as compare
    from genplan.experiments.sweep import sweep as sweep
    from genplan.experiments.tune import tune as tune
    from genplan.importers.imported import import_case as import_case
    from genplan.result import Result as Result
    from genplan.runner import Interrupted as Interrupted
    from genplan.runner import as_problem as as_problem
    from genplan.runner import check as check
    from genplan.runner import run as run
    from genplan.solvers import list_methods as list_methods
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
    "adequacy": "analyses.adequacy",
    "as_problem": "runner",
    "check": "runner",
    "compare": "experiments.compare",
    "from_tables": "cases",
    "import_case": "importers.imported",
    "init": "bundled",
    "list_examples": "bundled",
    "list_methods": "solvers",
    "load": "cases",
    "run": "runner",
    "sweep": "experiments.sweep",
    "tune": "experiments.tune",
    "wind_fuzzy": "analyses.fuzzy_cost",
    "wind_states": "analyses.wind_states",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'genplan' has no attribute '{name}'")
    return getattr(import_module(f"genplan.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
