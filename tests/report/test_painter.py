import os
import signal
import sys

import pytest

from heconomics.report.painter import second_painter


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot hold a signal back")
def test_ctrl_c_is_held_back_from_the_painter_as_it_starts_and_not_from_the_command(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 2)
    with second_painter(wanted=True) as painter:
        assert signal.SIGINT not in signal.pthread_sigmask(signal.SIG_BLOCK, ())
        assert signal.SIGINT in painter.submit(signal.pthread_sigmask, signal.SIG_BLOCK, ()).result()
