// The sentences of an explanation. They follow lua/tools/explanation.lua, and only word what the engine says.
import { duration, quote, some, sourceLocation, subjectsWanted, tagWanted, time } from "../../format.js";
import { stringify } from "../../json.js";

/** @type {Record<string, string>} */
export const REASONS = {
  unknown_scope: "The scope is not in the catalog.",
  wrong_resource_type: "The scope is not for this type of resource.",
  unknown_resource: "The resource is not stored.",
  unknown_subject: "The subject is not stored.",
  forbidden: "A forbid rule applies, and it wins over any grant.",
  condition_error: "A condition raised an error, and the answer depended on it.",
  condition_failed: "A rule matched, but its condition is false.",
  no_grant: "No grant or permit gives this scope here.",
};

/** @param {Condition} condition */
function whose(condition) {
  return condition.of === "scope" ? "The scope's condition" : "Its condition";
}

/** @param {TagTest} tag */
function tagMiss(tag) {
  const subjectValue = tag.subject_value === undefined ? "absent" : quote(tag.subject_value);
  return `The tag ${quote(tag.key)} must be ${tagWanted(tag)}${tag.subject_key ? ` (${subjectValue})` : ""}, ` +
    `and it is ${tag.found === undefined ? "absent" : quote(tag.found)}.`;
}

/**
 * Each outcome's sentence, and the step of the path at which it stops.
 * @type {Record<string, {stops?: "subject" | "grant" | "rule" | "resource",
 *   text: (finding: Required<Finding>, result: Explanation) => string}>}
 */
const OUTCOMES = {
  holds: { text: ({ condition }) => condition ? `${whose(condition)} is true.` : "" },
  condition_false: { stops: "rule", text: ({ condition }) => `${whose(condition)} is false.` },
  condition_error: {
    stops: "rule",
    text: ({ condition }) => condition.of === "subjects" ? `Its subjects cannot be found: ${condition.error}`
      : `${whose(condition)} raised an error at ${sourceLocation(condition)}: ${condition.error}`,
  },
  exempt: {
    stops: "rule",
    text: ({ includes, grant }) => `The subject is exempt as ${quote(includes[includes.length - 1] || grant.role)}.`,
  },
  other_subject: {
    stops: "rule",
    text: ({ subjects }) => `The rule is only for subjects ${subjectsWanted(subjects)}.`,
  },
  other_tag: { stops: "resource", text: ({ tag }) => tagMiss(tag) },
  other_type: { stops: "resource", text: ({ on }) => `The rule is only on: ${some(on)}.` },
  other_entity: {
    stops: "resource",
    text: ({ entities, rule, owner }) =>
      `The rule covers only ${some(entities)}${rule.stored && owner ? `, at or below ${owner}` : ""}.`,
  },
  expired: { stops: "grant", text: ({ grant }) => `The grant expired on ${time(grant.expires || "")}.` },
  too_long: {
    stops: "grant",
    text: ({ lasts, grant }) => `The role lasts ${duration(lasts)} at most, so a grant ` +
      `${grant.expires ? "with longer to run" : "that never expires"} gives nothing.`,
  },
  inert: {
    stops: "grant",
    text: (finding, { scope }) =>
      `A grant at this level cannot give ${scope}. It counts at: ${some(finding.grant_at)}.`,
  },
  outside_owner: {
    stops: "grant",
    text: ({ owner }) => `The role counts only at or below its owner, ${owner}, and the grant is not there.`,
  },
  elsewhere: {
    stops: "grant",
    text: ({ grant }, { resource }) => `The grant is on another branch: ${resource} is not below ${grant.at}.`,
  },
};

/** @param {Finding} finding @param {Explanation} result */
export function verdict(finding, result) {
  const outcome = OUTCOMES[finding.outcome] || { stops: "rule", text: () => finding.outcome };
  return { stops: outcome.stops, text: outcome.text(/** @type {Required<Finding>} */ (finding), result) };
}

/** @param {{path: string, value?: unknown}} read */
export function readValue({ path, value }) {
  if (value === undefined) return "absent";
  if (typeof value === "number" && ["req.now", "req.grant.expires"].includes(path)) return time(value);
  return path === "print" ? String(value) : stringify(value);
}

/** @param {{what: string, name: string}} unknown */
export function unknownText({ what, name }) {
  if (what === "scope") return `The scope ${quote(name)} is not in the catalog.`;
  if (what === "parent") return `The parent ${quote(name)} is not a stored entity that can be this resource's parent.`;
  return `The ${what} ${quote(name)} is not stored.`;
}
