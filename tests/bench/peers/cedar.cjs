// node cedar.cjs POLICY CALLS: prints each answer, and the nanoseconds for one.
const fs = require("fs");
const cedar = require("@cedar-policy/cedar-wasm/nodejs");

const [policy, calls] = process.argv.slice(2).map((path) => fs.readFileSync(path, "utf8"));
const work = JSON.parse(calls).map((call) => ({ ...call, preparsedPolicySetId: "all" }));
const decideAll = () => work.map((call) => cedar.statefulIsAuthorized(call).response.decision === "allow");

cedar.preparsePolicySet("all", { staticPolicies: policy });
decideAll();
const start = process.hrtime.bigint();
const answers = decideAll();
console.log(JSON.stringify({ answers, time: Number(process.hrtime.bigint() - start) / work.length }));
