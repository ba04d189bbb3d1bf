"""Servers under wrk, each on one core with the load on another."""
import http.client
import json
import os
import statistics
import time
from concurrent.futures import ThreadPoolExecutor

import peers
from bench import (CLIENT_CORE, HERE, SIZES, USUAL, WORK, Servers, authzen, grant_or_revoke, insist_on_same_answers,
                   new_store, on_core, organization, output_of)
from daemon import EVALUATION, free_port, memory
from organization import write_data

BODIES, COMPARED, ROUNDS, SECONDS, WRITES_A_SECOND = 50000, 2000, 15, 2, 200
SOAK_SECONDS = 600
CERBOS_ROUTE = "/api/check/resources"
NGINX = """daemon off; master_process off; pid nginx.pid; events {}
http { access_log off; keepalive_requests 1000000000; client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .;
  uwsgi_temp_path .; scgi_temp_path .;
  server { listen 127.0.0.1:%d; default_type application/json; return 200 '{"decision":true}'; } }"""


def write_bodies(name, bodies):
    (WORK / name).write_text("".join(json.dumps(each, separators=(",", ":")) + "\n" for each in bodies))
    return WORK / name


def processor_time(process):
    with open(f"/proc/{process.pid}/stat") as stat:
        return sum(map(int, stat.read().rsplit(")", 1)[1].split()[11:13])) / os.sysconf("SC_CLK_TCK") * 1e9


def load(process, url, bodies, seconds=None):
    seconds, before = seconds or SECONDS, processor_time(process)
    result = json.loads(output_of("wrk", "-t1", "-c32", f"-d{seconds}", "-s", HERE / "load.lua", url, bodies,
                                  preexec_fn=on_core(CLIENT_CORE)).splitlines()[-1])
    assert result.pop("errors") == 0, f"{url} gave errors"
    return {**result, "processor": (processor_time(process) - before) / result.pop("requests")}


def load_ambit(daemon, bodies, seconds=None):
    return load(daemon.process, daemon.url + EVALUATION, bodies, seconds)


def load_with_writes(daemon, org, bodies, seconds=None, now_and_then=lambda: None):
    connection, written, start = daemon.connect(), 0, time.monotonic()
    with ThreadPoolExecutor(1) as pool:
        loading = pool.submit(load_ambit, daemon, bodies, seconds)
        while not loading.done() or written % 2:
            time.sleep(max(0, start + written / WRITES_A_SECOND - time.monotonic()))
            change = grant_or_revoke(org, written)
            assert daemon.admin("POST", "/v1/changes", change, connection=connection).status == 200
            written += 1
            if written % (10 * WRITES_A_SECOND) == 0:
                now_and_then()
    connection.close()
    return {**loading.result(), "writes": written / (time.monotonic() - start)}


def post_when_up(port, path, body):
    for _ in range(300):
        connection = http.client.HTTPConnection("127.0.0.1", port)
        try:
            connection.request("POST", path, json.dumps(body))
            answer = connection.getresponse()
            if answer.status == 200:
                return json.load(answer)
        except ConnectionError:
            pass
        finally:
            connection.close()
        time.sleep(0.1)
    raise TimeoutError(f"nothing answers on port {port}")


def start_nginx(servers):
    port = free_port()
    (WORK / "nginx.conf").write_text(NGINX % port)
    process = servers.other("nginx", "-p", WORK, "-c", "nginx.conf", "-e", "stderr",
                            env={"PATH": os.defpath + ":/usr/sbin"})
    post_when_up(port, "/", {})
    return process, f"http://127.0.0.1:{port}{EVALUATION}"


def start_cerbos(servers, org):
    port = free_port()
    with open(WORK / "cerbos.log", "w") as log:
        process = servers.other(*peers.cerbos_command(port, free_port()), stdout=log, stderr=log,
                                env={"CERBOS_NO_TELEMETRY": "1", "HOME": str(WORK)})

    def decide(request):
        answer = post_when_up(port, CERBOS_ROUTE, peers.cerbos_body(org, request))
        return answer["results"][0]["actions"][request.scope] == "EFFECT_ALLOW"

    insist_on_same_answers("Cerbos", org, [decide(each) for each in org.requests[:COMPARED]])
    return process, f"http://127.0.0.1:{port}{CERBOS_ROUTE}"


def rates():
    """The servers take turns in each round, so that a slow spell of the machine falls on all."""
    org, log = organization(USUAL), WORK / "decisions.log"
    bodies = write_bodies("bodies", map(authzen, org.requests[:BODIES]))
    theirs = write_bodies("cerbos-bodies", (peers.cerbos_body(org, each) for each in org.requests[:BODIES]))
    os.sched_setaffinity(0, {CLIENT_CORE})
    with Servers() as servers:
        nginx, cerbos = start_nginx(servers), start_cerbos(servers, org)
        plain = servers.ambit("--workers", 1, "--store", new_store(org.data, "served.db"))
        logging = servers.ambit("--workers", 1, "--store", new_store(org.data, "logged.db"), "--decision-log", log)
        insist_on_same_answers("The daemon", org, [plain.decide(authzen(each)) for each in org.requests[:COMPARED]])
        turns = {"nginx": lambda: load(*nginx, bodies), "ambit": lambda: load_ambit(plain, bodies),
                 "logging": lambda: load_ambit(logging, bodies),
                 "writing": lambda: load_with_writes(plain, org, bodies), "cerbos": lambda: load(*cerbos, theirs)}
        rounds = [{name: turn() for name, turn in turns.items()} for _ in range(ROUNDS)]
        result = {name: {key: statistics.median(each[name][key] for each in rounds) for key in rounds[0][name]}
                  for name in turns}
        result["rounds"] = rounds
        result["cerbos"]["memory"] = memory(cerbos[0])
        result["logging"]["dropped"] = logging.metric("decision_log_dropped_total")
    log.unlink()
    return result


def footprint(org, data):
    """Of a daemon that has loaded its store, served checks, and built its order for pages."""
    with Servers() as servers:
        daemon = servers.ambit("--workers", 1, "--store", new_store(data, "served.db"))
        load_ambit(daemon, write_bodies("bodies", map(authzen, org.requests[:BODIES])), 2)
        assert daemon.call("POST", "/access/v1/search/resource", authzen(org.requests[0])).status == 200
        return {field: memory(daemon.process, field) for field in ("VmRSS", "RssAnon", "VmHWM")}


def footprints():
    usual, unshared = organization(USUAL), WORK / "unshared.json"
    write_data(unshared, ({**each, "tags": {**usual.tags(ref), "number": str(number)}}
                          for number, (ref, each) in enumerate(usual.entities.items())),
               usual.memberships(), usual.grants())
    return {**{str(org.stacks): footprint(org, org.data) for org in map(organization, SIZES)},
            "unshared": footprint(usual, unshared)}


def soak():
    org, samples = organization(USUAL), []
    with Servers() as servers:
        daemon = servers.ambit("--workers", 1, "--store", new_store(org.data, "soaked.db"))

        def reload_and_look():
            assert daemon.admin("POST", "/v1/policy/reload").status == 200
            samples.append(memory(daemon.process))

        load_with_writes(daemon, org, write_bodies("soak-bodies", map(authzen, org.requests[:BODIES])), SOAK_SECONDS,
                         reload_and_look)
    return {"after_a_minute": samples[5], "last": samples[-1], "most": max(samples)}
