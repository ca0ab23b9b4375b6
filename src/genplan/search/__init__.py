"""The metaheuristics and their one loop. It knows nothing of power.

A study describes its plans as vectors (`encoding.py`) and asks a `Searcher` (`searcher.py`) for
the best one. A method (`methods/`) proposes vectors to a `Search` (`loop.py`), which keeps the
budget, the clock and the best so far.
"""
