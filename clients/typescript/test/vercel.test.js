// The adapter in the real Vercel AI SDK, against the real daemon.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import process from "node:process";
import { describe, test } from "node:test";

import { tool } from "ai";
import { z } from "zod";

import { answer, audit, REDACTED, SECRET, statuses } from "./daemon.js";
import { answered, INJECTION, ORDERS, run } from "./support-agent.js";

const BIG_REFUND = ["refund", { amount: 150 }];

for (const streaming of [false, true]) {
  const start = async (calls, options) => {
    const agent = { session: randomUUID(), streaming, ...options };
    const result = await run({ ...agent, calls });
    const resume = (approved) => run({ ...agent, messages: answered(result.messages, approved) });
    return { ...result, ...agent, resume };
  };

  describe(streaming ? "streamText" : "generateText", () => {
    test("an allowed call is judged once, run, reported and scanned", async () => {
      const { session, done, read } = await start([["refund", { amount: 5 }]]);
      assert.deepEqual([done, read], [[5], ["Refunded."]]);
      const judged = (await audit(session, "verdict")).map(({ user, payload }) => [user, payload]);
      assert.deepEqual(judged, [["ana", { amount: 5, rush: false }]]);
      assert.deepEqual(await statuses(session), ["completed"]);
      assert.equal((await audit(session, "scan")).length, 1);
    });

    test("the model reads why a call was refused, and the run goes on", async () => {
      const { done, read } = await start([
        ["refund", { amount: 5, rush: true }],
        ["refund", { amount: 6 }],
      ]);
      assert.match(read[0], /Refunds are never rushed/);
      assert.deepEqual([done, read[1]], [[6], "Refunded."]);
    });

    test("results are scanned", async () => {
      const { read } = await start(Object.keys(ORDERS).map((order) => ["lookup", { order }]));
      const [plain, secret, planted, nested, huge] = read;
      assert.deepEqual([plain, secret], ["Two mugs.", { note: REDACTED }]);
      for (const warned of [planted, nested]) assert.match(warned, new RegExp(`injection.*\n\n.*${INJECTION}`));
      assert.match(huge, /The tool ran, but its result is withheld/);
    });

    test("a tool that streams is scanned too", async () => {
      async function* execute() {
        yield "Looking.";
        yield SECRET;
      }
      const more = { lookup: tool({ inputSchema: z.object({}), execute }) };
      const { session, read } = await start([["lookup", {}]], { more });
      assert.deepEqual([read, await statuses(session)], [[REDACTED], ["completed"]]);
    });

    test("a tool that throws is reported as failed, and its error is scanned", async () => {
      const { session, read } = await start([["broken", {}]]);
      assert.ok(read[0].endsWith(`no use for ${REDACTED}`));
      assert.deepEqual(await statuses(session), ["failed"]);
    });

    test("nothing runs without the daemon", async (t) => {
      const server = createServer((request) => request.destroy());
      await once(server.listen(0, "127.0.0.1"), "listening");
      t.after(() => server.close());
      const { done, read } = await start([["refund", { amount: 5 }]], { address: `127.0.0.1:${server.address().port}` });
      assert.match(read[0], /Shield could not judge this/);
      assert.deepEqual(done, []);
    });

    test("an approved call resumes in another process and folder", async () => {
      const { session, done, approvalIds, messages } = await start([["refund", { amount: 5 }], BIG_REFUND]);
      assert.deepEqual([done, approvalIds.length], [[5], 1]);
      await answer(approvalIds[0], "approve");
      const script = `
        import { run } from ${JSON.stringify(import.meta.resolve("./support-agent.js"))};
        console.log(JSON.stringify(await run(JSON.parse(process.argv[1]))));`;
      const given = JSON.stringify({ session, streaming, messages: answered(messages, true) });
      const printed = execFileSync(process.execPath, ["--input-type=module", "-e", script, given], { cwd: tmpdir() });
      const resumed = JSON.parse(printed);
      assert.deepEqual([resumed.done, resumed.read], [[150], ["Refunded.", "Refunded."]]);
    });

    test("an approval holds once, however often the run is resumed", async () => {
      const { approvalIds, resume } = await start([BIG_REFUND]);
      const early = await resume(true);
      assert.match(early.read[0], /Blocked by Shield \(big\)/);
      await answer(approvalIds[0], "approve");
      const done = [early.done, (await resume(false)).done, (await resume(true)).done, (await resume(true)).done];
      assert.deepEqual(done, [[], [], [150], []]);
    });

    test("the model reads the note of a denial", async () => {
      const { approvalIds, resume } = await start([BIG_REFUND]);
      await answer(approvalIds[0], "deny", "Offer a voucher.");
      const { done, read } = await resume(true);
      assert.match(read[0], /Offer a voucher/);
      assert.deepEqual(done, []);
    });

    test("a tool's own need for approval is kept, and its answer does not bind Shield", async () => {
      const more = { denied: tool({ inputSchema: z.object({}), needsApproval: true, execute: () => "It ran." }) };
      const { read, resume } = await start([["denied", {}]], { more });
      assert.deepEqual(read, []);
      assert.match((await resume(true)).read[0], /Never\./);
    });
  });
}
