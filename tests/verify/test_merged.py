"""The merged engines by themselves. These tests are quick, since each mutant of the engines runs them."""

import pytest
from sympy import Rational

from tests.plain_engines import Plain, as_fractions, hardness
from tests.support import hard_cases
from tests.tables import drawn_table, table_hardness
from verify.engines.merged import prepare_merged
from verify.online.selection import Template

P = Rational(2, 7)


def merged(instance, sampler, number, served=True):
    return prepare_merged(instance, Template(number, sampler, P if number == 3 else None), served)()


def assert_equals_its_twin(instance, sampler, number):
    plain, found = Plain(instance, sampler), merged(instance, sampler, number)
    expected = plain.fields(number, P)
    assert {key: as_fractions(found[key]) for key in expected} == expected
    return plain


@pytest.mark.parametrize("number", [1, 2, 3])
def test_each_engine_equals_its_twin_on_generated_tables(number):
    wanted = ["several_sets", "unequal_shares", "doubled_share", "mixed_denominators", "thirds", "equal_agents"]
    with hard_cases(**dict.fromkeys([*wanted, "random_weights"], 10)) as met:
        for seed in range(60):
            plain = assert_equals_its_twin(*drawn_table(seed, number), number)
            met(**hardness(plain), **table_hardness(plain))
