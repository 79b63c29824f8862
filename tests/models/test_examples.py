import mcviz
from tests.conftest import ROOT


def test_the_mesa_example_is_repeatable_and_answers_to_its_parameter():
    file, here = ROOT / "examples" / "mesa_wealth.py", mcviz.Backend(workers=1)
    few, again = (mcviz.simulate(file, runs, backend=here) for runs in (20, 3))
    assert (few.simulated[:3] == again.simulated).all()
    assert (few.terms.value, few.terms.sites, list(few.sites["time"])) == ("Gini", "steps", [2, 5, 10, 20])
    assert mcviz.assess(few).verdict == "consistent"
    assert not (mcviz.simulate(file, 3, backend=here, agents=10).simulated == again.simulated).all()


def test_the_command_example_tells_a_right_value_from_a_wrong_one(cli):
    words = ["check", "--model", ROOT / "examples" / "outbreak_command.py", "--runs", 24]
    assert cli.json(*words)["verdict"] == "consistent"
    assert cli.json(*words, "--set", "r0=0.7")["y2"]["p"] == 0.04
