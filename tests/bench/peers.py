"""The organization and its policy as Casbin, Cedar and Cerbos take them."""
import collections
import functools
import json
import os
import shutil

from bench import HERE, SERVER_CORE, USUAL, WORK, insist_on_same_answers, on_core, organization, output_of
from organization import ORG, SCOPES, type_of
from support import party as uid

PEERS = HERE / "peers"
STACK, ENVIRONMENT = SCOPES["stack"], SCOPES["environment"]
GUARDED = [*STACK[1:], ENVIRONMENT[2]]

# What policy.lua gives, of the scopes that the requests ask for: role -> condition -> scopes.
RULES = {
    "admin": {"always": STACK + ENVIRONMENT}, "member": {},
    "stack-read": {"always": STACK[:1]}, "stack-write": {"always": STACK}, "stack-admin": {"always": STACK},
    "environment-read": {"always": ENVIRONMENT[:1]}, "environment-open": {"always": ENVIRONMENT[:2]},
    "environment-write": {"always": ENVIRONMENT}, "auditor": {"always": [STACK[0], ENVIRONMENT[0]]},
    "tester": {"always": STACK[:1], "not-production": STACK}, "owner": {"same-team": STACK},
    "opener": {"unrestricted": ENVIRONMENT[:2]}, "responder": {"severe": STACK + ENVIRONMENT},
}
CEL = {"always": None, "not-production": 'R.attr.env in ["dev", "staging"]', "same-team": "R.attr.team == P.attr.team",
       "unrestricted": '!has(R.attr.tier) || R.attr.tier != "restricted"', "severe": "P.attr.severity <= 2"}


def write_json(name, value):
    (WORK / name).write_text(json.dumps(value))
    return WORK / name


@functools.cache
def node_modules():
    shutil.copy(PEERS / "package.json", WORK)
    output_of("npm", "install", "--silent", "--no-package-lock", "--no-audit", "--ignore-scripts", cwd=WORK)
    return WORK / "node_modules"


def grants_that_reach(org, holder, resource):
    return [(role, at) for role, at in org.grants_to[holder] if at in org.places(resource)]


def timed(who, org, *command, **more):
    result = json.loads(output_of(*command, preexec_fn=on_core(SERVER_CORE), **more))
    insist_on_same_answers(who, org, result["answers"])
    return result["time"]


def casbin(org, count=300):
    source = WORK / "go/src/bench"
    source.mkdir(parents=True, exist_ok=True)
    shutil.copy(PEERS / "casbin.go", source)
    (source / "go.mod").write_text("module bench\n")  # without one, Debian's unversioned folder is not found
    output_of("go", "build", "-o", WORK / "casbin", cwd=source,
              env={**os.environ, "GO111MODULE": "off", "GOPATH": f"{WORK}/go:/usr/share/gocode"})
    lines = [("p", "*", ORG, "guarded", "no-second-factor", "deny"), ("g", org.users[0], "admins")]
    lines += [("p", each["to"], each["at"], f"{each['role']}/{condition}", condition, "allow")
              for each in org.grants() for condition in RULES[each["role"]]]
    lines += [("g", each["member"], each["of"]) for each in org.memberships()]
    lines += [("g2", ref, org.entities[ref]["parent"]) for ref in org.projects + org.resources]
    lines += [("g3", scope, "guarded") for scope in GUARDED]
    lines += [("g3", scope, f"{role}/{condition}")
              for role, rules in RULES.items() for condition, scopes in rules.items() for scope in scopes]
    (WORK / "casbin.csv").write_text("".join(", ".join(line) + "\n" for line in lines))
    requests = [{**each._asdict(), "facts": {**org.tags(each.resource), **each.context,
                                             "subjectTeam": org.tags(each.subject)["team"]}}
                for each in org.requests[:count]]
    return timed("Casbin", org, WORK / "casbin", PEERS / "casbin.conf", WORK / "casbin.csv",
                 write_json("casbin.json", requests))


def cedar_call(org, request):
    """With only the slice of the entities that the request needs."""
    reach, entities = collections.defaultdict(list), []
    for holder in org.holders(request.subject):
        groups = [(role, uid(f"Holders:{role}@{at}")) for role, at in grants_that_reach(org, holder, request.resource)]
        entities.append({"uid": uid(holder), "attrs": org.tags(holder),
                         "parents": [*map(uid, org.groups.get(holder, [])), *(group for _, group in groups)]})
        for role, group in groups:
            reach[role].append({"__entity": group})
    entities.append({"uid": uid(request.resource), "attrs": {**org.tags(request.resource), "reach": reach},
                     "parents": []})
    return {"principal": uid(request.subject), "action": uid(f"Action:{request.scope}"),
            "resource": uid(request.resource), "context": request.context, "entities": entities}


def cedar(org, count=5000):
    calls = write_json("cedar.json", [cedar_call(org, each) for each in org.requests[:count]])
    return timed("Cedar", org, "node", PEERS / "cedar.cjs", PEERS / "policy.cedar", calls,
                 env={**os.environ, "NODE_PATH": str(node_modules())})


def cerbos_command(port, grpc_port):
    def rule(effect, roles, actions, test):
        return {"effect": effect, "roles": roles, "actions": actions,
                **({"condition": {"match": {"expr": test}}} if test else {})}

    (WORK / "cerbos").mkdir(exist_ok=True)
    for kind, own in SCOPES.items():
        rules = [rule("EFFECT_ALLOW", [role], [each for each in scopes if each in own], CEL[condition])
                 for role, rules in RULES.items() for condition, scopes in rules.items() if set(scopes) & set(own)]
        rules.append(rule("EFFECT_DENY", ["*"], [each for each in GUARDED if each in own],
                          'R.attr.env == "production" && !P.attr.mfa && !("admin" in P.roles)'))
        write_json(f"cerbos/{kind}.json", {"apiVersion": "api.cerbos.dev/v1",
                                           "resourcePolicy": {"version": "default", "resource": kind, "rules": rules}})
    settings = {"server": {"httpListenAddr": f"127.0.0.1:{port}", "grpcListenAddr": f"127.0.0.1:{grpc_port}",
                           "metricsEnabled": False},
                "telemetry": {"disabled": True},
                "storage": {"driver": "disk", "disk": {"directory": str(WORK / "cerbos"), "watchForChanges": False}}}
    return [node_modules() / "@cerbos/cerbos-linux-x64/cerbos-linux-x64", "server", "--log-level=error",
            "--config", write_json("cerbos.yaml", settings)]


def cerbos_body(org, request):
    """Cerbos holds no data, so the subject's roles on the resource are worked out for it."""
    roles = {role for holder in org.holders(request.subject) for role,
             _ in grants_that_reach(org, holder, request.resource)}
    return {"principal": {"id": request.subject, "roles": sorted(roles),
                          "attr": {**org.tags(request.subject), **request.context}},
            "resources": [{"actions": [request.scope], "resource": {
                "kind": type_of(request.resource), "id": request.resource, "attr": org.tags(request.resource)}}]}


def run():
    return {"casbin": casbin(organization(USUAL)), "cedar": cedar(organization(USUAL))}
