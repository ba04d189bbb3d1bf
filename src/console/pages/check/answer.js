// An explanation: the decision, the paths behind it, and the smallest fix.
import { addressWith } from "../../address.js";
import { button, el } from "../../dom.js";
import { count, duration, quote, ruleLabel, some } from "../../format.js";
import { mayWrite } from "../../session.js";
import { icon } from "../../widgets/icons.js";
import { entityLink, placeLink, roleLink } from "../../widgets/links.js";
import { badge, notice } from "../../widgets/notices.js";
import { openGrant } from "../../writes/grants.js";
import { drawFinding, drawMissingGrant, readChips } from "./path.js";
import { REASONS, unknownText } from "./wording.js";

/** @param {Explanation} result */
function headline(result) {
  const tone = result.decision ? "good" : "bad";
  const name = (/** @type {string} */ text) => el("bdi", "name", text);
  return el("div", `decision ${tone}`, icon(tone), el("div", "",
    el("h2", "", result.decision ? "Allowed" : "Denied", " ", !result.decision && badge(result.reason, "bad")),
    el("p", "", name(result.subject), result.decision ? " may " : " may not ", name(result.scope), " on ",
      name(result.resource), ". ", REASONS[result.reason])));
}

/** @param {Explanation} result */
function unknownNames(result) {
  return (result.unknown || []).map(unknown => notice("warning", el("p", "verbatim", unknownText(unknown),
    unknown.nearest && [" Did you mean ",
      el("a", { href: addressWith({ [unknown.what]: unknown.nearest }), class: "name" }, unknown.nearest), "?"])));
}

/** @param {Explanation} result */
function findings(result) {
  /** @type {[string, Finding[], import("./path.js").PathTone][]} */
  const sections = [
    ["Forbidden by", result.forbidden_by, "bad"],
    [result.decision ? "Granted by" : "Otherwise granted by", result.granted_by, result.decision ? "good" : "neutral"],
    ["Near misses", result.near_misses, "warning"],
    ["Not forbidden by", result.forbids_passed, "neutral"],
  ];
  const listed = sections.filter(([, list]) => list.length > 0);
  if (listed.length === 0 && result.omitted === 0) return result.reason === "no_grant" && drawMissingGrant(result);
  return [
    listed.map(([title, list, tone], section) => el("section", "stack", el("h2", "", title),
      list.map((finding, index) => drawFinding(finding, result, tone, section + index === 0)))),
    result.omitted > 0 && notice("info", `This list is cut: it leaves out ${count(result.omitted, "more finding")}.`),
  ];
}

/** @param {Explanation} result */
function staleGrants(result) {
  return (result.stale_grants || []).map(({ grant, role, faults }) => notice("warning",
    el("p", "", "A grant gives less than it did: ", entityLink(grant.to), " holds ", roleLink(grant.role),
      grant.at ? " at " : " ", placeLink(grant.at), "."),
    faults ? faults.map(fault => el("p", "", `The stored role ${quote(role || "")}: ${fault}`))
      : el("p", "", "The policy no longer has that role.")));
}

/** @param {Explanation} result */
function fixText(result) {
  const { suggestion: best, obstacle } = result;
  const raised = result.reason === "condition_error";
  if (best) {
    return [raised || (obstacle && obstacle.error) ? "Fix the error first. If it stays, the" : "The",
      " smallest grant that would allow it is ", roleLink(best.role),
      ` (${count(best.scopes, "scope")}) `, best.at && "at ", placeLink(best.at),
      best.lasts ? `, for ${duration(best.lasts)} at most.` : "."];
  }
  if (raised) return null;
  if (result.suggestion_cut_short) return "The search for a role that would allow it was cut short.";
  const [unknown] = result.unknown || [];
  if (result.decision || result.on || (unknown && unknown.what !== "resource")) return null;
  return "No single grant of an existing set or role would allow it.";
}

/**
 * What the conditions that stand in the way read of the context.
 * @param {Explanation} result
 */
function contextRead(result) {
  const reads = [...result.forbidden_by, ...result.near_misses]
    .flatMap(({ condition }) => (condition && condition.reads) || [])
    .filter(({ path }) => /^req\.context\b/.test(path));
  return result.decision ? [] : [...new Map(reads.map(read => [read.path, read])).values()];
}

/** @param {Explanation} result */
function smallestFix(result) {
  const { suggestion: best, obstacle } = result;
  const [guardrail] = [...result.forbidden_by.map(({ rule }) => rule), obstacle];
  const reads = contextRead(result);
  const text = fixText(result);
  return (text || reads.length > 0) && el("section", "stack", el("h2", "", "Smallest fix"), el("div", "card fix",
    el("div", "stack",
      reads.length > 0 && el("div", "reads", el("p", "", el("strong", "", "Look at the context first. "),
        "The request may only need other values. The conditions read:"), readChips(reads)),
      obstacle && result.forbidden_by.length === 0 && el("p", "",
        `With an ordinary grant it would still be denied by ${ruleLabel(obstacle)}.`,
        obstacle.error && ` That raises an error: ${obstacle.error}`),
      text && el("p", "", text),
      best && guardrail && notice("warning", `That grant goes round a guardrail, ${ruleLabel(guardrail)}, `,
        "so it is not offered here."),
      best && result.suggestion_cut_short && el("p", "", "The search was cut short, so there may be a smaller one.")),
    best && !guardrail && mayWrite() && button("Grant it…", () => openGrant(
      { to: result.subject, role: best.role, at: best.at, duration: best.lasts ? duration(best.lasts) : "" }))));
}

/** @param {Explanation} result @returns {Child} */
export function drawAnswer(result) {
  return [headline(result), unknownNames(result),
    result.on && notice("warning", `${result.scope} can only be asked about: ${some(result.on)}.`),
    findings(result), staleGrants(result), smallestFix(result)];
}
