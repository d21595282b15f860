"""The library as a guest: threads, forks, Ctrl-C and memory. A hang ends in a timeout."""

import multiprocessing
import signal
import subprocess
import sys
import textwrap
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tausolve

TIMEOUT = 120


@pytest.fixture
def script(tmp_path):
    def command(code):
        path = tmp_path / "script.py"
        path.write_text("import numpy as np, tausolve\n" + textwrap.dedent(code))
        return [sys.executable, str(path)]
    return command


def output(command):
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, timeout=TIMEOUT, check=True).stdout


@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods())
@pytest.mark.parametrize("used_first", [False, True])
def test_multiprocessing(script, method, used_first):
    printed = output(script(f"""
        import multiprocessing

        def work(k):
            return round(tausolve.solve_toeplitz(0.5 ** np.arange(20_000), np.full(20_000, 3 * k))[10_000])

        if __name__ == "__main__":
            if {used_first}:
                inherited = tausolve.Toeplitz([1])
            with multiprocessing.get_context("{method}").Pool(2) as pool:
                try:
                    print(pool.map(work, range(4)))
                except tausolve.ForkError as error:
                    print(error)
            assert work(1) == 1
    """))
    assert ('"spawn"' if used_first and method == "fork" else "[0, 1, 2, 3]") in printed


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_matrix_is_sent_to_workers(script, method):
    printed = output(script(f"""
        import multiprocessing

        if __name__ == "__main__":
            a = tausolve.Toeplitz([2, -1, 0])
            with multiprocessing.get_context("{method}").Pool(1) as pool:
                try:
                    print(pool.apply(a.solve, ([1, 0, 1],)).round(6))
                except tausolve.ForkError as error:
                    print(error)
    """))
    assert ('"spawn"' if method == "fork" else "[1. 1. 1.]") in printed


def test_threads_share_a_matrix_or_make_their_own():
    c = 0.5 ** np.arange(3000)
    shared = tausolve.Toeplitz(c)

    def work(seed):
        x = np.random.default_rng(seed).standard_normal(3000)
        assert_allclose(shared.solve(shared @ x, method=("cg", None)[seed % 2]), x, atol=1e-6)
        assert_allclose(tausolve.solve_toeplitz(c, tausolve.matmul_toeplitz(c, x)), x, atol=1e-12)
        with pytest.raises(ValueError, match=f'"m{seed}"'):
            shared.solve(x, method=f"m{seed}")

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(work, range(48), timeout=TIMEOUT))


def test_closing_while_other_threads_solve():
    a = tausolve.Toeplitz(0.5 ** np.arange(3000))

    def work():
        while True:
            assert a.solve(np.full(3000, 3))[1500] == pytest.approx(1)

    with ThreadPoolExecutor(4) as pool:
        futures = [pool.submit(work) for _ in range(4)]
        time.sleep(0.1)
        a.close()
        assert all("freed" in str(future.exception(TIMEOUT)) for future in futures)


@pytest.mark.parametrize("call", [
    "tausolve.Toeplitz(np.r_[2, -1, np.zeros(10**6)]).solve(np.ones(10**6 + 2), precond='none', max_iter=10**9)",
    "tausolve.solve_toeplitz(np.r_[0, np.random.default_rng(1).standard_normal(10**6)], np.ones((10**6 + 1, 8)))",
    "tausolve.run(dict(end_time=1, steps=10**9, source=1, axis=[dict(range=[0, 1], points=99, alpha=2, d_plus=1)]))",
], ids=["iteration", "factorisation", "run"])
def test_ctrl_c(script, call):
    command = script(f"""
        import signal, threading
        signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell may have left it ignored
        try:
            print("started", flush=True)
            {call}
        except KeyboardInterrupt:
            for thread in threading.enumerate()[1:]:
                thread.join()  # the work has stopped, and not only the wait for it
            print(tausolve.solve_toeplitz([2], [6]))
    """)
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout.readline() == "started\n"
            time.sleep(0.5)
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=TIMEOUT)[0] == "[3.]\n"
        finally:
            process.kill()


def test_matrix_outlives_an_interruption(script):
    assert output(script("""
        import signal
        a = tausolve.Toeplitz(0.5 ** np.arange(300_000))
        signal.signal(signal.SIGALRM, signal.default_int_handler)
        try:
            signal.setitimer(signal.ITIMER_REAL, 0.05)
            while True:
                a.solve(np.ones(300_000), method="direct")
        except KeyboardInterrupt:
            print(round(a.solve(np.full(300_000, 3), method="direct")[1000], 6))
    """)) == "1.0\n"


def test_calls_at_exit(script):
    assert output(script("""
        import atexit
        a = tausolve.Toeplitz(0.5 ** np.arange(20_000))
        atexit.register(lambda: print(round(a.solve(np.full(20_000, 3))[10_000])))
    """)) == "1\n"


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_ten_thousand_calls_leave_memory_flat(script):
    printed = output(script("""
        import contextlib, mmap
        c, b = 0.5 ** np.arange(200), np.ones(200)
        problem = dict(source=1, axis=[dict(range=[0, 1], points=200, alpha=2, d_plus=1)])

        def resident_after(calls):
            for i in range(calls):
                tausolve.solve_toeplitz(c, b)
                tausolve.Toeplitz(c) @ b  # never closed
                with contextlib.suppress(ValueError):
                    tausolve.Toeplitz(c).solve(b, method="x" * 2000)  # for a long message
                if i % 20 == 0:
                    tausolve.run(problem)
            with open("/proc/self/statm") as sizes:
                return int(sizes.read().split()[1]) * mmap.PAGESIZE

        before = resident_after(2000)
        print(resident_after(10_000) - before)
    """))
    assert int(printed) < 8 << 20  # the collector's swings; one leaked vector a call would be 16 MB


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_closing_gives_memory_back(script):
    assert output(script("""
        import mmap

        def resident():
            with open("/proc/self/statm") as sizes:
                return int(sizes.read().split()[1]) * mmap.PAGESIZE

        c, b = 0.9 ** np.arange(300_000), np.ones(300_000)
        tausolve.solve_toeplitz([2], [6])
        before = resident()
        with tausolve.Toeplitz(c) as a:
            a.solve(b)
            during = resident()
        print(resident() - before < (during - before) / 4)
    """)) == "True\n"


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("limit, field, mebibytes", [("AS", 0, 800), ("AS", 0, 1200), ("DATA", 5, 30)])
def test_a_cap_on_the_address_space_raises(script, limit, field, mebibytes):
    printed = output(script(f"""
        import mmap, resource
        with open("/proc/self/statm") as sizes:
            used = int(sizes.read().split()[{field}]) * mmap.PAGESIZE
        unlimited = resource.getrlimit(resource.RLIMIT_{limit})
        resource.setrlimit(resource.RLIMIT_{limit}, (used + ({mebibytes} << 20), unlimited[1]))
        try:
            tausolve.solve_toeplitz([2], [6])
        except MemoryError as error:
            print(error)
        resource.setrlimit(resource.RLIMIT_{limit}, unlimited)
        print(tausolve.solve_toeplitz([2], [6]))
    """))
    assert "ulimit" in printed and printed.endswith("[3.]\n")
