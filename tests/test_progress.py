import signal

import pytest

from exactvsi.progress import Deadline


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
