// Run by `scripts/test`, which starts a daemon with `clients/test-policy.yaml`.

import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { test } from "node:test";

import { Blocked, Shield, Unavailable } from "../dist/index.js";
import { answer, audit, SECRET, statuses, url } from "./daemon.js";

const shield = new Shield({ url, session: "typescript" });

test("only an ALLOW resolves", async () => {
  const verdict = await shield.evaluate("tier0");
  await shield.report({ evaluation_id: verdict.evaluation_id, status: "completed" });
  const error = await shield.evaluate("denied").catch((error) => error);
  assert.ok(error instanceof Blocked);
  assert.deepEqual(error.toolError(), {
    isError: true,
    content: [{ type: "text", text: `Blocked by Shield (no): ${error.verdict.reason}` }],
  });
  await assert.rejects(shield.evaluate("tier3", {}, { approval: "later" }), (error) => error.verdict.awaiting_human);
});

test("a scan gives back what to pass on, in the shape that it had", async () => {
  assert.equal((await shield.scan(SECRET)).content, "[REDACTED:github-token]");
  assert.deepEqual((await shield.scan({ a: [SECRET] })).content, { a: ["[REDACTED:github-token]"] });
});

test("observing enforces nothing, and says what would happen", async () => {
  assert.equal((await new Shield({ url, observe: true }).evaluate("denied")).would, "BLOCK");
});

test("safeguards, facts and a scan's source are sent", async (t) => {
  const echo = createServer(async (request, response) => {
    response.end(JSON.stringify({ decision: "ALLOW", evaluation_id: "1", ...(await json(request)) }));
  });
  await once(echo.listen(0, "127.0.0.1"), "listening");
  t.after(() => echo.close().closeAllConnections());
  const client = new Shield({ url: `127.0.0.1:${echo.address().port}`, safeguards: ["undo"] });
  const { safeguards, facts } = await client.bind({ facts: { vip: true } }).evaluate("tier0");
  assert.deepEqual([safeguards, facts], [["undo"], { vip: true }]);
  const { source, evaluation_id } = await client.scan("Hi.", { source: "user", evaluation_id: "7" });
  assert.deepEqual([source, evaluation_id], ["user", "7"]);
});

test("the deadline is above the approval time-out", () => {
  assert.ok(new Shield({ approvalTimeoutSeconds: 900 }).deadlineSeconds > 900);
});

test("anything that is not a verdict throws", async () => {
  await assert.rejects(new Shield({ url, token: "wrong" }).evaluate("tier0"), Unavailable);
  const answers = ["null", "<html>", '{"decision": "ESCALATE", "evaluation_id": "1"}', '{"decision": "ALLOW"}'];
  const server = createServer((_, response) => answers.length > 0 && response.end(answers.pop()));
  await once(server.listen(0, "127.0.0.1"), "listening");
  const other = `127.0.0.1:${server.address().port}`;
  while (answers.length > 0) await assert.rejects(new Shield({ url: other }).evaluate("tier0"), Unavailable);
  await assert.rejects(new Shield({ url: other, approvalTimeoutSeconds: -59.9 }).evaluate("tier0"), /no answer/);
  server.close().closeAllConnections();
  await assert.rejects(new Shield({ url: other }).evaluate("tier0"), Unavailable);
});

test("a guarded tool runs only when allowed, and its outcome is reported", async () => {
  const session = randomUUID();
  const ran = [];
  const refund = shield.bind({ session }).guard("refund", ({ amount }, note) => {
    if (amount === 0) throw new RangeError("nothing to refund");
    return ran.push(note);
  });
  assert.equal(await refund({ amount: 5, rush: false, orders: new Set(["a"]) }, "first"), 1);
  await assert.rejects(refund({ amount: 5, rush: true }, "second"), Blocked);
  await assert.rejects(refund({ amount: 0, rush: false }), RangeError);
  assert.deepEqual([ran, await statuses(session)], [["first"], ["completed", "failed"]]);
  assert.deepEqual((await audit(session, "verdict"))[0].payload, { amount: 5, rush: false, orders: ["a"] });
});

test("a dry run returns the outcome and the effects", async () => {
  const { decision, would, effects, safeguards } = await shield.dryRun("read_file", { path: "/etc/shadow" });
  assert.deepEqual([decision, would, effects[0].path, safeguards], ["BLOCK", "BLOCK", "/etc/shadow", []]);
  await assert.rejects(shield.evaluate("tier0", {}, { dry_run: true }), (error) => error.verdict.would === "ALLOW");
});

test("an approval can be read and awaited", async () => {
  const filed = await shield.evaluate("tier3", { id: randomUUID() }, { approval: "later" }).catch((error) => error);
  const id = filed.verdict.approval_id;
  assert.equal((await shield.approval(id)).status, "pending");
  assert.equal((await shield.waitForApproval(id, { timeoutSeconds: 0.1 })).status, "pending");
  const [settled] = await Promise.all([shield.waitForApproval(id), answer(id, "deny", "No.")]);
  assert.deepEqual([settled.status, settled.answer.note], ["denied", "No."]);
  await assert.rejects(shield.approval("../grants"), /404/);
});
