// Roles against scopes. Each mark differs in shape as well as in colour, and has a name for screen readers.
import { el } from "../../dom.js";
import { count } from "../../format.js";
import { roleLink } from "../../widgets/links.js";
import { badge, empty } from "../../widgets/notices.js";

const MARKS = { always: "Given", limited: "Given with limits" };

/** @param {keyof MARKS} kind */
function mark(kind) {
  return el("span", { class: `mark ${kind}`, role: "img", "aria-label": MARKS[kind], title: MARKS[kind] });
}

export function legend() {
  return el("ul", "legend hint",
    el("li", "", mark("always"), "Given on all that the grant covers"),
    el("li", "", mark("limited"), "Only for some tags, entities, types or subjects, or under a condition"),
    el("li", "", badge("forbid", "bad"), "A forbid rule can still deny it"));
}

/** @param {Scope} scope @param {Catalog} known */
export function scopeBadges(scope, known) {
  const levels = scope.grant_at;
  const isInertSomewhere = levels && (!scope.on || scope.on.some(type => !levels.includes(type)));
  return [known.guarded.includes(scope.name) && badge("forbid", "bad"), scope.when && badge("condition", "warning"),
    isInertSomewhere && el("p", "hint levels", `only in a grant at: ${levels.join(", ")}`)];
}

/** @param {Role} role */
export function roleKind(role) {
  return role.stored ? "stored role" : role.kind === "role" ? "role" : "set";
}

/** @param {string} name */
function breakable(name) {
  return name.split(":").map((part, index) => [index > 0 && [":", el("wbr")], part]);
}

/** @param {Scope[]} scopes */
function byGroup(scopes) {
  /** @type {Map<string, Scope[]>} */
  const groups = new Map();
  for (const scope of scopes) {
    const name = scope.group || scope.name.split(":")[0];
    groups.set(name, [...groups.get(name) || [], scope]);
  }
  return [...groups].sort(([a], [b]) => a.localeCompare(b));
}

/** @param {HTMLElement} container holds a matrix, or nothing yet @param {string} text */
export function filterScopes(container, text) {
  const groups = [...container.querySelectorAll("tbody")];
  for (const group of groups) {
    const rows = [...group.rows].slice(1);
    for (const row of rows) row.hidden = !(row.dataset.search || "").includes(text.toLowerCase());
    group.hidden = rows.every(row => row.hidden);
  }
  const nothing = container.querySelector(".matrix .empty");
  if (nothing) nothing.toggleAttribute("hidden", groups.some(group => !group.hidden));
}

/** @param {ListedRole[]} roles @param {Catalog} known @param {string} filter */
export function drawMatrix(roles, known, filter) {
  const given = roles.map(({ always, limited }) => ({ always: new Set(always), limited: new Set(limited) }));
  const heads = roles.map(({ role, always, limited }) => el("th", { scope: "col", title: role.doc },
    roleLink(role.name), el("p", "hint", roleKind(role)),
    el("p", "hint", count(always.length + limited.length, "scope")),
    role.faults && role.faults.length > 0 && badge("faults", "warning")));

  /** @param {Scope} scope @param {string} group */
  const row = (scope, group) => el("tr", { "data-search": `${scope.name}\n${group}`.toLowerCase() },
    el("th", { scope: "row", title: scope.doc }, breakable(scope.name), scopeBadges(scope, known)),
    given.map(({ always, limited }) => el("td", "", (always.has(scope.name) || limited.has(scope.name)) &&
      mark(always.has(scope.name) && !scope.when ? "always" : "limited"))));

  const matrix = el("div", { class: "matrix", role: "region", "aria-label": "Roles against scopes", tabindex: "0" },
    el("table", "",
      el("thead", "", el("tr", "", el("th", { scope: "col" }, "Scope"), heads)),
      byGroup(known.scopes).map(([group, scopes]) => el("tbody", "",
        el("tr", "group", el("th", { scope: "rowgroup" }, group), el("td", { colspan: String(roles.length) })),
        scopes.map(scope => row(scope, group))))),
    empty("No scope matches"));
  filterScopes(matrix, filter);
  return matrix;
}
