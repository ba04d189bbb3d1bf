"""The rules of docs/concepts.md and docs/policy.md, written plainly, with no index and no short cut.

A world is a dict of: types, scopes, sets, roles, permits, forbids; entities, memberships, grants,
stored (roles); edition.
A condition is a pair of its Lua text and a Python function that takes an Asking.
"""
import math


class Asking:
    """One request, and the grant that is being tried."""

    def __init__(self, world, subject, scope, resource, context, given, now):
        self.world, self.subject, self.scope, self.resource = world, subject, scope, resource
        self.context, self.given, self.now, self.grant = context, given, now, None
        stored = world["entities"].get(resource)
        facts = stored if stored is not None else given
        self.tags, self.parent = facts.get("tags", {}), facts.get("parent")
        self.properties = {**(stored or {}).get("properties", {}), **given}
        self.subject_tags = world["entities"].get(subject, {}).get("tags", {})
        self.ancestry, above = [resource], self.parent
        while above in world["entities"]:
            self.ancestry.append(above)
            above = world["entities"][above].get("parent")

    def groups(self, member):
        direct = [of for each, of in self.world["memberships"] if each == member]
        return set(direct).union(*map(self.groups, direct))

    def grants(self):
        holders = self.groups(self.subject) | {self.subject}
        return [grant for grant in self.world["grants"]
                if grant["to"] in holders and self.now < grant.get("expires", self.now + 1)
                and ("at" not in grant or grant["at"] in self.ancestry)
                and is_within_owner(self.world, grant.get("at"), grant["role"])
                and all(grant.get("expires", math.inf) <= self.now + limit
                        for limit in lasts(self.world, grant["role"]))]

    def member_of(self, ref):
        if self.world["edition"] == 1:
            return ref in self.groups(self.subject)
        return self.lookup(ref) is not None and (ref == self.subject or ref in self.groups(self.subject))

    def lookup(self, ref):
        return self.world["entities"][ref]

    def flag(self):
        """Edition 2 worlds declare it as a boolean."""
        value = self.context.get("flag", False)
        if self.world["edition"] == 2 and not isinstance(value, bool):
            raise TypeError
        return value is not False

    def has_role(self, name):
        return any(name in conferred(self.world, grant["role"]) for grant in self.grants())

    def nested(self, scope, ref):
        given = self.given if ref == self.resource else {}
        return Asking(self.world, self.subject, scope, ref, self.context, given, self.now)

    def can(self, scope, ref):
        reason = decide(self.nested(scope, ref))
        if reason == "condition_error":
            raise RuntimeError
        return reason == "granted"


def type_of(ref):
    return ref.split(":")[0]


def conferred(world, name):
    includes = (world["stored"].get(name) or world["roles"].get(name, {})).get("includes", [])
    return {name}.union(*(conferred(world, each) for each in includes))


def is_within_owner(world, ref, role):
    owner = world["stored"].get(role, {}).get("owner")
    while ref is not None and ref != owner:
        ref = world["entities"][ref].get("parent")
    return ref == owner


def own_rules(world, name):
    if name in world["sets"]:
        return [world["sets"][name]]
    if name in world["roles"]:
        return world["roles"][name]["allow"]
    return [{**rule, "entities": [ref for ref in rule["entities"] if is_within_owner(world, ref, name)]}
            if "entities" in rule else rule for rule in world["stored"][name]["allow"]]


def lasts(world, name):
    roles = [world["roles"].get(each, {}) for each in conferred(world, name)]
    return [role["lasts"] for role in roles if "lasts" in role]


def expand(world, item):
    if item in world["sets"]:
        return scopes_of(world, world["sets"][item])
    if item in ("*", "*:*"):
        return set(world["scopes"])
    wanted = item.rsplit(":", 1)
    return {name for name in world["scopes"] if name == item or ":" in name and ":" in item
            and all(half in ("*", found) for half, found in zip(wanted, name.rsplit(":", 1)))}


def scopes_of(world, rule):
    def every(items):
        return set().union(*(expand(world, item) for item in items))
    return every(rule["items"]) - every(rule.get("except", []))


def tag_holds(asking, tags, key, test):
    kind, argument = test
    found = tags.get(key)
    return {"one_of": lambda: found in argument,
            "is_not": lambda: found not in argument,
            "present": lambda: (found is not None) == argument,
            "subject_tag": lambda: found is not None and found == asking.subject_tags.get(argument),
            }[kind]()


def picks(asking, selector):
    subject = asking.subject
    return (subject in selector.get("items", [subject])
            and type_of(subject) in selector.get("type", [type_of(subject)])
            and any(ref == subject or ref in asking.groups(subject) for ref in selector.get("member_of", [subject]))
            and all(tag_holds(asking, asking.subject_tags, *test) for test in selector.get("tags", {}).items())
            and not ("except" in selector and picks(asking, selector["except"])))


def lacks_a_group(world, selector):
    return selector is not None and (any(ref not in world["entities"] for ref in selector.get("member_of", []))
                                     or lacks_a_group(world, selector.get("except")))


def matches(asking, rule):
    return (asking.scope in scopes_of({**asking.world, "scopes": [asking.scope]}, rule)
            and type_of(asking.resource) in rule.get("on", [type_of(asking.resource)])
            and any(ref in asking.ancestry for ref in rule.get("entities", [asking.resource]))
            and all(tag_holds(asking, asking.tags, *test) for test in rule.get("tags", {}).items())
            and (lacks_a_group(asking.world, rule.get("subjects")) or picks(asking, rule.get("subjects", {})))
            and not any(map(asking.has_role, rule.get("exempt", []))))


def outcome(asking, grant, *holders):
    """True, False or "error", from the conditions of a rule and of a scope."""
    for holder in holders:
        asking.grant = grant
        if lacks_a_group(asking.world, holder.get("subjects")):
            return "error"
        try:
            result = holder["when"][1](asking) if "when" in holder else True
        except (KeyError, TypeError, RuntimeError):
            return "error"
        if result is not True:
            return False if result is False else "error"
    return True


def decide(asking):
    """The reason code; "granted" is the only one that allows."""
    world, scope = asking.world, asking.world["scopes"].get(asking.scope)
    if scope is None:
        return "unknown_scope"
    if type_of(asking.resource) not in scope.get("on", [type_of(asking.resource)]):
        return "wrong_resource_type"
    if asking.parent and (asking.parent not in world["entities"] or type_of(asking.parent)
                          not in world["types"].get(type_of(asking.resource), [])):
        return "unknown_resource"

    yields = [outcome(asking, None, rule) for rule in world["permits"].values()
              if matches(asking, rule)]
    for grant in asking.grants():
        if "at" in grant and "grant_at" in scope and type_of(grant["at"]) not in scope["grant_at"]:
            continue
        for name in conferred(world, grant["role"]):
            yields += [outcome(asking, grant, rule, scope) for rule in own_rules(world, name) if matches(asking, rule)]
    forbids = [rule for rule in world["forbids"].values() if matches(asking, rule)]
    objections = [outcome(asking, None, rule) for rule in forbids]

    if True in yields and True not in objections and "error" not in objections:
        return "granted"
    certain = [rule for rule in forbids if "when" not in rule and not lacks_a_group(world, rule.get("subjects"))]
    if certain or True in yields and True in objections:
        return "forbidden"
    if True in yields or "error" in yields:
        return "condition_error"
    if False in yields:
        return "condition_failed"
    if asking.subject not in world["entities"]:
        return "unknown_subject"
    return "no_grant" if asking.resource in world["entities"] or asking.parent else "unknown_resource"
