-- Pulumi Cloud's entity types and scopes, which both editions share.
local duration = require "pulumi.duration"

entity_type "organization" { doc = "An organization" }
entity_type "project" { parent = "organization", doc = "A group of stacks and environments" }
entity_type "team" { parent = "organization", doc = "People who share roles and grants" }
entity_type "stack" { parent = "project", doc = "One deployed instance of a program" }
entity_type "environment" { parent = "project", doc = "Configuration and secrets" }
entity_type "insights_account" {
  parent = { "organization", "insights_account" }, doc = "A cloud account that is scanned",
}
entity_type "user" { doc = "A person" }
entity_type "token" { doc = "An access token; make it a member of whoever it acts for" }

local EDITS_TAGS = true

local catalog = {} -- the names of all the scopes

---Declares a scope that is asked about the given types.
---@param on string|string[]
---@return fun(name: string, doc: string, edits_tags: boolean?)
local function scope_on(on)
  return function(name, doc, edits_tags)
    scope(name) { on = on, doc = doc, edits_tags = edits_tags and on }
    table.insert(catalog, name)
  end
end

---A grant with a maxOpenDuration does not cover an open that asks to last longer.
---@param name string
---@param doc string
local function opening(name, doc)
  scope(name) { on = "environment", doc = doc, when = function(req)
    local limits = req.grant.properties
    return not has(limits, "maxOpenDuration") or duration.asked(req) <= duration.seconds(limits.maxOpenDuration)
  end }
  table.insert(catalog, name)
end

local organization = scope_on "organization"
local organization_or_project = scope_on { "organization", "project" }
local stack = scope_on "stack"
local environment = scope_on "environment"
local insights_account = scope_on "insights_account"
local team = scope_on "team"

-- AI
organization("ai_conversations:create", "Start an AI conversation")
organization("ai_conversations:list_all", "List everyone's AI conversations")
organization("ai_conversations:read", "Read AI conversations")
organization("ai_conversations:update", "Continue or change an AI conversation")

-- Agent Pools
organization("agent_pool:create", "Create an agent pool")
organization("agent_pool:delete", "Delete an agent pool")
organization("agent_pool:read", "See agent pools")
organization("agent_pool:update", "Change an agent pool")

-- Audit Logs
organization("audit_logs:export", "Export the audit log")
organization("audit_logs:read", "Read the audit log")

-- OIDC
organization("auth_policies:read", "See which OIDC tokens are accepted")
organization("auth_policies:update", "Change which OIDC tokens are accepted")
organization("oidc_issuers:create", "Create an OIDC issuer")
organization("oidc_issuers:delete", "Delete an OIDC issuer")
organization("oidc_issuers:read", "See OIDC issuers")
organization("oidc_issuers:regenerate_thumbprints", "Fetch an issuer's certificate thumbprints again")
organization("oidc_issuers:update", "Change an OIDC issuer")

-- Org Deployments
organization("deployments:pause", "Pause all deployments")
organization("deployments:read", "See the organization's deployments")
organization("deployments:read_usage", "See how much deployment time was used")
organization("deployments:resume", "Resume all deployments")

-- IaC Policy
organization("iac_policy_groups:create", "Create a policy group")
organization("iac_policy_groups:delete", "Delete a policy group")
organization("iac_policy_groups:read", "See policy groups")
organization("iac_policy_groups:update", "Change a policy group")
organization("iac_policy_pack:create", "Create a policy pack")
organization("iac_policy_pack:delete", "Delete a policy pack")
organization("iac_policy_pack:read", "See policy packs")
organization("iac_policy_pack:update", "Change a policy pack")
organization("iac_policy_results:read", "See the results of policy checks")

-- Membership
organization("invites:create", "Invite someone to the organization")
organization("invites:read", "See pending invitations")
organization("org_member:access", "See what a member has access to")
organization("org_member:add", "Add a member")
organization("org_member:delete", "Remove a member")
organization("org_member:read", "See the members")
organization("org_member:set_admin", "Make a member an admin, or undo that")
organization("org_member:update", "Change a member's role")
organization("org_requests:create", "Ask to join the organization")
organization("org_requests:read", "See requests to join")
organization("org_requests:status", "See how one's own request to join stands")
organization("org_requests:update", "Approve or refuse a request to join")

-- Organization
organization("integrations:read", "See the integrations of resources")
organization("integrations:update", "Change the integrations of resources")
organization("org_integrations:read", "See the organization's integrations")
organization("org_integrations:update", "Change the organization's integrations")
organization("organization:billing", "Manage the plan and its payment")
organization("organization:change_backend", "Change the identity provider")
organization("organization:delete", "Delete the organization")
organization("organization:read", "See the organization")
organization("organization:read_activity", "See recent activity")
organization("organization:read_usage", "See usage figures")
organization("organization:rename", "Rename the organization")
organization("organization:transfer_stacks", "Move all stacks to another organization")
organization("organization:update", "Change the organization's settings")

-- Organization Tokens
organization("org_token:create", "Create an organization token")
organization("org_token:delete", "Delete an organization token")
organization("org_token:read", "See organization tokens")

-- Annotations
organization("organization_annotations:read", "Read the organization's annotations")
organization("organization_annotations:update", "Change the organization's annotations")
stack("stack_annotations:read", "Read a stack's annotations")
stack("stack_annotations:update", "Change a stack's annotations")

-- Org Webhooks
organization("organization_webhook:create", "Create an organization webhook")
organization("organization_webhook:delete", "Delete an organization webhook")
organization("organization_webhook:read", "See organization webhooks")
organization("organization_webhook:update", "Change an organization webhook")

-- Project Annotations
organization("project_annotations:read", "Read projects' annotations")
organization("project_annotations:update", "Change projects' annotations")

-- Project
organization("project:decrypt", "Decrypt a value with a project's key")
organization("project:encrypt", "Encrypt a value with a project's key")

-- Resources
organization("resources:dashboard", "See the resource dashboard")
organization("resources:index", "Rebuild the resource search index")
organization("resources:search", "Search resources")

-- Roles
organization("role:create", "Create a role")
organization("role:delete", "Delete a role")
organization("role:read", "See roles")
organization("role:update", "Change a role")

-- SAML
organization("saml:read", "See the SAML settings")
organization("saml:update", "Change the SAML settings")

-- SCIM
organization("scim:delete", "Revoke the SCIM token")
organization("scim:read", "See the SCIM settings")
organization("scim:update", "Change the SCIM settings")

-- Services
organization("services:admin", "Administer services")
organization("services:create", "Create a service")
organization("services:read", "See services")
organization("services:write", "Change a service")

-- Tags
organization("tags:read", "See the tags in use")

-- Teams
organization("team:create", "Create a team")
organization("team:create_token", "Create a team token")
organization("team:delete", "Delete a team")
organization("team:delete_token", "Revoke a team token")
organization("team:list", "List teams")
organization("team:list_tokens", "List a team's tokens")
organization("team:read", "See a team's details")
organization("team:update", "Change a team")
organization("github_team:create", "Create a team that follows a GitHub team")

-- Templates
organization("templates:read", "See templates")

-- Template Sources
organization("templates:source:create", "Create a template source")
organization("templates:source:delete", "Delete a template source")
organization("templates:source:read", "See template sources")
organization("templates:source:update", "Change a template source")

-- Environments
environment("environment:clone", "Copy an environment")
organization_or_project("environment:create", "Create an environment")
environment("environment:read_decrypt", "Read an environment's definition with its secrets")
environment("environment:delete", "Delete an environment")
organization("environment:list", "List environments")
organization("environment:list_deleted", "List deleted environments")
opening("environment:open", "Open an environment, which resolves its secrets")
environment("environment:read", "Read an environment's definition")
organization("environment:restore_deleted", "Restore a deleted environment")
environment("environment:write", "Change an environment's definition")
organization("environment_yaml:open", "Open a definition that is not stored")

-- Environment Secrets Rotation
environment("environment:rotate", "Rotate an environment's secrets")
environment("environment:rotate_history", "See past rotations")

-- Environment Schedules
environment("environment_schedule:create", "Create a schedule")
environment("environment_schedule:delete", "Delete a schedule")
environment("environment_schedule:pause", "Pause a schedule")
environment("environment_schedule:read", "See schedules")
environment("environment_schedule:resume", "Resume a schedule")
environment("environment_schedule:update", "Change a schedule")

-- Environment Tags
environment("environment_tag:create", "Create a tag", EDITS_TAGS)
environment("environment_tag:delete", "Delete a tag", EDITS_TAGS)
environment("environment_tag:read", "See tags")
environment("environment_tag:update", "Change a tag", EDITS_TAGS)
environment("environment_tags:list", "List the tags of an environment")

-- Environment Versions
environment("environment_version:create", "Tag a version")
environment("environment_version:read_decrypt", "Read a version with its secrets")
environment("environment_version:delete", "Remove a version's tag")
opening("environment_version:open", "Open a version")
environment("environment_version:read", "See versions")
environment("environment_version:retract", "Withdraw a version")
environment("environment_version:update", "Move a version's tag")

-- Environment Webhooks
environment("environment_webhook:create", "Create a webhook")
environment("environment_webhook:delete", "Delete a webhook")
environment("environment_webhook:read", "See webhooks")
environment("environment_webhook:update", "Change a webhook")

-- Insights Accounts
insights_account("insights_account_access:read", "See who has access to an account")
insights_account("insights_account_access:update", "Change who has access to an account")
organization("insights_account:create", "Create an Insights account")
insights_account("insights_account:delete", "Delete an Insights account")
organization("insights_account:list", "List Insights accounts")
insights_account("insights_account:read", "See Insights accounts")
insights_account("insights_account:update", "Change an Insights account")
insights_account("insights_account:update_policy_results", "Record an account's policy results")

-- Insights Scan
insights_account("insights_account:scan", "Start a scan")
insights_account("insights_account_scan:cancel", "Cancel a scan")
insights_account("insights_account_scan:pause", "Pause a scan")
insights_account("insights_account_scan:read", "See scans")
insights_account("insights_account_scan:resume", "Resume a scan")
insights_account("insights_account_scan:update", "Change the scan settings")

-- Insights Policy Evaluator
organization("insights_policy_evaluator:delete", "Delete a policy evaluator")
organization("insights_policy_evaluator:ensure", "Start a policy evaluator if there is none")
organization("insights_policy_evaluator:read", "See policy evaluators")
organization("insights_policy_evaluator:update", "Change a policy evaluator")

-- Insights Policy Queue
organization("insights_policy_queue:read", "See the queue of policy evaluations")

-- Stacks
stack("stack:access", "See who has access to a stack")
stack("stack:cancel_update", "Cancel a running update")
organization_or_project("stack:create", "Create a stack")
stack("stack:decrypt", "Decrypt a stack's secrets")
stack("stack:delete", "Delete a stack")
stack("stack:encrypt", "Encrypt a value for a stack")
stack("stack:export", "Download a stack's state")
stack("stack:import", "Replace a stack's state")
organization("stack:list", "List stacks")
organization("stack:list_deleted", "List deleted stacks")
stack("stack:read", "See a stack")
stack("stack:rename", "Rename a stack")
organization("stack:restore_deleted", "Restore a deleted stack")
stack("stack:transfer", "Move a stack to another organization")
stack("stack:write", "Update a stack")
stack("stack_teams:read", "See which teams have access to a stack")
stack("stack_teams:update", "Change which teams have access to a stack")

-- Stack Deployments
stack("stack_deployment_cache:clean", "Empty the dependency cache")
stack("stack_deployment_cache:read", "See the dependency cache")
stack("stack_deployment:cancel", "Cancel a deployment")
stack("stack_deployment:create", "Start a deployment")
stack("stack_deployment:pause", "Pause a deployment")
stack("stack_deployment:read", "See deployments")
stack("stack_deployment:resume", "Resume a deployment")
stack("stack_deployment_settings:encrypt", "Encrypt a secret for the deployment settings")
stack("stack_deployment_settings:read", "See the deployment settings")
stack("stack_deployment_settings:write", "Change the deployment settings")

-- Stack Deploy Schedules
stack("stack_schedule:create", "Create a schedule")
stack("stack_schedule:delete", "Delete a schedule")
stack("stack_schedule:pause", "Pause a schedule")
stack("stack_schedule:read", "See schedules")
stack("stack_schedule:resume", "Resume a schedule")
stack("stack_schedule:update", "Change a schedule")

-- Stack Tags
stack("stack_tags:update", "Change a stack's tags", EDITS_TAGS)

-- Stack Webhooks
stack("stack_webhook:create", "Create a webhook")
stack("stack_webhook:delete", "Delete a webhook")
stack("stack_webhook:read", "See webhooks")
stack("stack_webhook:update", "Change a webhook")

-- Ambit's additions. Pulumi gives these powers to a team's admins without naming a scope.
team("team_member:update", "Add, remove, promote and demote a team's people")
team("team_access:update", "Change a team's direct grants")

return catalog
