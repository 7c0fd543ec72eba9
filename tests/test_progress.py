import signal
from types import SimpleNamespace

import pytest

from exactvsi import progress
from exactvsi.progress import Deadline, off_the_clock


def test_the_first_ctrl_c_passes_every_open_deadline_and_the_second_raises():
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with Deadline().catching_interrupt() as outer, Deadline(1000).catching_interrupt() as inner:
            assert not outer.passed and not inner.passed
            signal.raise_signal(signal.SIGINT)
            assert outer.passed and inner.passed and outer.share(3) == 0
            with pytest.raises(KeyboardInterrupt):
                signal.raise_signal(signal.SIGINT)
    finally:
        signal.signal(signal.SIGINT, previous)


def test_time_off_the_clock_counts_against_no_deadline(monkeypatch):
    monkeypatch.setattr(progress, "time", clock := SimpleNamespace(now=100.0, monotonic=lambda: clock.now))
    monkeypatch.setattr(progress, "_pauses", (0.0, float("inf")))
    early = Deadline(10)
    clock.now += 4
    with pytest.raises(ZeroDivisionError), off_the_clock():
        clock.now += 50
        late = Deadline(10)  # as another thread might
        clock.now += 50
        assert (early.elapsed, late.elapsed) == (4, 0)
        raise ZeroDivisionError
    clock.now += 6
    assert (early.elapsed, early.passed, late.elapsed, late.share(2)) == (10, True, 6, 2)
