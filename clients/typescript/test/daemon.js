// The daemon that `scripts/test` starts with `clients/test-policy.yaml`, as its operator sees it.

import assert from "node:assert/strict";
import process from "node:process";

export const url = process.env.SHIELD_TEST_URL;
export const SECRET = "ghp_" + "aB3dE5fG7hJ9kL2mN4pQ6rS8tU1vW3xY5zA7";
export const REDACTED = "[REDACTED:github-token]";

async function asAdmin(route, body) {
  const headers = { authorization: `Bearer ${process.env.SHIELD_TEST_ADMIN_TOKEN}` };
  const sent = body && { method: "POST", body: JSON.stringify(body) };
  const reply = await globalThis.fetch(`${url}/v1/${route}`, { headers, ...sent });
  assert.equal(reply.status, 200);
  return reply.json();
}

export const answer = (id, decision, note) => asAdmin(`approvals/${id}`, { decision, note });

/** A session's records of one kind, oldest first. */
export const audit = async (session, kind) => (await asAdmin(`audit?session=${session}&kind=${kind}`)).records.reverse();

export const statuses = async (session) => (await audit(session, "outcome")).map((record) => record.status);
