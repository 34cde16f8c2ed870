import threading

import pytest

from volcore.utils.notices import DataWarning, Notice, listening, warn, warn_as


def test_a_warning_points_at_the_callers_line():
    with pytest.warns(DataWarning, match="A gap") as caught:
        warn_as(DataWarning, "A gap.")
    assert caught[0].filename == __file__


def test_a_listener_hears_each_topic_once_unless_it_is_settled():
    heard = []
    with listening(heard.append, settled=["scale"]):
        warn(Notice("In prices.", DataWarning, "gap"), Notice("In returns.", DataWarning, "gap"))
        warn(Notice("Fractions?", DataWarning, "scale"))
        warn_as(DataWarning, "Repeats.", "Repeats.")
    assert heard == ["In prices.", "Repeats."]


def test_a_listener_does_not_hear_another_thread():
    heard = []
    with pytest.warns(DataWarning, match="Theirs"), listening(heard.append):  # noqa: PT031
        other = threading.Thread(target=warn_as, args=(DataWarning, "Theirs."))
        other.start()
        other.join()
    assert heard == []
