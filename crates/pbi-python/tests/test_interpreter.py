"""The package is a good guest: it shares the interpreter, stops when told, and never brings it down."""

import ast
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import joblib
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from shapes import hole

import pbi
from pbi import Isomap, _native
from pbi._plan import Plan
from pbi._threads import threads_for

POINTS = hole(3000)[0]


def embed(rows=POINTS):
    return Isomap(n_neighbors=12).fit_transform(rows)


def test_another_thread_runs_during_a_fit():
    # With so long an interval, the other thread runs only when the GIL is given up.
    plan, rows, finished = Plan.of(Isomap(n_neighbors=12).get_params(), 3), hole(20_000)[0], []
    settings, job, interval = plan.settings(), plan.job(1), sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        fitting = threading.Thread(target=lambda: finished.append(settings.fit(rows, [], job)))
        fitting.start()
        assert not finished
        fitting.join()
    finally:
        sys.setswitchinterval(interval)
    assert finished


def test_threads_share_a_fitted_estimator():
    isomap = Isomap(n_neighbors=12).fit(POINTS)
    with ThreadPoolExecutor(4) as threads:
        parts = list(threads.map(isomap.transform, np.split(POINTS + 0.01, 8)))
    assert_array_equal(np.concatenate(parts), isomap.transform(POINTS + 0.01))


@pytest.mark.skipif(sys.platform == "win32", reason="it needs Unix signals")
@pytest.mark.parametrize(
    "settings", ["method='isomap', n_jobs=1", "metric=lambda a, b: time.sleep(1) or 1.0"]
)
def test_ctrl_c_stops_a_fit_and_the_interpreter_goes_on(settings):
    program = f"""
import signal, time, numpy, pbi
signal.signal(signal.SIGINT, signal.default_int_handler)
rows = numpy.random.default_rng(0).random((10_000, 3))
try:
    pbi.Isomap(n_neighbors=200, verbose=True, {settings}).fit(rows)
except KeyboardInterrupt:
    print("stopped, then", len(pbi.Isomap().fit_transform(rows[:50])))
"""
    with subprocess.Popen([sys.executable, "-uc", program], stdout=subprocess.PIPE, text=True) as child:
        assert child.stdout.readline().startswith("[pbi]")
        child.send_signal(signal.SIGINT)
        output = child.stdout.read()
    assert output.endswith("stopped, then 50\n") and "mapped" not in output


def test_the_exception_of_a_metric_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        Isomap(metric=lambda a, b: 1 / 0).fit(POINTS[:50])
    with pytest.raises(TypeError):
        Isomap(metric=lambda a, b: "far").fit(POINTS[:50])
    with pytest.raises(ValueError, match="NaN"):
        Isomap(metric=lambda a, b: np.nan).fit(POINTS[:50])


def test_a_panic_becomes_an_exception():
    with pytest.raises(RuntimeError, match="a bug of its own .*on purpose"):
        _native.Job(2, None, False).panic("on purpose")
    assert embed().shape == (3000, 2)


@pytest.mark.skipif(sys.platform != "linux", reason="it needs fork")
def test_a_forked_child_fits_after_its_parent_has():
    expected = embed()
    with multiprocessing.get_context("fork").Pool(1) as children:
        assert_array_equal(children.apply(embed), expected)


def test_importing_the_package_imports_no_engine():
    program = (
        "import sys, pbi; print([name for name in ('dask', 'pyspark', 'scanpy') if name in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"


def printed_by(program, **environment):
    return subprocess.check_output([sys.executable, "-c", program], text=True, env=os.environ | environment)


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_threads_run_only_during_a_call_and_no_more_than_allowed():
    program = """
import os, pickle, time, numpy, sklearn.base
def threads():
    return len(os.listdir("/proc/self/task"))
before = threads()
import pbi
print(threads() - before)
class Counting:
    most = 0
    def write(self, text):
        self.most = max(self.most, threads() - before)
    def flush(self):
        pass
import contextlib
with contextlib.redirect_stdout(Counting()) as counting:
    estimator = pbi.Pbi(verbose=True).fit(numpy.random.default_rng(0).random((500, 2)))
pickle.loads(pickle.dumps(estimator)).distortion_
for _ in range(1000):
    time.sleep(0.01 * (threads() > before))
print(counting.most, threads() - before)
"""
    at_import, during, after = map(
        int, printed_by(program, RAYON_NUM_THREADS="40", OMP_NUM_THREADS="7").split()
    )
    # Each step of a fit has its own threads, and a later step's one may start before the others have ended.
    assert (at_import, after) == (0, 0) and 7 <= during < 14


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_work_beyond_a_limit_on_address_space_is_an_error_and_no_abort():
    # The limit comes after a first fit, and the table is smaller than the limit but larger than what is left.
    program = """
import mmap, resource, numpy, pbi
rows = numpy.random.default_rng(0).random((12_000, 2))
isomap = pbi.Isomap(n_neighbors=12, n_jobs=2).fit(rows)
reserved = mmap.mmap(-1, 2 << 30, prot=mmap.PROT_READ)
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + (600 << 20), resource.RLIM_INFINITY))
exact = pbi.Isomap(n_neighbors=12, method="isomap", n_jobs=2)
for call in (lambda: isomap.dist_matrix_, lambda: exact.fit(rows)):
    try:
        call()
    except ValueError as error:
        print(error)
print(len(isomap.transform(rows)))
"""
    *errors, placed = printed_by(program).splitlines()
    assert ["of memory" in error for error in errors] == [True, True] and placed == "12000"


def test_no_number_of_jobs_follows_joblib_and_then_openmp(monkeypatch):
    for value, expected in [("", 0), ("many", 0), ("4,2", 4), ("3", 3)]:
        monkeypatch.setenv("OMP_NUM_THREADS", value)
        assert threads_for(None) == expected
    with joblib.parallel_config(n_jobs=5):
        assert (threads_for(None), threads_for(2)) == (5, 2)
    with joblib.parallel_config(n_jobs=-1):
        assert threads_for(None) == joblib.cpu_count()


def test_the_stub_lists_the_names_of_the_native_module():
    def names(nodes):
        return {
            node.target.id if isinstance(node, ast.AnnAssign) else getattr(node, "name", "_")
            for node in nodes
        }

    def public(names):
        return {name for name in names if not name.startswith("_")}

    stub = ast.parse(Path(pbi.__file__).with_name("_native.pyi").read_text()).body
    assert public(names(stub)) == public(dir(_native))
    for kind in (node for node in stub if isinstance(node, ast.ClassDef)):
        assert public(names(kind.body)) == public(dir(getattr(_native, kind.name)))
