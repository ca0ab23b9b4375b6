"""The table of metaheuristics."""

from genplan.search.methods import ga, pso, tvac_pso

METHODS = {module.METHOD.name: module.METHOD for module in (ga, pso, tvac_pso)}
