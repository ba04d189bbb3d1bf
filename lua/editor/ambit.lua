---@meta
-- Ambit's vocabulary for policies and their tests, for lua-language-server.

---@alias Names string|string[]
---@alias Condition fun(req: Request): boolean
---@alias TagTest string|string[]|boolean|MadeTagTest

---@class MadeTagTest
---@class Allow

---@class Entity
---@field ref string TYPE:ID
---@field type string
---@field id string
---@field tags table<string, string> reading an absent key raises; see `has` and `get`
---@field properties table<string, any> likewise
---@field parent Entity?

---@class Subject: Entity
---@field member_of fun(self: Subject, ref: string|Entity): boolean directly or through other groups
---@field has_role fun(self: Subject, name: string): boolean by a grant that is in force and covers the resource
---@field can fun(self: Subject, scope: string, ref: string|Entity): boolean a nested decision

---@class Context
---@field [string] any

---@class Grant
---@field role string
---@field to Entity its holder
---@field at Entity?
---@field expires integer? Unix seconds
---@field properties table<string, any>

---@class Date
---@field year integer
---@field month integer
---@field day integer
---@field hour integer
---@field minute integer
---@field second integer
---@field weekday integer 1 for Monday to 7 for Sunday

---@class Request
---@field subject Subject
---@field resource Entity
---@field action {name: string, properties: table<string, any>}
---@field grant Grant? nil in permit and forbid
---@field context Context the caller's JSON object
---@field now integer Unix seconds

---@class ScopeList
---@field [integer] string a scope, a wildcard or a permission set
---@field except? Names takes the same kinds away
---@field doc? string

---@class Subjects
---@field [integer] string a ref
---@field type? Names
---@field member_of? Names a group counts as a member of itself
---@field tags? table<string, TagTest> the subject's own
---@field except? Subjects|Names

---@class Rule: ScopeList
---@field subjects? Subjects|Names whom it applies to
---@field on? Names resource types
---@field entities? Names the resource is one of these refs, or below one
---@field tags? table<string, TagTest>
---@field when? Condition run only after every other field has matched

---@class Forbid: Rule
---@field exempt? Names roles whose holders it does not apply to
---@field reason? string shown in explanations

---@class Role
---@field [integer] Allow
---@field includes? Names roles and permission sets
---@field lasts? string a duration such as "1h", within which each grant must expire
---@field doc? string

---@class Scope
---@field on? Names the resource types that it can be asked about
---@field grant_at? Names it counts only in a grant at one of these types, or everywhere
---@field when? Condition that every grant of it must also pass
---@field edits_tags? Names the types whose tags it lets one change, for lint
---@field group? string the heading that `catalog` lists it under
---@field doc? string

---@alias ContextType "boolean"|"string"|"integer"|"number"|"ip"|"time"|"any"|table

---Edition 2 turns the traps that lint reports into errors, in the whole policy.
---@param number 1|2
function edition(number) end

---What callers may send. A list is written { "string" }, and an object { key = "string" }.
---@param types table<string, ContextType>
function context(types) end

---Loads a shipped model.
---@param model "pulumi"|"pulumi-strict"|"pulumi-2026"|"scalr"
function use(model) end

---@param name string
---@return fun(body: {parent: Names?, doc: string?})
function entity_type(name) end

---@param name string
---@return fun(body: Scope)
function scope(name) end

---@param name string
---@return fun(body: ScopeList)
function permission_set(name) end

---@param name string
---@return fun(body: Role)
function role(name) end

---A rule of a role.
---@param rule Rule
---@return Allow
function allow(rule) end

---A rule that needs no grant.
---@param name string
---@return fun(body: Rule)
function permit(name) end

---A rule that denies, whatever is granted.
---@param name string
---@return fun(body: Forbid)
function forbid(name) end

---The tag is there, whatever its value.
---@type MadeTagTest
present = {}

---The tag is not there.
---@type MadeTagTest
absent = {}

---The tag differs from these, or is absent.
---@param values Names
---@return MadeTagTest
function is_not(values) end

---The tag equals the subject's tag of this key, and both are present.
---@param key string
---@return MadeTagTest
function subject_tag(key) end

---@param t table
---@param key string|integer
---@return boolean
function has(t, key) end

---@generic T
---@param t table
---@param key string|integer
---@param default T
---@return T
function get(t, key, default) end

---@param list any[]
---@param value any
---@return boolean
function contains(list, value) end

---@param text string
---@param prefix string plain text, not a pattern
---@return boolean
function starts_with(text, prefix) end

---@param text string
---@param suffix string plain text, not a pattern
---@return boolean
function ends_with(text, suffix) end

---@param address string IPv4 or IPv6
---@param ranges Names such as "10.0.0.0/8"
---@return boolean
function in_cidr(address, ranges) end

---@param time integer Unix seconds, such as req.now
---@param zone? string such as "Europe/Berlin" or "+02:00"; UTC without it
---@return integer day 1 for Monday to 7 for Sunday
function weekday(time, zone) end

---@param time integer Unix seconds, such as req.now
---@param zone? string such as "Europe/Berlin" or "+02:00"; UTC without it
---@return integer hour 0 to 23
function hour(time, zone) end

---@param time integer Unix seconds, such as req.now
---@param zone? string such as "Europe/Berlin" or "+02:00"; UTC without it
---@return Date
function date(time, zone) end

---@param text string RFC 3339, such as "2027-01-31T09:00:00Z"
---@return integer seconds since 1970
function time(text) end

---@param text string such as "90s", "1h30m" or "7d"
---@return integer seconds
function duration(text) end

---A stored entity. It raises if there is none.
---@param ref string|Entity
---@return Entity
function lookup(ref) end

-- In *_test.lua:

---@class Assertion
---@field context? table
---@field now? string|integer
---@field reason? string the reason code that is expected
---@field unstored? boolean the subject or the resource is meant not to be stored
---@field subject_properties? table
---@field resource_properties? table
---@field action_properties? table

---@class Selector
---@field type? Names
---@field member_of? Names
---@field under? Names
---@field tags? table<string, TagTest>
---@field except? Selector|Names
---@field where? fun(entity: table): boolean

---@class Invariant
---@field subjects? Selector|Names
---@field scopes Names scopes, wildcards and permission sets
---@field resources? Selector|Names
---@field context? table without it, the invariant is about every context
---@field now? string|integer likewise, about every time from now on
---@field subject_properties? table likewise, about every property that is not stored
---@field resource_properties? table likewise
---@field action_properties? table likewise

---@param name string
---@param body fun()
function test(name, body) end

---@param subject string
---@param scope string
---@param resource string
---@param options? Assertion
function assert_allow(subject, scope, resource, options) end

---@param subject string
---@param scope string
---@param resource string
---@param options? Assertion
function assert_deny(subject, scope, resource, options) end

---@param name string
---@return fun(body: Invariant)
function never(name) end

---@param name string
---@return fun(body: Invariant)
function always(name) end

---The data for the tests that follow: a table in the data format, or the paths of files.
---@param source table|string
---@param ... string
function data(source, ...) end

---The time for the tests that follow.
---@param time string|integer
function clock(time) end

---Marks a table as a JSON array, which matters when it is empty.
---@param list? any[]
---@return any[]
function array(list) end
