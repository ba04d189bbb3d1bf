-- Scalr's access model. An access policy there is one grant here for each of its roles.
entity_type "global" { doc = "The whole installation" }
entity_type "account" { parent = "global", doc = "An organization" }
entity_type "environment" { parent = "account", doc = "A group of workspaces" }
entity_type "workspace" { parent = "environment", doc = "One configuration with its state" }
entity_type "user" { doc = "A person" }
entity_type "team" { parent = { "global", "account" }, doc = "People who share access" }
entity_type "service_account" { parent = "account", doc = "A program's identity" }

local GLOBAL = { "global" }
local ACCOUNT = { "global", "account" }
local ENVIRONMENT = { "global", "account", "environment" }
local WORKSPACE = { "global", "account", "environment", "workspace" }

---Declares a scope that can be asked at any level, and counts in grants down to `lowest`.
---@param name string
---@param lowest string[]
---@param doc string
---@param edits_tags? string the type whose tags it lets one change
local function permission(name, lowest, doc, edits_tags)
  scope(name) { on = WORKSPACE, grant_at = lowest, doc = doc, edits_tags = edits_tags }
end

-- "inferred" marks a level that Scalr does not state.
permission("access-tokens:delete", ACCOUNT, "Revoke an access token") -- inferred

permission("accounts:billing", ACCOUNT, "Manage an account's plan and payment")
permission("accounts:create", GLOBAL, "Create an account") -- inferred
permission("accounts:delete", ACCOUNT, "Delete an account") -- inferred
permission("accounts:impersonate-users", ACCOUNT, "Act as one of the account's users")
permission("accounts:read", ACCOUNT, "See accounts")
permission("accounts:set-access-policies", ACCOUNT, "Grant roles at an account")
permission("accounts:set-quotas", GLOBAL, "Set an account's quotas") -- inferred
permission("accounts:update", ACCOUNT, "Change an account")

permission("agent-pools:create", ACCOUNT, "Create an agent pool")
permission("agent-pools:delete", ACCOUNT, "Delete an agent pool")
permission("agent-pools:read", ACCOUNT, "See agent pools")
permission("agent-pools:update", ACCOUNT, "Change an agent pool")

permission("cloud-credentials:create", ACCOUNT, "Create a provider credential")
permission("cloud-credentials:delete", ACCOUNT, "Delete a provider credential")
permission("cloud-credentials:read", ACCOUNT, "See provider credentials")
permission("cloud-credentials:update", ACCOUNT, "Change a provider credential")

permission("environments:create", ACCOUNT, "Create an environment")
permission("environments:delete", ENVIRONMENT, "Delete an environment")
permission("environments:read", ENVIRONMENT, "See environments")
permission("environments:read-reports", ENVIRONMENT, "See an environment's reports")
permission("environments:read-runs-queue", ENVIRONMENT, "See an environment's queue of runs")
permission("environments:set-access-policies", ENVIRONMENT, "Grant roles at an environment")
permission("environments:update", ENVIRONMENT, "Change an environment", "environment")

permission("global-scope:read", GLOBAL, "See the global level") -- inferred
permission("global-scope:set-access-policies", GLOBAL,
           "Grant roles at the global level") -- inferred

permission("hooks:create", ACCOUNT, "Create a hook")
permission("hooks:delete", ACCOUNT, "Delete a hook")
permission("hooks:read", ACCOUNT, "See hooks")
permission("hooks:update", ACCOUNT, "Change a hook")

permission("identity-providers:create", ACCOUNT, "Create an identity provider")
permission("identity-providers:delete", ACCOUNT, "Delete an identity provider")
permission("identity-providers:read", ACCOUNT, "See identity providers")
permission("identity-providers:update", ACCOUNT, "Change an identity provider")

permission("integrations:manage", ACCOUNT, "Add, change and remove integrations")
permission("integrations:read", ACCOUNT, "See integrations")

permission("ownership:bypass", ACCOUNT, "Change a resource that another team owns")
permission("plans:read-json-output", WORKSPACE, "Download a plan as JSON")

permission("policy-checks:download-mocks", WORKSPACE, "Download the input of a policy check")
permission("policy-checks:override", WORKSPACE, "Let a run pass a failed policy check")

permission("policy-groups:create", ACCOUNT, "Create a policy group")
permission("policy-groups:delete", ACCOUNT, "Delete a policy group")
permission("policy-groups:read", ACCOUNT, "See policy groups")
permission("policy-groups:update", ACCOUNT, "Change a policy group")

permission("reports:read", ACCOUNT, "See reports")

permission("roles:create", ACCOUNT, "Create a role")
permission("roles:delete", ACCOUNT, "Delete a role")
permission("roles:read", ACCOUNT, "See roles")
permission("roles:update", ACCOUNT, "Change a role")

permission("runs-queue:read", WORKSPACE, "See the queue of runs") -- inferred

permission("runs:apply", WORKSPACE, "Approve a run's plan")
permission("runs:cancel", WORKSPACE, "Cancel a run")
permission("runs:create", WORKSPACE, "Start a run")
permission("runs:create-configuration-changes", WORKSPACE,
           "Start a run with changed configuration") -- inferred

permission("service-accounts:create", ACCOUNT, "Create a service account")
permission("service-accounts:delete", ACCOUNT, "Delete a service account")
permission("service-accounts:read", ACCOUNT, "See service accounts")
permission("service-accounts:update", ACCOUNT, "Change a service account")

permission("software-versions:create", GLOBAL, "Create a software version") -- inferred
permission("software-versions:delete", GLOBAL, "Delete a software version") -- inferred
permission("software-versions:read", ACCOUNT, "See software versions")
permission("software-versions:update", GLOBAL, "Change a software version") -- inferred

permission("ssh-keys:create", ACCOUNT, "Create an SSH key") -- inferred
permission("ssh-keys:delete", ACCOUNT, "Delete an SSH key") -- inferred
permission("ssh-keys:read", ACCOUNT, "See SSH keys") -- inferred
permission("ssh-keys:update", ACCOUNT, "Change an SSH key") -- inferred

permission("state-versions:create", WORKSPACE, "Upload state")
permission("state-versions:read", WORKSPACE, "Download state")

permission("storage-profiles:create", ACCOUNT, "Create a storage profile") -- inferred
permission("storage-profiles:delete", ACCOUNT, "Delete a storage profile") -- inferred
permission("storage-profiles:read", ACCOUNT, "See storage profiles") -- inferred
permission("storage-profiles:update", ACCOUNT, "Change a storage profile") -- inferred

permission("teams:create", ACCOUNT, "Create a team")
permission("teams:delete", ACCOUNT, "Delete a team")
permission("teams:read", ACCOUNT, "See teams")
permission("teams:update", ACCOUNT, "Change a team")

permission("templates:create", ENVIRONMENT, "Create a template") -- inferred
permission("templates:delete", ENVIRONMENT, "Delete a template") -- inferred
permission("templates:read", ENVIRONMENT, "See templates") -- inferred
permission("templates:update", ENVIRONMENT, "Change a template") -- inferred

permission("users:create", ACCOUNT, "Create a user")
permission("users:delete", ACCOUNT, "Delete a user")
permission("users:impersonate", GLOBAL, "Act as any user") -- inferred
permission("users:read", ACCOUNT, "See users")
permission("users:update", ACCOUNT, "Change a user")

permission("variables:create", WORKSPACE, "Create a variable")
permission("variables:delete", WORKSPACE, "Delete a variable")
permission("variables:read", WORKSPACE, "See variables")
permission("variables:update", WORKSPACE, "Change a variable")

permission("vcs-providers:create", ACCOUNT, "Create a VCS provider")
permission("vcs-providers:delete", ACCOUNT, "Delete a VCS provider")
permission("vcs-providers:read", ACCOUNT, "See VCS providers")
permission("vcs-providers:update", ACCOUNT, "Change a VCS provider")

permission("webhook-endpoints:create", ENVIRONMENT, "Create a webhook endpoint") -- inferred
permission("webhook-endpoints:delete", ENVIRONMENT, "Delete a webhook endpoint") -- inferred
permission("webhook-endpoints:read", ENVIRONMENT, "See webhook endpoints") -- inferred
permission("webhook-endpoints:update", ENVIRONMENT, "Change a webhook endpoint") -- inferred

permission("webhooks:create", ACCOUNT, "Create a webhook")
permission("webhooks:delete", ACCOUNT, "Delete a webhook")
permission("webhooks:read", ACCOUNT, "See webhooks")
permission("webhooks:update", ACCOUNT, "Change a webhook")

permission("workload-identity-providers:create", ACCOUNT,
           "Create a workload identity provider") -- inferred
permission("workload-identity-providers:delete", ACCOUNT,
           "Delete a workload identity provider") -- inferred
permission("workload-identity-providers:read", ACCOUNT,
           "See workload identity providers") -- inferred
permission("workload-identity-providers:update", ACCOUNT,
           "Change a workload identity provider") -- inferred

permission("workspaces:create", WORKSPACE, "Create a workspace")
permission("workspaces:delete", WORKSPACE, "Delete a workspace")
permission("workspaces:link-provider-configuration", WORKSPACE,
           "Attach provider credentials to a workspace")
permission("workspaces:link-ssh-key", WORKSPACE, "Attach an SSH key to a workspace") -- inferred
permission("workspaces:lock", WORKSPACE, "Lock and unlock a workspace")
permission("workspaces:read", WORKSPACE, "See workspaces")
permission("workspaces:set-access-policies", WORKSPACE, "Grant roles at a workspace")
permission("workspaces:set-schedule", WORKSPACE, "Schedule a workspace's runs")
permission("workspaces:update", WORKSPACE, "Change a workspace", "workspace")

-- A module lives at an environment or above.
scope "modules:create" { on = ENVIRONMENT, grant_at = ENVIRONMENT, doc = "Publish a module" }
scope "modules:delete" { on = ENVIRONMENT, grant_at = ENVIRONMENT, doc = "Delete a module" }
scope "modules:update" { on = ENVIRONMENT, grant_at = ENVIRONMENT, doc = "Change a module" }
scope "modules:read" {
  on = ENVIRONMENT, grant_at = ENVIRONMENT, doc = "See modules",
  -- Granted at an account, it covers an environment's modules only for those who can see it.
  when = function(req)
    local at = req.grant.at
    if at == nil or at.type ~= "account" or req.resource.type ~= "environment" then return true end
    return req.subject:can("environments:read", req.resource.ref)
  end,
}

-- The system roles.
role "account-min-access" {
  doc = "The least that is needed to work in an account",
  allow {
    "accounts:read", "roles:read", "software-versions:read", "teams:read", "users:read",
  },
}
role "admin" {
  doc = "Everything",
  allow { "*:*" },
}
role "environment-min-access" {
  doc = "The least that is needed to work in an environment",
  allow { "environments:read" },
}
role "global-min-access" {
  doc = "The least that is needed at the global level",
  allow { "global-scope:read" },
}
role "read-only" {
  doc = "See everything",
  allow { "*:read" },
}
role "user" {
  doc = "Day-to-day work with workspaces and runs",
  allow {
    "accounts:read", "cloud-credentials:*", "environments:read", "modules:*",
    "plans:read-json-output", "policy-checks:*", "policy-groups:*", "roles:read", "runs:*",
    "software-versions:read", "state-versions:*", "teams:read", "templates:*", "users:read",
    "variables:*", "vcs-providers:*", "webhook-endpoints:*", "webhooks:*", "workspaces:*",
  },
}
