// Shield's hook for OpenCode. `shield hook install opencode` writes this file, and `uninstall` removes it.
import { spawn } from "node:child_process";

const COMMAND = ["shield", "hook", "opencode"];

/** The hook's reply. It always prints one, so anything else is a failure, and throws. */
function ask(event) {
  return new Promise((resolve, reject) => {
    const fail = (why) => reject(new Error(`Blocked, because Shield's hook failed: ${why}`));
    const hook = spawn(COMMAND[0], COMMAND.slice(1), { stdio: ["pipe", "pipe", "ignore"] });
    let output = "";
    hook.stdout.setEncoding("utf8").on("data", (text) => (output += text));
    hook.on("error", (error) => fail(error.message));
    // A hook that ends without reading is reported when it closes.
    hook.stdin.on("error", () => {});
    hook.on("close", (code) => {
      try {
        if (code === 0) resolve(JSON.parse(output));
        else fail(`it ended with ${code ?? "a signal"}`);
      } catch {
        fail("its reply cannot be read");
      }
    });
    hook.stdin.end(JSON.stringify(event));
  });
}

export const Shield = async ({ directory, worktree }) => {
  const event = (name, call, input) => ({
    hook_event_name: name,
    session_id: call.sessionID,
    tool_use_id: call.callID,
    tool_name: call.tool,
    tool_input: input ?? {},
    cwd: directory,
    // Outside a repository the worktree is the disk's root.
    workspace_roots: [worktree && worktree !== "/" ? worktree : directory],
  });
  return {
    "chat.message": async (call, { parts }) => {
      // A synthetic part is the host's own, such as the text of an attached file.
      const prompt = parts.filter((part) => part.type === "text" && !part.synthetic).map((part) => part.text);
      // The prompt is never stopped. If this fails, the session only trusts less.
      if (prompt.length > 0) await ask({ ...event("chat.message", call), prompt }).catch(() => {});
    },
    "tool.execute.before": async (call, { args }) => {
      const reply = await ask(event("tool.execute.before", call, args));
      if (reply.refuse) throw new Error(reply.refuse);
      // OpenCode keeps its own reference to the arguments, so they are changed in place.
      if (reply.input) Object.assign(args, reply.input);
    },
    "tool.execute.after": async (call, result) => {
      // An MCP tool's result is a list of blocks, and any other's is one text.
      const key = "output" in result ? "output" : "content";
      const reply = await ask({
        ...event("tool.execute.after", call, call.args),
        tool_response: { output: result[key] ?? null, exit_code: result.metadata?.exit },
      });
      if (reply.refuse) throw new Error(reply.refuse);
      if ("result" in reply) result[key] = reply.result;
      if (reply.note && key === "output") result.output += `\n\n${reply.note}`;
      else if (reply.note) result.content.push({ type: "text", text: reply.note });
    },
  };
};
