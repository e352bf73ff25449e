// Run by `scripts/test`, which starts a daemon whose policy knows the types `tier0`, `tier3` and `denied`.

import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import process from "node:process";
import { test } from "node:test";

import { Blocked, Shield, Unavailable } from "../dist/index.js";

const url = process.env.SHIELD_TEST_URL;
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
  const token = "ghp_" + "aB3dE5fG7hJ9kL2mN4pQ6rS8tU1vW3xY5zA7";
  assert.equal((await shield.scan(token)).content, "[REDACTED:github-token]");
  assert.deepEqual((await shield.scan({ a: [token] })).content, { a: ["[REDACTED:github-token]"] });
});

test("observing enforces nothing, and says what would happen", async () => {
  assert.equal((await new Shield({ url, observe: true }).evaluate("denied")).would, "BLOCK");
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
