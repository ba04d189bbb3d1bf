"""The library's costs: at each size, in awkward shapes, and to start."""
import functools
import os
import statistics
import subprocess
import time

from bench import AMBIT, BUILD, POLICY, SERVER_CORE, SIZES, WORK, answers, new_store, organization, output_of
from organization import ORG, Request, write_data, write_requests

PASSES, SHORT_PASSES, STARTS = 5, 60, 3
CONDITION = "function(req) return req.resource.tags.team == req.subject.tags.team end"


def measure(policy, data, requests, *figures):
    lines = output_of(BUILD / "tests/measure", policy, data, requests, *figures)
    return {name: float(value) for name, value in map(str.split, lines.splitlines())}


def best_of(measurements, count=PASSES):
    """Each is a function that gives figures. They take turns, so that a slow spell of the machine falls on all."""
    passes = [{name: each() for name, each in measurements.items()} for _ in range(count)]
    return {name: {figure: min(each[name][figure] for each in passes) for figure in passes[0][name]}
            for name in measurements}


def time_to_start(*source):
    def once():
        start = time.perf_counter_ns()
        done = subprocess.run([AMBIT, "check", "-p", POLICY, *source, "user:u0", "stack:list", ORG],
                              stdout=subprocess.DEVNULL)
        assert done.returncode == (0 if source else 1)
        return time.perf_counter_ns() - start
    return min(once() for _ in range(STARTS))


def at_size(org, store):
    return {**measure(POLICY, org.data, org.requests_file, "plain", "mixed", "page", "listing", "write", store,
                      "bare_json"),
            "start_file": time_to_start("-d", org.data), "start_store": time_to_start("--store", store),
            "start_empty": time_to_start()}


def sizes():
    orgs = {str(size): organization(size) for size in SIZES}
    best = best_of({size: functools.partial(at_size, org, new_store(org.data, f"s{size}.db"))
                    for size, org in orgs.items()})
    return {size: {**best[size], "allowed": statistics.mean(answers(org, 20000)), "entities": len(org.entities)}
            for size, org in orgs.items()}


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
    best = best_of({"without": lambda: shape('role "r" { allow { "stack:read" } }', role=lambda _: "r"),
                    "with": lambda: shape(f'role "r" {{ allow {{ "stack:read", when = {CONDITION} }} }}',
                                          role=lambda _: "r", more=[CONDITION])}, SHORT_PASSES)
    return {"on_top": best["with"]["mixed"] - best["without"]["mixed"], "bare": best["with"]["bare_lua"]}


def shapes():
    def many_roles(count):
        return shape(f'for i = 0, {count - 1} do role("r" .. i) {{ allow {{ "stack-read" }} }} end',
                     grants=5000, role=lambda number: f"r{number % count}")

    def many_forbids(count):
        return shape(f'for i = 1, {count} do forbid("f" .. i) {{ "stack:delete", tags = {{ k = "v" .. i }} }} end')

    kinds = {"teams": (lambda count: shape("", teams=count, grants=5000), 500),
             "grants": (lambda count: shape("", grants=count), 50000),
             "roles": (many_roles, 5000), "forbids": (many_forbids, 1000)}
    best = best_of({(name, part): functools.partial(run, count // part)
                    for name, (run, count) in kinds.items() for part in (10, 1)})
    return {name: {"count": count, "tenth": best[name, 10]["mixed"], "whole": best[name, 1]["mixed"]}
            for name, (_, count) in kinds.items()}


def run():
    # Children inherit the core. A preexec_fn would make Python copy its own page tables, within a start's time.
    os.sched_setaffinity(0, {SERVER_CORE})
    return {"sizes": sizes(), "condition": condition(), "shapes": shapes()}
