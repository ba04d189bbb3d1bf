// policy.lua in Cedar. A role at a place is a group, which its holders are in, and a resource lists
// the groups that reach it.
permit (principal, action, resource)
when { resource.reach has "admin" && principal in resource.reach["admin"] };

permit (principal, action in [Action::"stack:read", Action::"environment:read"], resource)
when {
  (resource.reach has "auditor" && principal in resource.reach["auditor"]) ||
  (resource.reach has "stack-read" && principal in resource.reach["stack-read"]) ||
  (resource.reach has "environment-read" && principal in resource.reach["environment-read"])
};

permit (principal, action == Action::"stack:read", resource)
when { resource.reach has "tester" && principal in resource.reach["tester"] };

permit (principal, action, resource is stack)
when {
  (resource.reach has "stack-write" && principal in resource.reach["stack-write"]) ||
  (resource.reach has "stack-admin" && principal in resource.reach["stack-admin"]) ||
  (resource.reach has "tester" && principal in resource.reach["tester"] &&
   ["dev", "staging"].contains(resource.env)) ||
  (resource.reach has "owner" && principal in resource.reach["owner"] && resource.team == principal.team)
};

permit (principal, action in [Action::"environment:read", Action::"environment:open"], resource)
when {
  (resource.reach has "environment-open" && principal in resource.reach["environment-open"]) ||
  (resource.reach has "opener" && principal in resource.reach["opener"] &&
   !(resource has tier && resource.tier == "restricted"))
};

permit (principal, action, resource)
when {
  (resource.reach has "environment-write" && principal in resource.reach["environment-write"]) ||
  (resource.reach has "responder" && principal in resource.reach["responder"] && context.severity <= 2)
};

forbid (principal, action in [Action::"stack:write", Action::"stack:delete", Action::"environment:write"], resource)
when { resource.env == "production" && !context.mfa }
unless { resource.reach has "admin" && principal in resource.reach["admin"] };
