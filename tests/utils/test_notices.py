import threading

import pytest

from volcore.utils.notices import DataWarning, Doubt, caution, listening, warn


def test_a_warning_points_at_the_callers_line():
    with pytest.warns(DataWarning, match="A gap") as caught:
        caution(DataWarning, "A gap.")
    assert caught[0].filename == __file__


def test_a_listener_hears_each_topic_once_unless_it_is_settled():
    heard = []
    with listening(heard.append, settled=["scale"]):
        warn(Doubt("In prices.", DataWarning, "gap"), Doubt("In returns.", DataWarning, "gap"))
        warn(Doubt("Fractions?", DataWarning, "scale"))
        caution(DataWarning, "Repeats.", "Repeats.")
    assert heard == ["In prices.", "Repeats."]


def test_a_listener_does_not_hear_another_thread():
    heard = []
    with pytest.warns(DataWarning, match="Theirs"), listening(heard.append):  # noqa: PT031
        other = threading.Thread(target=caution, args=(DataWarning, "Theirs."))
        other.start()
        other.join()
    assert heard == []
