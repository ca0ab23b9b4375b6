"""A whole study that supplies only the plain problem: how much to sell on each of three days."""

import os
import time
from pathlib import Path

import numpy as np

import genplan
from genplan.search.encoding import Encoding
from genplan.studies.study import STUDIES, Evaluation, Solution, Study, Violation
from genplan.tables.declare import CaseFormat, Record, TableFormat, column

DAYS = np.arange(1, 4)


class Settings(Record):
    price: float = column("of a MW on day 1", default=2.0, at_least=0)
    least_mw: float = column("to be sold over all days", default=0.0)


class Sale(Record):
    day: int = column("day")
    output_mw: float = column("sold")


def profit(case, outputs):
    return (case.price * DAYS * outputs - outputs**2).sum(axis=-1)


class Outputs(Encoding):
    lower, upper = np.zeros(3), np.full(3, 10.0)

    def __init__(self, case):
        self.case = case

    def evaluate(self, vectors, rng):
        return -profit(self.case, vectors), np.maximum(self.case.least_mw - vectors.sum(axis=1), 0)

    def decode(self, vector):
        return [Sale(day=day, output_mw=mw) for day, mw in enumerate(vector.tolist(), 1)]


class Toy(Study):
    name, question = "toy", "How much to sell?"
    case_format, plan_format = CaseFormat(Settings, ()), TableFormat("plan", Sale, "sales")

    def build(self, inputs):
        return inputs.settings(Settings)

    def sense(self, case):
        return "max"

    def evaluate(self, case, plan):
        outputs = np.array([row.output_mw for row in plan])
        short = [Violation("least sale", "all days", "short")] * int(outputs.sum() < case.least_mw)
        return Evaluation(profit(case, outputs), short, {"profit": profit(case, outputs)})

    def exact(self, case, options, control):
        """Right while no limit binds."""
        outputs = case.price * DAYS / 2
        return Solution(Outputs(case).decode(outputs), profit(case, outputs))

    def encoding(self, case, options, searcher):
        return Outputs(case)


STUDY = Toy()


def toy_case(monkeypatch, **settings):
    """Its optimum is 3.5 x price^2."""
    monkeypatch.setitem(STUDIES, "toy", __name__)
    return genplan.from_tables("toy", settings)


def random_search(search):
    while True:
        search.evaluate(search.draw(10))


def held_search(gate, search):
    """Says which process it is in, and waits for as long as the gate's file exists."""
    Path(f"{gate}-{os.getpid()}").touch()
    while Path(gate).exists():
        time.sleep(0.01)
    random_search(search)
