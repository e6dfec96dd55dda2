import pytest

from forecastnet.notes import Topic, collect_notes, muted_notes, note, notes_so_far, on_trial


def test_each_collector_gets_a_note_once_and_reports_see_the_outermost():
    heard = []
    with collect_notes(heard.append) as outer:
        note("early")
        with collect_notes() as inner:
            note("early")
            note("late", Topic.SEEN)
            note("late", Topic.SEEN)
            assert notes_so_far() == {"early": Topic.OTHER, "late": Topic.SEEN}
    assert heard == outer == inner == ["early", "late"]
    assert notes_so_far() == {}


def test_a_trial_drops_by_topic_and_not_by_wording():
    def work():
        note("Read me.")
        note("Anything.", Topic.READ)
        return 7

    with collect_notes() as notes:
        assert on_trial(work, drop=Topic.READ) == 7
    assert notes == ["Read me."]


def test_a_failed_or_muted_trial_says_nothing():
    with collect_notes() as notes:
        with pytest.raises(ZeroDivisionError):
            on_trial(lambda: (note("doomed"), 1 / 0), drop=Topic.READ)
        with muted_notes():
            on_trial(lambda: note("quiet"), drop=Topic.READ)
    assert notes == []
