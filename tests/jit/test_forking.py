import os
import sys

import pytest

from support import launch

SCRIPT = """
import os, signal, threading, time
from thermostats.jit.runtime.loop import Loop

lock, begun = threading.Lock(), threading.Event()

def prepare():
    with lock:  # as Python 3.11 holds one around a cached_property
        Loop(lambda _, n: n + 1, None, int, name="first")
        begun.set()
        time.sleep(0.3)
        Loop(lambda _, n: n + 2, None, int, name="second")

threading.Thread(target=prepare).start()
begun.wait()
if not os.fork():
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    signal.alarm(60)
    print(lock.locked(), Loop(lambda _, n: n + 3, None, int, name="third")(4), flush=True)
    os._exit(0)
os.wait()
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_child_inherits_no_lock_from_a_thread_that_was_compiling():
    assert launch(sys.executable, "-c", SCRIPT, NUMBA_CACHE_DIR="cache").stdout.split() == ["False", "7"]
