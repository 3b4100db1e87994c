"""Ctrl-C and a lack of memory end a call, and not the interpreter."""

import signal
import subprocess
import sys
import threading
import time

import pytest

from quadchi._calls.threads import share

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs SIGINT, /proc and a limit on memory")

LONG_CALLS = {
    "a batch": "quadchi.sf(np.broadcast_to(450.0, 10**8), np.linspace(1, 2, 300), workers={workers})",
    "a batch on the wide path": "quadchi.sf(np.broadcast_to(1e-200, 10**8), [1, -1], 0.02, workers={workers})",
    "a batch of one term": "quadchi.ppf(np.broadcast_to(0.3, 10**8), [1], 3, 500, workers={workers})",
    "one long element": "quadchi.sf([1e-100] * 2, np.linspace(-1, 2, 10**5), 1e-6, workers={workers})",
    "one long quantile": "quadchi.ppf([0.3] * 2, np.linspace(-1, 2, 10**5), 1e-7, workers={workers})",
    "durbin_watson": "any(quadchi.durbin_watson(resid, exog) is None for _ in range(1000))",
}
LONG_SERIES = "resid = np.random.default_rng(1).normal(size=5 * 10**6); resid -= resid.mean(); exog = resid * 0 + 1"


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("name", LONG_CALLS)
def test_ctrl_c_stops_a_call_within_a_second(name, workers):
    program = f"""
import signal, numpy as np, quadchi
signal.signal(signal.SIGINT, signal.default_int_handler)
{LONG_SERIES if name == "durbin_watson" else ""}
try:
    print(flush=True)
    {LONG_CALLS[name].format(workers=workers)}
except KeyboardInterrupt:
    print("stopped", round(quadchi.sf(2, [1, 1]), 6), flush=True)
"""
    with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE, text=True) as child:
        try:
            child.stdout.readline()
            time.sleep(0.3)
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=1)[0] == "stopped 0.367879\n"
        finally:
            child.kill()


@pytest.mark.parametrize("spare_megabytes", [20, 90, 130])
@pytest.mark.parametrize(
    "call",
    [
        "quadchi.sf(6e6, w, w, w)",
        "quadchi.isf([0.1, 0.2], w, w, workers=2)",
        "quadchi.sf(1e-100, w * 1e280, 1e-9)",
        "classic.qf(w, w, n, 0, 6e6)",
    ],
)
def test_a_lack_of_memory_is_a_memory_error(call, spare_megabytes):
    program = f"""
import resource, numpy as np, quadchi
from quadchi import classic
w, n = np.linspace(0.1, 1, 10**7), np.ones(10**7)
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + {spare_megabytes} * 2**20, resource.getrlimit(resource.RLIMIT_AS)[1]))
try:
    {call}
except MemoryError:
    print("refused", round(quadchi.sf(2, [1, 1]), 6))
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, timeout=60)
    assert (done.stdout, done.stderr, done.returncode) == ("refused 0.367879\n", "", 0)


def test_a_daemon_thread_may_compute_on_after_python_has_ended():
    """The thread is held while Python ends, and the process lingers until it has woken and looked for Ctrl-C."""
    program = f"""
import ctypes, signal, threading, time, numpy as np, quadchi
libc = ctypes.CDLL(None)
libc.signal(1, libc.sleep)  # a handler gets the signal's number, so it sleeps for a second
libc.__cxa_atexit(libc.sleep, ctypes.c_void_p(2), None)
thread = threading.Thread(target=lambda: {LONG_CALLS["one long element"].format(workers=1)}, daemon=True)
thread.start()
time.sleep(0.3)
signal.pthread_kill(thread.ident, 1)
print(thread.is_alive())
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, timeout=60)
    assert (done.stdout, done.stderr, done.returncode) == ("True\n", "", 0)


def test_a_destructor_gets_its_answer_while_python_ends():
    """Two equal weights make an exponential variable. The batch is long enough for a look for Ctrl-C."""
    program = """
import os, numpy as np, quadchi
class Last:
    def __del__(self, write=os.write, sf=quadchi.sf, x=np.full(200_000, 2.0)):
        values = sf(x, [1, 1])
        write(1, b"%.6f %.6f " % (values.min(), values.max()))
Last()  # NumPy imports some methods at their first use, which cannot be at the end
last = Last()
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, timeout=60)
    assert (done.stdout, done.stderr, done.returncode) == ("0.367879 " * 4, "", 0)


def test_a_failed_call_leaves_no_thread_at_work(monkeypatch):
    monkeypatch.setattr("quadchi._calls.threads._SECONDS_TO_HALT", 60)  # however busy the machine is
    both_at_work, threads = threading.Barrier(2, timeout=60), []

    def work(job, halt):
        threads.append(threading.current_thread())
        both_at_work.wait()
        if threading.current_thread() is threading.main_thread():
            raise MemoryError
        while not halt[0]:
            time.sleep(0.01)

    with pytest.raises(MemoryError):
        share(work, iter(range(2)), 2)
    assert [thread for thread in threads if thread.is_alive()] == [threading.main_thread()]
