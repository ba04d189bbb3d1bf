// One role or set: its rules, the scopes that they come to, and its grants.
import { addressOf } from "../../address.js";
import { catalog, read } from "../../api.js";
import { button, el, fill, joined } from "../../dom.js";
import { count, duration, number, quote, sourceLocation, subjectsWanted, tagWanted } from "../../format.js";
import { mayWrite } from "../../session.js";
import { grantList } from "../../widgets/grant_list.js";
import { disclosure, tabs } from "../../widgets/layout.js";
import { entityLink, roleLink } from "../../widgets/links.js";
import { loaded } from "../../widgets/load.js";
import { badge, empty, notice } from "../../widgets/notices.js";
import { sourceExcerpt } from "../../widgets/source.js";
import { roleKind, scopeBadges } from "./matrix.js";
import { openRemoveRole, openRoleForm } from "./role_form.js";

/** @param {[string, Child][]} rows those without a value are left out */
function facts(rows) {
  return el("dl", "facts", rows.map(([term, value]) => value && [el("dt", "", term), el("dd", "", value)]));
}

/** @param {string[] | undefined} names */
function chips(names) {
  return names && names.length > 0 && el("ul", "chips", names.map(name => el("li", "chip name", name)));
}

/** @param {string[]} names @param {Catalog} known */
function scopeList(names, known) {
  const scopes = new Map(known.scopes.map(scope => [scope.name, scope]));
  return el("ul", "scope-columns", names.map(name => {
    const scope = scopes.get(name) || { name };
    return el("li", { title: scope.doc }, el("span", "name", name), scopeBadges(scope, known));
  }));
}

/** @param {Rule} rule @param {number} index @param {Catalog} known */
function drawRule(rule, index, known) {
  return el("section", "inset stack", el("h3", "", `Rule ${rule.number || index + 1}`), facts([
    ["Note", rule.doc],
    ["Allows", chips(rule.items)],
    ["Except", chips(rule.except)],
    ["Only on", chips(rule.on)],
    ["Only at or below", rule.entities && joined(rule.entities.map(entityLink), ", ")],
    ["Only if", rule.tags && rule.tags.map(test => el("p", "", `the tag ${quote(test.key)} is ${tagWanted(test)}`))],
    ["Only for subjects", rule.subjects && subjectsWanted(rule.subjects)],
    ["Only when", rule.when && badge("a condition holds", "warning")],
  ]), disclosure(`Spelled out: ${count(rule.scopes.length, "scope")}`, () => scopeList(rule.scopes, known)),
  sourceExcerpt(rule, Boolean(rule.when)));
}

/** @param {ListedRole} listed @param {Catalog} known @param {string | null} tab */
function drawListed({ role, grants, always, limited, definition }, known, tab) {
  const rules = role.rules || [];
  /** @param {string} title @param {string[]} names */
  const scopes = (title, names) => names.length > 0 && [el("h3", "", title), scopeList(names, known)];
  return [
    (role.faults || []).map(fault => notice("warning", el("p", "verbatim", fault))),
    el("div", "card fix", facts([
      ["Kind", roleKind(role)],
      ["Description", role.doc],
      ["Defined in", !role.stored && el("span", "name", sourceLocation(role))],
      ["Owner", role.stored && (role.owner ? entityLink(role.owner) : "None, so it may be granted anywhere")],
      ["Includes", role.includes && role.includes.length > 0 && joined(role.includes.map(roleLink), ", ")],
      ["Lasts at most", role.lasts ? duration(role.lasts) : null],
    ]), definition && mayWrite() && el("div", "row", button("Edit", () => openRoleForm(definition)),
      button("Remove", () => openRemoveRole(role.name, grants), "danger"))),
    el("div", "card", tabs("About this role", [
      { name: "rules", title: "Rules",
        draw: () => rules.length > 0 ? rules.map((rule, index) => drawRule(rule, index, known))
          : empty("It has no rules of its own") },
      { name: "scopes", title: ["Scopes", el("span", "tab-count", number(always.length + limited.length))],
        draw: () => always.length + limited.length === 0 ? empty("It gives no scopes")
          : [scopes("Given on all that the grant covers", always), scopes("Given with limits", limited)] },
      { name: "grants", title: ["Grants", el("span", "tab-count", number(grants))],
        draw: () => grantList({ role: role.name }, { role: role.name }) },
    ], tab)),
  ];
}

/** @param {HTMLElement} root @param {string} name @param {string | null} tab */
export function drawRole(root, name, tab) {
  fill(root,
    el("div", "", el("p", "breadcrumbs", el("a", { href: addressOf("roles") }, "All roles")),
      el("h1", "verbatim", name)),
    loaded(signal => Promise.all([read("v1/roles", { name }, signal), catalog()]),
      (/** @type {[RoleList, Catalog]} */ [{ roles }, known]) => roles.length > 0
        ? roles.map(listed => drawListed(listed, known, tab))
        : empty("There is no role or set of this name")));
}
