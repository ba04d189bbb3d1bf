"""The console's routes at the usual size, and the rate of checks while somebody uses them without a pause."""
import itertools
import os
import statistics
import time
from concurrent.futures import ThreadPoolExecutor

from bench import CLIENT_CORE, USUAL, Servers, authzen, new_store, organization
from report import duration, machine, replace_between, table
from serving import BODIES, load_ambit, write_bodies

ROUNDS = 7


def calls(org):
    user, stack = org.users[1], org.resources[0]
    return {"Completing a ref": ("GET", "/v1/entities?search=s9999&limit=10", None),
            "The children of the organization": ("GET", "/v1/entities?parent=organization:acme", None),
            "The grants that cover a stack": ("GET", f"/v1/grants?reaching={stack}", None),
            "An explanation": ("POST", "/v1/explain", authzen(org.requests[0])),
            "A page of roles": ("GET", "/v1/roles", None),
            "A page of the history": ("GET", "/v1/history", None),
            "The first request as of a revision": ("GET", "/v1/entities?revision={}", None),
            "Who can do what on a stack": ("GET", f"/v1/report?resource={stack}", None),
            "What a user can do": ("GET", f"/v1/report?subject={user}", None),
            "A page of the whole report": ("GET", "/v1/report", None),
            "The preview of a grant": ("POST", "/v1/preview", {"grant": {"to": user, "role": "admin", "at": stack}})}


def time_of(daemon, number, method, path, body):
    started = time.perf_counter_ns()
    answer = daemon.admin(method, path.format(1 + number % 2), body)
    assert answer.status == 200, answer.body
    return time.perf_counter_ns() - started


def rate_in_use(daemon, org, bodies):
    with ThreadPoolExecutor(1) as pool:
        loading = pool.submit(load_ambit, daemon, bodies)
        for call in itertools.cycle(each for name, each in calls(org).items() if "revision" not in name):
            if loading.done():
                return loading.result()
            time_of(daemon, 0, *call)


def run():
    org = organization(USUAL)
    bodies = write_bodies("bodies", map(authzen, org.requests[:BODIES]))
    os.sched_setaffinity(0, {CLIENT_CORE})
    with Servers() as servers:
        daemon = servers.ambit("--store", new_store(org.data, "console.db"))
        daemon.change(put={"entities": [{"ref": "user:new"}]})
        times = {name: statistics.median(time_of(daemon, number, *call) for number in range(ROUNDS))
                 for name, call in calls(org).items()}
        rounds = [(load_ambit(daemon, bodies), rate_in_use(daemon, org, bodies)) for _ in range(ROUNDS)]
    return {"times": times, **{key: [statistics.median(each[side][key] for each in rounds) for side in (0, 1)]
                               for key in ("rate", "p99")}}


def write(result):
    (alone, shared), (usual, slowest) = result["rate"], result["p99"]
    replace_between("console", "end of console", f"Measured on {machine()}.\n\n" + table(
        [f"At {USUAL:,} stacks", "The daemon answers in"],
        *([name, duration(took)] for name, took in result["times"].items())) +
        f"\nWith all of the daemon on one core, and a client that asks these in turn without a pause, checks ran at "
        f"{shared / alone:.2f} of their usual rate.\nTheir 99th percentile went from {duration(usual)} to "
        f"{duration(slowest)}.\n")
