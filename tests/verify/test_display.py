from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational

import instances
import verify
from instances import Agent, Hypergraph, Instance
from proofs_check.claims.subjects import Thinned
from tests.storm import storm_value
from tests.support import call
from verify.figures.values import value_figure
from verify.policies.prism import prism_model

NAME = '</td><script>alert(1)</script> [red]$x_{\\input$ %&#\x1b[2J\n"endmodule'
AWKWARD = Instance(Hypergraph({NAME: [NAME]}), [Agent({NAME: 2}, name=NAME), Agent({NAME: "1/3"})], title=NAME)


def awkward_results():
    return [
        verify.evaluate(AWKWARD, "secretary", engine="literal"),
        verify.optimum(AWKWARD),
        verify.best_online(AWKWARD, "worst", policy=True),
        verify.run(AWKWARD, "single-sample"),
    ]


def test_names_stay_text_in_a_notebook():
    for result in awkward_results():
        table = ElementTree.fromstring(result._repr_html_())
        assert {node.tag for node in table.iter()} == {"table", "caption", "tr", "th", "td"}
        assert "<script>" in "".join(table.itertext())


def test_names_stay_text_on_a_terminal():
    for result in awkward_results():
        assert "\x1b" not in str(result)
        assert "[red]" in str(result)


def test_names_stay_text_in_latex():
    for result in awkward_results():
        assert r"\$x\_\{\textbackslash{}input\$ \%\&\#" in result.to_latex()
        assert r"\input" not in result.to_latex()
    bracketed = Instance(AWKWARD.system, [Agent({NAME: 1}, name="[1cm]")])
    assert "\n  {}[1cm] &" in verify.optimum(bracketed).to_latex()


def test_names_stay_text_in_errors(tmp_path):
    (tmp_path / "file.json").write_text('{"\\u001b[2J": 1}')
    assert r"\x1b[2J" in call("value", tmp_path / "file.json").err


def test_latex_is_exact():
    assert r"ratio & $\frac{3}{4}$" in call("gap", 3, "--latex").out
    assert r"$\frac{7}{10}$" in call("value", "triangle", "--latex").out


@pytest.mark.parametrize(
    ("ending", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), pytest.param("pdf", b"%PDF", marks=pytest.mark.slow)]
)
def test_figures_are_written(ending, start, tmp_path):
    pytest.importorskip("matplotlib")
    instances.save(AWKWARD, tmp_path / "awkward.json")
    for arguments in (("value", tmp_path / "awkward.json"), ("gap", 4)):
        figure = tmp_path / f"{arguments[0]}.{ending}"
        assert call(*arguments, "--plot", figure).status == 0
        assert figure.read_bytes().startswith(start)
        assert ending != "svg" or not any("script" in node.tag for node in ElementTree.parse(figure).iter())


@pytest.mark.parametrize("gamma", [Rational(1), Rational(1, 2)])
def test_the_plotted_bound_is_the_guarantee(gamma):
    pytest.importorskip("matplotlib")
    instance = instances.load("forest")
    value = verify.evaluate(instance, "secretary", sampler=Thinned(verify.sampler_for(instance.system), gamma))
    _, bound, _ = value_figure([value]).axes[0].lines
    assert max(bound.get_ydata()) == pytest.approx(float(value.guarantee), rel=1e-3)


@pytest.mark.long
@pytest.mark.filterwarnings("ignore:.*beyond a double")
@pytest.mark.parametrize("order", ["listed", "random", "worst"])
@pytest.mark.parametrize("kind", verify.strategies.KINDS)
@settings(max_examples=settings().max_examples // 6)
@given(data=st.data())
def test_storm_confirms_the_best_value(kind, order, data):
    pytest.importorskip("stormpy")
    instance = data.draw(verify.strategies.instances(kind, "prophet"))
    assert storm_value(prism_model(instance, order)) == verify.best_online(instance, order).best


@pytest.mark.parametrize(
    ("weight", "warned"),
    [
        (2**53, False),
        (2**53 + 1, True),
        (2**900, False),
        (2**1024, True),
        ("1/3", False),
        ("1e-22", False),
        ("1e-23", True),
    ],
    ids=lambda value: str(value)[:17],
)
def test_the_export_warns_of_a_number_beyond_a_double(weight, warned, tmp_path):
    rare = Rational(1) / max(Rational(weight), 1 / Rational(weight))
    instances.save(Instance(AWKWARD.system, [{NAME: weight}]), tmp_path / "weight.json")
    instances.save(
        Instance(AWKWARD.system, [Agent(distribution=[(rare, {NAME: 1}), (1 - rare, {})])]), tmp_path / "p.json"
    )
    status, out, err = call("export", tmp_path / "weight.json", "--prism")
    assert (status, "beyond a double" in err, "endrewards" in out) == (0, warned, True)
    assert "beyond a double" in call("export", tmp_path / "p.json", "--prism").err or not warned


@pytest.mark.filterwarnings("ignore:.*beyond a double")
def test_storm_reads_any_names_and_numbers():
    pytest.importorskip("stormpy")
    rare = Agent(distribution=[("1e-20", {NAME: 10**30 + 1}), ("0.99999999999999999999", {})])
    for instance in (AWKWARD, Instance(AWKWARD.system, [{NAME: "1/3"}, rare])):
        assert storm_value(prism_model(instance, "random")) == verify.best_online(instance, "random").best
