// One entity: its tags, and tabs for it as a resource and as a subject.
import { addressOf, addressWith } from "../../address.js";
import { read } from "../../api.js";
import { button, el, joined } from "../../dom.js";
import { number, splitRef } from "../../format.js";
import { stringify } from "../../json.js";
import { mayWrite } from "../../session.js";
import { grantList } from "../../widgets/grant_list.js";
import { icon } from "../../widgets/icons.js";
import { disclosure, sectionHeader, table, tabs } from "../../widgets/layout.js";
import { entityLink, refText, tagChips, tagText } from "../../widgets/links.js";
import { empty } from "../../widgets/notices.js";
import { searchableList } from "../../widgets/paged_list.js";
import { reportList } from "../../widgets/report.js";
import { openJoin, openLeave, openRemoveTag, openSetTag } from "../../writes/entities.js";

/** @param {Entity} entity */
function tags({ ref, tags: all }) {
  const chips = Object.entries(all || {}).map(([key, value]) => el("li", "chip", tagText(key, value), mayWrite() &&
    button(icon("remove"), () => openRemoveTag(ref, key), { "aria-label": `Remove the tag ${key}` })));
  return el("div", "row",
    chips.length > 0 ? el("ul", { class: "chips", "aria-label": "Tags" }, chips) : el("span", "muted", "No tags"),
    mayWrite() && button([icon("add"), "Set a tag"], () => openSetTag(ref), "small"));
}

/**
 * @param {string} what
 * @param {Query} filter
 * @param {(entities: ListedEntity[]) => Child} draw
 * @param {Child} [action]
 */
function entityList(what, filter, draw, action) {
  return searchableList(`Search ${what}`, {
    /** @param {ListPage} page @param {AbortSignal} signal @returns {Promise<EntityList>} */
    request: (page, signal) => read("v1/entities", { ...filter, ...page }, signal),
    size: answer => answer.entities.length,
    draw: ({ entities }, search) => entities.length > 0 ? draw(entities) : empty(`No ${what}${search && " match"}`),
  }, action);
}

/** @param {string} member @param {string} of */
function leaveButton(member, of) {
  return button("Remove", () => openLeave(member, of), { class: "small", "aria-label": `Remove ${member} from ${of}` });
}

/** @param {string} ref */
function groups(ref) {
  return entityList("groups", { groups_of: ref }, found => table(["Group", "Membership", ...mayWrite() ? [""] : []],
    found.map(group => [entityLink(group.ref), group.direct ? "Direct" : "Through another group",
      group.direct && leaveButton(ref, group.ref)])),
  mayWrite() && button([icon("add"), "Add to a group"], () => openJoin({ member: ref })));
}

/** @param {string} ref */
function members(ref) {
  return entityList("members", { members_of: ref }, found => table(["Member", "Tags", ...mayWrite() ? [""] : []],
    found.map(member => [entityLink(member.ref), tagChips(member.tags), leaveButton(member.ref, ref)])),
  mayWrite() && button([icon("add"), "Add a member"], () => openJoin({ of: ref })));
}

/** @param {string} ref */
function contents(ref) {
  return entityList("entities", { parent: ref },
    found => table(["Entity", "Tags"], found.map(child => [entityLink(child.ref), tagChips(child.tags)])));
}

/**
 * Whether any scope can be asked about the entity.
 * @param {EntityDetail} found
 * @param {Catalog} known
 */
function isTarget(found, known) {
  const { type } = splitRef(found.entity.ref);
  return known.scopes.some(scope => !scope.on || scope.on.includes(type));
}

/**
 * Any entity can be both. This only decides which tab comes first.
 * @param {EntityDetail} found
 * @param {Catalog} known
 */
function isMostlySubject(found, known) {
  return found.children === 0 && (found.groups > 0 || found.members > 0 || !isTarget(found, known));
}

/** @param {string} title @param {number} amount */
function counted(title, amount) {
  return [title, el("span", "tab-count", number(amount))];
}

/** @param {EntityDetail} found @param {Catalog} known @param {string | null} tab */
export function drawEntity(found, known, tab) {
  const { ref, properties } = found.entity;
  const isSubject = isMostlySubject(found, known);
  /** @param {string} text @param {() => Child} draw */
  const described = (text, draw) => () => [el("p", "muted", text), draw()];
  const asResource = [
    { name: "access", title: "Who has access", draw: described("Who can do what on this entity itself, and why.",
      () => isTarget(found, known) ? searchableList("Search subjects and roles", reportList({ resource: ref }))
        : empty("No scope can be asked about this type of entity",
          found.children > 0 && "Grants here can still give access to what is below it.")) },
    { name: "reaching", title: "Grants here", draw: described("The grants at this entity, above it, or everywhere.",
      () => grantList({ reaching: ref }, { at: ref })) },
    ...found.children > 0
      ? [{ name: "contents", title: counted("Contents", found.children), draw: () => contents(ref) }] : [],
  ];
  const asSubject = [
    { name: "held", title: "Grants held", draw: described("Its own grants, and those of its groups.",
      () => grantList({ held_by: ref }, { to: ref })) },
    { name: "reach", title: "What it can do", draw: described("What its grants and the policy's permits let it do.",
      () => searchableList("Search roles and places", reportList({ subject: ref }))) },
    { name: "groups", title: counted("Groups", found.groups), draw: () => groups(ref) },
    { name: "members", title: counted("Members", found.members), draw: () => members(ref) },
  ];
  return [
    el("div", "card stack",
      el("nav", { class: "breadcrumbs", "aria-label": "Ancestors" }, joined(
        [el("a", { href: addressWith({ ref: null, tab: null }) }, "All"), ...found.ancestors.map(entityLink)], " › ")),
      sectionHeader(refText(ref),
        el("a", { class: "button", href: addressOf("check", isSubject ? { subject: ref } : { resource: ref }) },
          icon("check"), "Check access")),
      tags(found.entity),
      properties && disclosure("Properties", () => el("pre", "", stringify(properties, "\n")))),
    el("div", "card", tabs("About this entity",
      isSubject ? [...asSubject, ...asResource] : [...asResource, ...asSubject], tab)),
  ];
}

/** @param {EntityList} all */
export function drawOverview(all) {
  if (all.total === 0) return empty("There is no data", ["Add some with ", el("code", "", "ambit import"), "."]);
  return [
    el("ul", "totals", Object.entries(all.types).filter(([, total]) => total > 0).map(([type, total]) => el("li", "",
      el("a", { class: "card", href: addressOf("browse", { type }) }, el("strong", "", number(total)), type)))),
    el("div", "card stack", el("h2", "", "All grants"), grantList({}, {})),
  ];
}
