import pytest

from tests.support.pages import SMALL, answer, assert_presentable, errors, open_page, unescaped
from volcore.distributions import DISTRIBUTIONS
from volcore.studies.guided import GUIDES


def questions(app):
    """Each prompt with its answer, having checked that none is open."""
    boxes = [box for box in app.main.expander if box.label.endswith("?")]
    assert not any(box.proto.expanded for box in boxes)
    return [(box.label, unescaped(box.markdown[0])) for box in boxes]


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
        {"lesson": "power", "power.times": "1", "horizon": "20"},
        {"lesson.garch": "1", "series": "CHF"},
        {"lesson": "averaging", **SMALL},
        {"lesson": "averaging", "lesson.chart": "loss", "horizon": "5", "side": "short", **SMALL},
        {"lesson": "root"},
        {"lesson": "root", "series": "CHF", "lesson.horizon": "60"},
    ],
    ids=str,
)
def test_every_lesson(query):
    app = open_page("Classroom", **query)
    assert_presentable(app)
    assert len(questions(app)) == 3


@pytest.mark.parametrize("name", GUIDES)
def test_one_click_runs_a_guided_study(name):
    app = (
        open_page("Classroom", lesson="studies", window="2500")
        .button(key=f"study:{name}")
        .click()
        .run()
    )
    assert_presentable(app)
    assert len(questions(app)) == 3
    assert any(character.isdigit() for character in answer(app))
    assert app.slider(key="control:window").value == 500


def test_a_world_that_never_settles_is_named():
    assert (
        "never settle"
        in errors(open_page("Classroom", lesson="simulator", **{"world.alpha": "0.3"}))[0]
    )


def test_the_answers_follow_the_page():
    def answers(**query):
        return [answer for _, answer in questions(open_page("Classroom", lesson="power", **query))]

    assert "It should expect 5.0, where a correct one expects 2.5." in answers()[0]
    longer = answers(**{"power.days": "1000"})
    assert "It should expect 20.0, where a correct one expects 10.0." in longer[0]


def test_an_average_needs_two_members():
    app = open_page("Classroom", lesson="averaging", **{"lesson.members": "ewma"})
    assert "needs two forecasts" in errors(app)[0]
