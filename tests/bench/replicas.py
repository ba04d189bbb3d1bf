"""Three replicas over one PostgreSQL, on loopback: how fast they write, and how soon a revocation holds."""
import statistics
import time
from concurrent.futures import ThreadPoolExecutor

from bench import AMBIT, POLICY, SIZES, Servers, authzen, answers, grant_or_revoke, new_store, organization, output_of
from postgres import Postgres

REVOCATIONS, SECONDS = 1000, 5


def write_rate(org, daemons):
    def write(daemon, first):
        connection, number, end = daemon.connect(), first, time.monotonic() + SECONDS
        while time.monotonic() < end or number % 2:
            assert daemon.admin("POST", "/v1/changes", grant_or_revoke(org, number),
                                connection=connection).status == 200
            number += 1
        connection.close()
        return number - first

    with ThreadPoolExecutor(len(daemons)) as pool:
        return sum(pool.map(write, daemons, range(0, 10 ** 6, 100000))) / SECONDS


def revocation_times(org, daemons):
    """From sending it to one replica until both others have denied, with no Ambit-Min-Revision."""
    number = next(i for i, allowed in enumerate(answers(org, 100)) if not allowed
                  and org.requests[i].scope == "stack:read")
    question, connections, times = authzen(org.requests[number]), [each.connect() for each in daemons], []
    for step in range(2 * REVOCATIONS):
        start, revoking = time.perf_counter_ns(), step % 2
        assert daemons[0].admin("POST", "/v1/changes", grant_or_revoke(org, 2 * number + revoking),
                                connection=connections[0]).status == 200
        for daemon, connection in zip(daemons[1:], connections[1:]):
            while daemon.decide(question, connection=connection) == revoking:
                assert time.perf_counter_ns() - start < 10e9, "the change never arrived"
        times += [time.perf_counter_ns() - start] if revoking else []
    for connection in connections:
        connection.close()
    return {"median": statistics.median(times), "p99": statistics.quantiles(times, n=100)[98]}


def run():
    org, url = organization(SIZES[0]), Postgres().new_database()
    output_of(AMBIT, "import", "-p", POLICY, "--store", url, org.data)
    with Servers() as servers:
        daemons = [servers.ambit("--workers", 1, "--store", url, pinned=False) for _ in range(3)]
        return {"revocation": revocation_times(org, daemons), "one_writer": write_rate(org, daemons[:1]),
                "three_writers": write_rate(org, daemons),
                "sqlite": write_rate(org, [servers.ambit("--store", new_store(org.data, "written.db"), pinned=False)])}
