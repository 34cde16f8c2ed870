import numpy as np
import pytest
from scipy import stats

from tests.support.pages import answer, assert_presentable, errors, open_page
from volcore.distributions import DISTRIBUTIONS
from volcore.studies import lessons
from volcore.studies.guided import GUIDES


@pytest.mark.parametrize(
    "query",
    [
        *(
            {"lesson.dist": name, "lesson.log": "1"}
            for name, dist in DISTRIBUTIONS.items()
            if dist.parameters
        ),
        {"lesson": "simulator", "world.fit": "1"},
        *({"lesson": "window", "lesson.step": step} for step in "1234"),
        {"lesson": "power", "level": "50"},
    ],
    ids=str,
)
def test_every_lesson(query):
    assert_presentable(open_page("Classroom", **query))


@pytest.mark.parametrize("name", GUIDES)
def test_one_click_runs_a_guided_study(name):
    app = (
        open_page("Classroom", lesson="studies", window="2500")
        .button(key=f"study:{name}")
        .click()
        .run()
    )
    assert_presentable(app)
    assert any(character.isdigit() for character in answer(app))
    assert app.slider(key="control:window").value == 500


def test_a_world_that_never_settles_is_named():
    assert (
        "never settle"
        in errors(open_page("Classroom", lesson="simulator", **{"world.alpha": "0.3"}))[0]
    )


def test_estimates_close_in_on_the_simulated_truth():
    world = lessons.World(0.05, 0.88, 0.1, 0.04, 0.94, 3)
    np.testing.assert_allclose(world.estimates().iloc[-1], world.truth, atol=0.02)


def test_the_chance_of_passing_is_binomial():
    assert lessons.pass_chance(255, 0.99, np.array([0.02]))[0] == pytest.approx(
        stats.binom.pmf(range(1, 7), 255, 0.02).sum()
    )
