"""Storm's exact engine, as an outside judge of the exported models."""

import tempfile
from pathlib import Path

from sympy import Rational

from verify.policies.prism import PROPERTY


def storm_value(model_text, question=PROPERTY):
    import stormpy

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "model.prism"
        path.write_text(model_text, encoding="ascii")
        program = stormpy.parse_prism_program(str(path))
    properties = stormpy.parse_properties(question, program)
    model = stormpy.build_model[stormpy.Rational](program, properties)
    result = stormpy.model_checking(model, properties[0], only_initial_states=True)
    return Rational(str(result.get_value(model.initial_states[0])))
