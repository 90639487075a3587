"""The five choices that make up a question: arrival, knowledge, objective, benchmark and numbers.

A public function turns its arguments into these types once, and hands them to an engine.
"""

from verify.axes.arrival import MODELS, Arrival, ModelName, Order, OrderName, Shown, arrival_for, arrival_of_policy
from verify.axes.choices import Arithmetic, Benchmark, BenchmarkName, Knowledge, Numbers, Objective, ObjectiveName
from verify.axes.question import Question, numbers_for, question_about, require_built

__all__ = [
    "MODELS",
    "Arithmetic",
    "Arrival",
    "Benchmark",
    "BenchmarkName",
    "Knowledge",
    "ModelName",
    "Numbers",
    "Objective",
    "ObjectiveName",
    "Order",
    "OrderName",
    "Question",
    "Shown",
    "arrival_for",
    "arrival_of_policy",
    "numbers_for",
    "question_about",
    "require_built",
]
