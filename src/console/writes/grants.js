// Granting and revoking.
import { el } from "../dom.js";
import { combobox } from "../widgets/combobox.js";
import { checkbox, field, required, requiredTime, select, shownFor, textInput } from "../widgets/forms.js";
import { suggestEntities, suggestRoles } from "../widgets/suggestions.js";
import { openWrite } from "./preview_dialog.js";

/** @param {Partial<Grant> & {duration?: string}} initial */
export function openGrant(initial) {
  const to = combobox(suggestEntities, initial.to, "type:id");
  const role = combobox(suggestRoles, initial.role);
  const reach = select([["at", "At one place, and below it"], ["everywhere", "Everywhere"]], "at");
  const at = combobox(suggestEntities, initial.at, "type:id");
  const ends = select([["never", "Never"], ["for", "After a while"], ["until", "At a set time"]],
    initial.duration ? "for" : "never");
  const duration = textInput(initial.duration, { placeholder: "90m, 8h or 7d" });
  const until = textInput("", { type: "datetime-local" });
  const replace = checkbox("If this grant exists without an end, replace it");

  const read = () => ({
    grant: {
      to: required(to.input, "Say who gets the role."),
      role: required(role.input, "Choose a role."),
      at: reach.value === "everywhere" ? undefined : required(at.input, "Name a place, or choose Everywhere."),
      for: ends.value === "for" ? required(duration, "Say how long the grant lasts.") : undefined,
      until: ends.value === "until" ? requiredTime(until) : undefined,
      replace: ends.value !== "never" && replace.input.checked ? true : undefined,
    },
  });

  openWrite({
    title: "Grant a role",
    read,
    fields: [
      el("div", "columns", field("Holder", to.element), field("Role", role.element)),
      el("div", "columns", field("Where", reach), shownFor(reach, ["at"], field("Place", at.element))),
      el("div", "columns", field("Expires", ends), shownFor(ends, ["for"], field("Duration", duration)),
        shownFor(ends, ["until"], field("Time", until, "In your own time zone."))),
      shownFor(ends, ["for", "until"], replace.element),
    ],
  });
}

/** @param {Grant} grant */
export function openRevoke({ to, role, at }) {
  openWrite({ title: "Revoke a grant", read: () => ({ revoke: { to, role, at } }) });
}
