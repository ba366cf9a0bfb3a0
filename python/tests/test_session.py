import json
import math
import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import subdiff
from subdiff import _session

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="these tests read /proc")

FINAL = pytest.approx(math.e * math.erfc(1), abs=1e-6)

# This plugin signals its start with a file, and then waits while that file exists.
PLUGIN = """
import os, time
from subdiff import sdk

def run(job):
    if not os.path.exists("quick"):
        os.symlink(str(os.getpid()), "started")
        time.sleep(60)
    job.warn("mind the gap")
    job.report("answer", 42)

sdk.serve(sdk.Plugin("own", "waits", run, inputs=sdk.ports("solution"), metrics=[sdk.Metric("answer", "")]))
"""


@pytest.fixture
def waiting(decay):
    Path("own.py").write_text(PLUGIN)
    decay["plugins"] = {"own": {"command": [sys.executable, "own.py"]}}
    decay["stages"]["own"] = {"plugin": "own"}
    return decay


def server():
    return _session._server.process.pid


def until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def living():
    """Return the session of each process that is not a zombie."""
    sessions = {}
    for stat in Path("/proc").glob("[0-9]*/stat"):
        try:
            state, _, _, session = stat.read_text().rpartition(")")[2].split()[:4]
        except OSError:
            continue
        if state != "Z":
            sessions[int(stat.parent.name)] = int(session)
    return sessions


def script(code, study):
    head = f"import os, sys, time, subdiff\nstudy = {study!r}\n"
    return subprocess.Popen([sys.executable, "-uc", head + code], stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                            text=True, start_new_session=True)


def final(study):
    return subdiff.run(study).solution()(1), server()


def test_a_result_outlives_its_server_and_its_folder(decay, monkeypatch):
    monkeypatch.delenv("SUBDIFF_STORE")
    result = subdiff.run(decay)
    assert Path(".subdiff/store.db").exists()
    subdiff.close()
    os.mkdir("other")
    os.chdir("other")
    assert subdiff.run(decay).executed == result.executed
    assert result.solution()(1) == FINAL
    os.kill(server(), signal.SIGKILL)
    assert result.solution()(1) == FINAL


@pytest.mark.slow
def test_a_lost_result_is_computed_again_unless_its_study_has_changed():
    Path("a.toml").write_text('use = "tolerance"\nproblem = { beta = 1, T = 1, u0 = 3 }')
    result = subdiff.run("a.toml", store="own/store.db")
    subdiff.close()
    shutil.rmtree("own")
    with pytest.warns(subdiff.RunWarning, match="computed again"):
        assert result.solution()(1) == 3
        subdiff.close()
        shutil.rmtree("own")
        Path("a.toml").write_text('use = "tolerance"\nproblem = { beta = 1, T = 1, u0 = 4 }')
        with pytest.raises(subdiff.RunError, match="no longer gives the same"):
            result.solution()(1)


def test_the_command_shares_the_store_at_once(decay):
    subdiff.run(decay)
    Path("a.toml").write_text('use = "tolerance"\nproblem = { beta = 1, T = 1, u0 = 5 }')
    result = subdiff.run("a.toml")
    printed = json.loads(subprocess.check_output([_session._server.program, "run", "a.toml", "--json"]))
    assert result.executed > 0 and printed["executed"] == 0 and printed["cases"][0]["metrics"] == result.metrics
    until(lambda: not os.path.exists(os.environ["SUBDIFF_STORE"] + ".claims"))


def test_threads_and_forks(decay):
    _, first = final(decay)
    with ThreadPoolExecutor(3) as pool:
        starts = pool.map(lambda u0: subdiff.run(decay, {"problem.u0": u0}).solution()(0), range(1, 4))
        with multiprocessing.get_context("fork").Pool(1) as children:
            value, other = children.apply(final, [decay])
        assert list(starts) == [1, 2, 3]
    assert value == FINAL and other != first and final(decay) == (FINAL, first)
    until(lambda: other not in living().values())


def test_a_missing_or_wrong_program(decay, monkeypatch):
    subdiff.close()
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("SUBDIFF_PIPELINE", raising=False)
    with pytest.raises(subdiff.RunError, match="not on the PATH"):
        subdiff.run(decay)
    monkeypatch.setenv("SUBDIFF_PIPELINE", "./old")
    with pytest.raises(subdiff.RunError, match="SUBDIFF_PIPELINE is './old'"):
        subdiff.run(decay)
    for code, said in ("echo subdiff 9.0.0 wire 1", "9.0.0"), ("echo unknown command >&2; exit 2", "unknown command"):
        Path("old").write_text("#!/bin/sh\n" + code)
        Path("old").chmod(0o755)
        with pytest.raises(subdiff.RunError, match=f"does not match .*{said}"):
            subdiff.run(decay)


@pytest.mark.slow
def test_a_store_that_cannot_be_used(decay):
    Path("file").write_text("no store")
    for store in "file", "file/store.db":
        with pytest.raises(subdiff.RunError, match="file"):
            subdiff.run(decay, store=store)
    assert final(decay)[0] == FINAL


@pytest.mark.slow
def test_the_import_needs_only_numpy():
    with script("""
print(sorted({"grpc", "pandas", "scipy", "matplotlib"} & set(sys.modules)))
sys.modules["grpc"] = None
try:
    from subdiff import sdk
except ImportError as error:
    print(error)
""", None) as python:
        assert python.stdout.read().startswith("[]\nthe plugin SDK needs grpcio")


@pytest.mark.slow
@pytest.mark.parametrize("send", [os.kill, os.killpg])
def test_ctrl_c_is_prompt_and_the_next_call_resumes(waiting, send):
    with script("""
import signal
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    subdiff.run(study, store="store.db")
except KeyboardInterrupt:
    print("stopped")
open("quick", "w").close()
result = subdiff.run(study, store="store.db")
print(result.metrics["own.answer"], result.metrics["solve.end"], result.executed < result.cached)
""", waiting) as python:
        until(Path("started").is_symlink)
        began = time.monotonic()
        send(python.pid, signal.SIGINT)
        assert python.stdout.readline() == "stopped\n" and time.monotonic() - began < 1
        assert python.stdout.read() == "42.0 1.0 True\n"


@pytest.mark.slow
def test_a_killed_server_fails_only_its_call(waiting):
    subdiff.run("kink", {"tol": 1})
    with ThreadPoolExecutor(1) as pool:
        call = pool.submit(subdiff.run, waiting)
        until(Path("started").is_symlink)
        os.kill(server(), signal.SIGKILL)
        with pytest.raises(subdiff.RunError, match="by signal 9; call again"):
            call.result()
    Path("quick").touch()
    with pytest.warns(subdiff.RunWarning, match="own: mind the gap"):
        assert subdiff.run(waiting).metrics["own.answer"] == 42


@pytest.mark.slow
@pytest.mark.parametrize("killed", [False, True])
def test_no_process_is_left(waiting, killed):
    """A forked child outlives its parent, and must not keep the server alive."""
    if not killed:
        Path("quick").touch()
    with script("""
subdiff.run("kink", {"tol": 1})
if os.fork() == 0:
    sys.stdin.read()
    os._exit(0)
print(subdiff._session._server.process.pid)
subdiff.run(study, store="store.db")
""", waiting) as python:
        session = int(python.stdout.readline())
        if killed:
            until(Path("started").is_symlink)
            assert living()[int(os.readlink("started"))] == session
            python.kill()
        assert python.wait() == (-9 if killed else 0)
        until(lambda: session not in living().values())


@pytest.mark.slow
def test_memory_does_not_grow(decay):
    def own_megabytes():
        return int(Path(f"/proc/{server()}/status").read_text().partition("RssAnon:")[2].split()[0]) / 1024

    calls, sizes = int(os.environ.get("SUBDIFF_TEST_CALLS", 1000)), []
    first = subdiff.run(decay, store="store.db")
    for i in range(calls):
        assert subdiff.run(decay, {"problem.u0": 2 + i}, store="store.db").solution()(0) == 2 + i
        sizes.append(own_megabytes())
    print("MB:", [round(size) for size in sizes[::calls // 10]])
    assert min(sizes[-calls // 5:]) < max(sizes[:calls // 5]) + 5
    assert first.solution()(1) == FINAL
