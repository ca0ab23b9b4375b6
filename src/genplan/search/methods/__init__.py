"""The table of metaheuristics."""

from genplan.search.method import Method
from genplan.search.methods import fuzzy_pso, ga, gsa, ica, igsa, mica, pso, sfl, tlbo, tvac_pso

METHODS: dict[str, Method] = {
    module.METHOD.name: module.METHOD
    for module in (ga, gsa, igsa, sfl, tlbo, pso, tvac_pso, fuzzy_pso, ica, mica)
}
