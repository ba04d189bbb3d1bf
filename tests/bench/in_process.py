"""The library's costs: at each size, in awkward shapes, and to start."""
import os
import statistics
import subprocess
import time

from bench import AMBIT, BUILD, POLICY, SERVER_CORE, SIZES, WORK, answers, new_store, on_core, organization, output_of
from organization import ORG, Request, write_data, write_requests

STARTS = 15
CONDITION = "function(req) return req.resource.tags.team == req.subject.tags.team end"


def measure(policy, data, requests, *figures):
    lines = output_of(BUILD / "tests/measure", policy, data, requests, *figures, preexec_fn=on_core(SERVER_CORE))
    return {name: float(value) for name, value in map(str.split, lines.splitlines())}


def time_to_start(*source):
    """The child inherits the core: a preexec_fn would make Python copy its own page tables, within the time."""
    def once():
        start = time.perf_counter_ns()
        subprocess.run([AMBIT, "check", "-p", POLICY, *source, "user:u0", "stack:list", ORG],
                       stdout=subprocess.DEVNULL, check=bool(source))
        return time.perf_counter_ns() - start
    os.sched_setaffinity(0, {SERVER_CORE})
    return min(once() for _ in range(STARTS))


def at_size(org):
    figures = measure(POLICY, org.data, org.requests_file, "plain", "mixed", "page", "listing", "write", "bare_json")
    return {**figures, "allowed": statistics.mean(answers(org, 20000)), "entities": len(org.entities),
            "start_file": time_to_start("-d", org.data), "start_store": time_to_start("--store",
                                                                                      new_store(org, "s.db"))}


def shape(policy, teams=1, grants=1, role=lambda number: "stack-read", more=()):
    """One user in `teams` teams, which share `grants` grants on as many stacks; every check is allowed."""
    team = [f"team:acme/t{i}" for i in range(teams)]
    stack = [f"stack:acme/s{i}" for i in range(grants)]
    files = WORK / "shape.lua", WORK / "shape.json", WORK / "shape.tsv"
    files[0].write_text('use "pulumi"\n' + policy)
    write_data(files[1], [{"ref": ORG}, {"ref": "project:acme/p", "parent": ORG}, *({"ref": each} for each in team),
                          *({"ref": each, "tags": {"team": "payments"}} for each in ["user:ana", *stack])],
               [{"member": "user:ana", "of": each} for each in team],
               [{"to": team[i % teams], "role": role(i), "at": at} for i, at in enumerate(stack)])
    write_requests(files[2], [Request("user:ana", "stack:read", stack[i * 7919 % grants], {}) for i in range(50000)])
    return measure(*files, "mixed", *more)


def condition():
    without = shape('role "r" { allow { "stack:read" } }', role=lambda _: "r")
    with_one = shape(f'role "r" {{ allow {{ "stack:read", when = {CONDITION} }} }}', role=lambda _: "r",
                     more=[CONDITION])
    return {"on_top": with_one["mixed"] - without["mixed"], "bare": with_one["bare_lua"]}


def shapes():
    def many_roles(count):
        return shape(f'for i = 0, {count - 1} do role("r" .. i) {{ allow {{ "stack-read" }} }} end',
                     grants=5000, role=lambda number: f"r{number % count}")

    def many_forbids(count):
        return shape(f'for i = 1, {count} do forbid("f" .. i) {{ "stack:delete", tags = {{ k = "v" .. i }} }} end')

    kinds = {"teams": (lambda count: shape("", teams=count, grants=5000), 500),
             "grants": (lambda count: shape("", grants=count), 50000),
             "roles": (many_roles, 5000), "forbids": (many_forbids, 1000)}
    return {name: {"count": count, "tenth": run(count // 10)["mixed"], "whole": run(count)["mixed"]}
            for name, (run, count) in kinds.items()}


def run():
    return {"sizes": {str(size): at_size(organization(size)) for size in SIZES},
            "condition": condition(), "shapes": shapes()}
