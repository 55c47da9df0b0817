"""Run the job on a Dask cluster whose members each have their own network stack, and check it.

    sudo .venv/bin/python benchmarks/hosts.py

Needs Linux, iproute2, setpriv, and a Python that all users may run. The namespaces are joined only
to each other, and go afterwards. The users are numbers without accounts.
"""

import grp
import os
import pwd
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from subplan.flows.running.telemetry import NO_TELEMETRY
from subplan.tasks.store.catalogue import TABLES
from subplan.tasks.store.database import connect, literal

EXAMPLES = Path(__file__).parents[1] / "examples"
SUBPLAN = Path(sys.executable).with_name("subplan")
GROUP, FLOW_USER, WORKER_USER, OUTSIDER = range(61000, 61004)
PATIENCE_SECONDS = 600
NAMING_THE_RUN = {"runs", "offer_history"}


class Host(NamedTuple):
    name: str
    address: str
    user: int

    @property
    def namespace(self) -> str:
        return f"subplan-{os.getpid()}-{self.name}"


SCHEDULER = Host("scheduler", "10.99.0.1", FLOW_USER)
FLOW = Host("flow", "10.99.0.2", FLOW_USER)
WORKERS = Host("worker1", "10.99.0.3", WORKER_USER), Host("worker2", "10.99.0.4", WORKER_USER)
DASK = f"tcp://{SCHEDULER.address}:8786"


def ip(command: str) -> None:
    subprocess.run(["ip", *command.split()], check=True)


@contextmanager
def network() -> Iterator[None]:
    """A namespace for each host, and a bridge between them in the scheduler's."""
    hub, others = SCHEDULER.namespace, (FLOW, *WORKERS)
    with ExitStack() as undo:
        for host in SCHEDULER, *others:
            ip(f"netns add {host.namespace}")
            undo.callback(ip, f"netns delete {host.namespace}")
            ip(f"-n {host.namespace} link set lo up")
        ip(f"-n {hub} link add lan type bridge")
        for host in others:
            ip(f"-n {hub} link add {host.name} type veth peer name lan netns {host.namespace}")
            ip(f"-n {hub} link set {host.name} master lan up")
        for host in SCHEDULER, *others:
            ip(f"-n {host.namespace} address add {host.address}/24 dev lan")
            ip(f"-n {host.namespace} link set lan up")
        yield


def as_user(user: int) -> list[str]:
    groups = "--clear-groups" if user == OUTSIDER else f"--groups={GROUP}"
    return ["setpriv", f"--reuid={user}", f"--regid={user}", groups]


@contextmanager
def running(root: Path, host: Host, *command: object) -> Iterator[subprocess.Popen[bytes]]:
    """Start a command on a host. What it prints goes to `log_of`."""
    home = root / host.name
    home.mkdir(exist_ok=True)
    os.chown(home, host.user, host.user)
    environment = NO_TELEMETRY | {
        "PATH": os.environ["PATH"],
        "HOME": str(home),
        "TMPDIR": str(home),
        "USER": host.name,
        "COLUMNS": "300",
        "PREFECT_API_URL": f"http://{SCHEDULER.address}:4200/api",
        "PREFECT_SERVER_UI_ENABLED": "false",
        "DASK_DISTRIBUTED__SCHEDULER__WORKER_TTL": "30s",  # Five minutes by default.
    }
    words = ["ip", "netns", "exec", host.namespace, *as_user(host.user), *map(str, command)]
    with (root / f"{host.name}.log").open("w" if host is FLOW else "a") as log:
        options = {"cwd": home, "env": environment, "stdout": log, "stderr": log}
        process = subprocess.Popen(words, umask=0o022, start_new_session=True, **options)
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def log_of(root: Path, host: Host) -> str:
    return (root / f"{host.name}.log").read_text()


def wait_until(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError
        time.sleep(0.05)


def check(claim: str, holds: object) -> None:
    print(f"{'ok' if holds else 'FAILED':<8}{claim}", flush=True)
    if not holds:
        sys.exit(1)


@contextmanager
def cluster(root: Path) -> Iterator[None]:
    """Prefect's server, Dask's scheduler and two workers."""
    dask, quiet = (sys.executable, "-m", "dask"), ("--no-dashboard", "--dashboard-address")
    quiet += ("127.0.0.1:0",)
    server = sys.executable, "-m", "prefect", "server", "start", "--host", SCHEDULER.address
    commands = [(SCHEDULER, *server), (SCHEDULER, *dask, "scheduler", "--host", DASK, *quiet)]
    for host in WORKERS:
        own = "--host", host.address, "--nthreads", "1", "--no-nanny"
        commands.append((host, *dask, "worker", DASK, *own, *quiet))
    ports = "ip", "netns", "exec", SCHEDULER.namespace, "ss", "--listening", "--tcp", "--numeric"
    with ExitStack() as stack:
        started = [stack.enter_context(running(root, *command)) for command in commands]

        def is_ready() -> bool:
            has_workers = all("Registered to" in log_of(root, host) for host in WORKERS)
            return has_workers and b":4200" in subprocess.check_output(ports)

        wait_until(lambda: any(each.poll() is not None for each in started) or is_ready())
        check("the cluster starts", is_ready())
        yield


def same_tables(one: Path, other: Path) -> bool:
    with connect() as connection:
        for name, file in ("one", one), ("other", other):
            connection.execute(f"attach {literal(file)} as {name} (read_only)")

        def rows(table: str) -> list[tuple[object, ...]]:
            return connection.execute(f"from {table} order by all").fetchall()

        compared = TABLES.keys() - NAMING_THE_RUN
        has_offers = bool(rows("one.subscription_offers"))
        return has_offers and all(rows(f"one.{name}") == rows(f"other.{name}") for name in compared)


def prove(root: Path) -> None:
    shop, work, results = shutil.copytree(EXAMPLES, root / "shop"), root / "work", root / FLOW.name
    work.mkdir()
    run = SUBPLAN, "run", "--config", shop / "subplan.toml"
    spread = "--set", f"dask.scheduler={DASK}", "--set", "dask.shards=6"
    spread += "--set", f"work_dir={work}"

    def job(name: str, *options: str) -> AbstractContextManager[subprocess.Popen[bytes]]:
        return running(root, FLOW, *run, "--out", results / f"{name}.duckdb", *options)

    def ends_like_one_machine(process: subprocess.Popen[bytes], name: str) -> bool:
        has_ended = process.wait(PATIENCE_SECONDS) == 0
        return has_ended and same_tables(results / "alone.duckdb", results / f"{name}.duckdb")

    def wait_for_a_shard(process: subprocess.Popen[bytes]) -> Path:
        shards = "*/shard_sales/*.parquet"
        wait_until(lambda: process.poll() is not None or any(work.glob(shards)))
        check("a worker stores a shard", process.poll() is None)
        return next(work.glob(shards))

    with job("alone", "--direct") as process:
        check("the job runs on one machine", process.wait(PATIENCE_SECONDS) == 0)

    os.chown(work, FLOW_USER, FLOW_USER)
    with job("refused", *spread) as process:
        is_refused = process.wait(PATIENCE_SECONDS) == 1 and "cannot write" in log_of(root, FLOW)
        check("a work_dir outside the workers' group is refused", is_refused)

    os.chown(work, FLOW_USER, GROUP)
    with job("spread", *spread) as process:
        shard = wait_for_a_shard(process)
        check("the shard belongs to the workers' user", shard.stat().st_uid == WORKER_USER)
        is_hidden = subprocess.call([*as_user(OUTSIDER), "test", "-r", shard])
        check("a user outside the group cannot read it", is_hidden)
        check("the cluster gives the same tables", ends_like_one_machine(process, "spread"))

    with job("cut", *spread) as process:
        wait_for_a_shard(process)
        ip(f"-n {SCHEDULER.namespace} link set {WORKERS[0].name} down")
        check("so it does with one worker cut off", ends_like_one_machine(process, "cut"))
    removal = f"Remove worker addr: tcp://{WORKERS[0].address}:"
    check("the scheduler gave that worker up", removal in log_of(root, SCHEDULER))
    check("nothing is left in work_dir", not any(work.iterdir()))


def main() -> None:
    taken = {user.pw_uid for user in pwd.getpwall()} | {group.gr_gid for group in grp.getgrall()}
    if os.geteuid() or taken & {GROUP, FLOW_USER, WORKER_USER, OUTSIDER}:
        sys.exit(f"Run this as root, where no user or group has an id of {GROUP} to {OUTSIDER}.")
    if subprocess.call([*as_user(WORKER_USER), sys.executable, "-c", "import subplan.flows"]):
        sys.exit(f"Other users cannot run subplan with {sys.executable}. Install it elsewhere.")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # It too must tidy up.
    with TemporaryDirectory(prefix="subplan-hosts-") as scratch, network():
        (root := Path(scratch)).chmod(0o755)
        try:
            with cluster(root):
                prove(root)
        except BaseException:
            for log in sorted(root.glob("*.log")):
                print(f"--- {log.name}", *log.read_text().splitlines()[-25:], sep="\n")
            raise


if __name__ == "__main__":
    main()
