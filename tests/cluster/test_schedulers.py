import shutil
import signal
import socket
from pathlib import Path

import distributed
import psutil
import pytest

import hazmap
from tests.cluster.processes import JOB, assert_ends, tiles_done, until
from tests.examples import assert_same_results


def test_local_processes_agree_to_the_bit_and_listen_on_loopback_only(
    tmp_path, processes, assert_undisturbed
):
    client = processes.hazmap("run", *JOB, "-o", "out", "--processes", "--workers", 2)
    until(lambda: tiles_done(tmp_path / "out") or client.poll() is not None)
    family = [psutil.Process(client.pid), *psutil.Process(client.pid).children(recursive=True)]
    listening = [c.laddr.ip for p in family for c in p.net_connections() if c.status == psutil.CONN_LISTEN]
    assert len(listening) >= 3 and set(listening) == {"127.0.0.1"}
    assert_ends(client, 0)
    assert_undisturbed(tmp_path / "out")


@pytest.mark.slow
def test_a_scheduler_goes_by_file_or_by_the_callers_own_client(
    tmp_path, processes, undisturbed, assert_undisturbed
):
    processes.scheduler()
    processes.worker()
    assert_ends(processes.hazmap("run", *JOB, "-o", "out", "--scheduler", processes.scheduler_file), 0)
    assert_undisturbed(tmp_path / "out")
    with distributed.Client(processes.address, set_as_default=False) as client:
        in_memory = hazmap.run("example", scheduler=client)
        assert_same_results(in_memory, hazmap.open(undisturbed))
        until(lambda: not any(client.has_what().values()))
        assert client.status == "running"


@pytest.mark.slow
def test_the_graph_stays_small_and_workers_that_share_the_disk_write_for_themselves(tmp_path, processes):
    processes.scheduler()
    processes.worker()
    run = processes.hazmap(
        "run", "example", "--set", "tile_cells=16", "-o", "out", "--scheduler", processes.address
    )
    sizes = []
    with distributed.Client(processes.address, set_as_default=False) as client:
        while run.poll() is None:
            sizes.append(client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks)))
    assert_ends(run, 0)
    assert tiles_done(tmp_path / "out") == 968 and 0 < max(sizes) < 20
    assert "sending tiles to the client" not in processes.started[1].log()


@pytest.mark.slow
@pytest.mark.parametrize("answers", ["refusing", "silent"])
def test_an_unreachable_scheduler_is_reported(processes, answers):
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if answers == "silent":
            port.listen()
        address = f"tcp://127.0.0.1:{port.getsockname()[1]}"
        run = processes.hazmap("run", *JOB, "-o", "out", "--scheduler", address)
        assert_ends(run, 1, f"error: cannot reach the scheduler at {address}")


def test_a_scheduler_without_workers_is_reported(processes):
    processes.scheduler()
    run = processes.hazmap("run", *JOB, "-o", "out", "--scheduler", processes.address, "--wait", 0.5)
    assert_ends(run, 1, "has had no workers for 0.5 s")
    assert "Waiting up to 0.5 s for workers" in run.log()


@pytest.mark.slow
@pytest.mark.parametrize("joins", ["before", "during"])
@pytest.mark.parametrize(
    ("file", "line", "message"),
    [
        ("version.py", "__version__ = '0.0.9'", "has hazmap 0.0.9+"),
        ("gmm/sadigh_1997.py", "# edited", f"has hazmap {hazmap.__version__}+"),
        ("__init__.py", "raise ImportError('not here')", "cannot import this hazmap"),
    ],
)
def test_a_worker_with_another_hazmap_is_named(tmp_path, processes, joins, file, line, message):
    shutil.copytree(
        Path(hazmap.__file__).parent, tmp_path / "other/hazmap", ignore=shutil.ignore_patterns("__pyc*")
    )
    with (tmp_path / "other/hazmap" / file).open("a") as changed:
        changed.write(line)
    other = {"env": {"PYTHONPATH": str(tmp_path / "other")}}
    processes.scheduler()
    first = processes.worker(**other if joins == "before" else {})
    run = processes.hazmap("run", *JOB, "-o", "out", "--scheduler", processes.address)
    if joins == "during":
        until(lambda: tiles_done(tmp_path / "out"))
        first.kill()
        processes.worker(**other)
    assert_ends(run, 1, message)


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["frozen scheduler", "no more workers"])
def test_a_cluster_that_stops_answering_ends_the_run(tmp_path, processes, fault):
    scheduler, worker = processes.scheduler(), processes.worker()
    until(lambda: "Registered to" in worker.log())
    run = processes.hazmap("run", *JOB, "-o", "out", "--scheduler", processes.address, "--wait", 2)
    until(lambda: tiles_done(tmp_path / "out"))
    scheduler.send_signal(signal.SIGSTOP) if fault == "frozen scheduler" else worker.kill()
    assert_ends(run, 1, "lost the scheduler" if fault == "frozen scheduler" else "no workers for 2 s")
    assert "run the same command again" in run.log()


@pytest.mark.slow
def test_tls_settings_pass_through(tmp_path, processes, assert_undisturbed):
    pytest.importorskip("cryptography", reason="needs the test-all extra")
    keys = distributed.Security.temporary()
    (tmp_path / "cert.pem").write_text(keys.tls_client_cert)
    (tmp_path / "key.pem").write_text(keys.tls_client_key)
    flags = ["--tls-ca-file", "cert.pem", "--tls-cert", "cert.pem", "--tls-key", "key.pem"]
    processes.scheduler("--protocol", "tls", *flags)
    processes.worker("--protocol", "tls", *flags)
    run = ["run", *JOB, "--scheduler", processes.scheduler_file, "-o"]
    assert_ends(processes.hazmap(*run, "refused"), 1, "cannot reach the scheduler")
    assert_ends(processes.hazmap(*run, "flags", *flags), 0)
    files = {"CA_FILE": "cert.pem", "CLIENT__CERT": "cert.pem", "CLIENT__KEY": "key.pem"}
    settings = {f"DASK_DISTRIBUTED__COMM__TLS__{key}": name for key, name in files.items()}
    assert_ends(processes.hazmap(*run, "settings", env=settings), 0)
    for name in ("flags", "settings"):
        assert_undisturbed(tmp_path / name)
