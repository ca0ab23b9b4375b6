"""The metaheuristics and their one loop. It knows nothing of power.

A study describes its plans as vectors (`encoding.py`) and asks a `Searcher` (`searcher.py`) for
the best one. A method (`methods/`) proposes vectors to a `Search` (`loop.py`), which keeps the
budget, the clock and the best so far.
"""

from genplan.search.loop import Search
from genplan.search.method import Method
from genplan.tables.declare import Record as Parameters
from genplan.tables.declare import column as parameter

__all__ = ["Method", "Parameters", "Search", "parameter"]
