"""A whole study in one module: which batteries to buy, to cover a peak at least cost."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from genplan.report.charts import axes, bars
from genplan.report.content import Chart, Section
from genplan.search.encoding import Encoding
from genplan.studies.study import STUDIES, Evaluation, Solution, Study, Violation
from genplan.tables.declare import CaseFormat, Record, TableFormat, column
from genplan.tables.table import Table

# The one line in the table of studies.
STUDIES["batteries"] = __name__


class Settings(Record):
    peak_mw: float = column("load to cover", unit="MW", above=0)


class Offer(Record):
    name: str = column("the battery")
    power_mw: float = column("its power", unit="MW", above=0)
    price: float = column("its price", unit="money", at_least=0)


class Purchase(Record):
    name: str = column("a battery that is bought")


OFFERS = TableFormat("offers", Offer, "batteries on offer", required=True, key=("name",))


@dataclass(frozen=True)
class Market:
    peak_mw: float
    offers: tuple[Offer, ...]


class BuyIfAboveHalf(Encoding):
    def __init__(self, case):
        self.case = case
        self.lower, self.upper = np.zeros(len(case.offers)), np.ones(len(case.offers))

    def evaluate(self, vectors, rng):
        price, power_mw = ((vectors > 0.5) @ [(o.price, o.power_mw) for o in self.case.offers]).T
        return price, np.maximum(self.case.peak_mw - power_mw, 0)

    def decode(self, vector):
        genes = zip(self.case.offers, vector, strict=True)
        return [Purchase(name=offer.name) for offer, gene in genes if gene > 0.5]


class Batteries(Study):
    name = "batteries"
    question = "Which batteries cover the peak at least cost?"
    case_format = CaseFormat(Settings, (OFFERS,))
    plan_format = TableFormat("plan", Purchase, "what to buy", key=("name",))
    result_tables = ("bought",)

    def build(self, inputs):
        return Market(inputs.settings(Settings).peak_mw, inputs.rows(OFFERS).records)

    def evaluate(self, case, plan):
        bought = [offer for offer in case.offers if offer.name in {row.name for row in plan}]
        price = sum(offer.price for offer in bought)
        missing_mw = case.peak_mw - sum(offer.power_mw for offer in bought)
        short = [Violation("peak", "the year", f"{missing_mw:g} MW short")] * (missing_mw > 0)
        tables = {"bought": Table.of_records(Offer, bought)}
        return Evaluation(price, short, {"price": price}, tables=tables)

    def exact(self, case, options, control):
        encoding = BuyIfAboveHalf(case)
        choices = np.array(list(product((0, 1), repeat=len(case.offers))))
        price, missing_mw = encoding.evaluate(choices, None)
        best = np.lexsort((price, missing_mw))[0]
        if missing_mw[best]:
            return Solution(encoding.decode(choices[best]), impossible=True)
        return Solution(encoding.decode(choices[best]), price[best], len(choices))

    def encoding(self, case, options, searcher):
        return BuyIfAboveHalf(case)

    def figures(self, case, tables):
        names, power_mw = (tables["bought"].column(key) for key in ("name", "power_mw"))
        chart = Chart("Power", [bars("Power", names, power_mw, "teal")], axes("Battery", "MW"))
        return [Section("What to buy", [chart])]


STUDY = Batteries()
