import pytest

import m2m
from support import CONVEYOR


def test_load_run_save(tmp_path):
    result = m2m.run("ca2ecc", m2m.load(CONVEYOR / "quality.ca"))
    assert m2m.save(result, tmp_path) == [tmp_path / "EnforcerB.fbt"]
    assert m2m.dumps(m2m.load(tmp_path / "EnforcerB.fbt")) == m2m.dumps(result.model)


def test_warnings_reach_a_caller_who_passes_no_report():
    with pytest.warns(m2m.ModelWarning, match="--paced"):
        m2m.run("ca2ecc", CONVEYOR / "conveyor.ca")


def test_errors_carry_their_diagnostics(write):
    with pytest.raises(m2m.ModelError) as caught:
        m2m.load(write("c.ca", "contract C {\nevent A (X: INT)\nstate S { forward A[X] } }"))
    (found,) = caught.value.diagnostics
    assert (found.severity.value, found.position.line, found.position.column) == ("error", 3, 21)


def test_a_model_that_was_edited_is_checked_again():
    model = m2m.load(CONVEYOR / "quality.ca")
    model.states[1].name = "accepted"
    with pytest.raises(m2m.ModelError, match="duplicate state"):
        m2m.run("ca2ecc", model)
