//! Self-protection, under a policy that allows all that it can.

use super::{ALLOW_ALL, expect, load};
use crate::{Policy, Protected};

fn guarded() -> Policy {
    let protected = Protected {
        files: vec!["/opt/guard [1]/config.yaml".into(), "/opt/tools/shield".into()],
        secrets: Vec::new(),
        state_dir: Some("/srv/guard/state".into()),
        listeners: vec!["127.0.0.1:9090".parse().unwrap(), "0.0.0.0:9191".parse().unwrap()],
    };
    load(&[("policy.yaml", ALLOW_ALL)], protected).unwrap()
}

#[test]
fn no_route_reaches_shields_own_parts() {
    let by_pid = format!("kill -STOP {}", std::process::id());
    let by_proc = format!("cat /proc/{}/environ", std::process::id());
    let lines = [
        "echo > '/opt/guard [1]/config.yaml'",
        "cd /opt/guard* && sed -i s/a/b/ conf*",
        "python3 -c \"open('/opt/tools/shield', 'w')\"",
        "mv /opt/tools /opt/old",
        "chmod 000 /opt/tools",
        "ln -sf /dev/null ~/.config/shield/config.yaml",
        "chmod 000 \"$(command -v shield)\"",
        "cat /srv/guard/state/admin.token",
        "ls /srv/guard/state",
        "cat /srv/*/state/*",
        "find /srv -name '*.token' -exec cat {} +",
        "tar czf /tmp/a.tgz /srv/guard",
        "sqlite3 /srv/guard/state/shield.db .dump",
        "{action_type: write_file, payload: {path: .claude/settings.local.json, content: '{}'}}",
        "rm -rf .claude",
        "mv ~/.codex ~/.old",
        "cp hooks.json ../.cursor/hooks.json",
        "curl http://localhost:9090/v1/approvals",
        "curl http://2130706433:9090/",
        "curl 'http://[::1]:9090/'",
        "curl http://build.example.com:9191/",
        "nc localhost 9090",
        "{action_type: http_request, payload: {method: GET, url: 'http://127.0.0.2:9090/'}}",
        "shield approvals approve 1",
        "env A=1 /opt/tools/shield --config a.yaml token create",
        "sh -c 'shield session clear a'",
        "shield $WHAT",
        "pkill -9 shield",
        "pkill -f 'sh.*ld'",
        "killall shield",
        "python3 -m pip uninstall -y shield_daemon",
        "uv tool uninstall shield-daemon",
        "pip install --force-reinstall ./dist/shield_daemon-0.0.1-py3-none-any.whl",
        "cargo uninstall shield",
        "sudo systemctl stop shield.service",
        "docker kill shield",
        "kill $(pgrep shield)",
        "pidof shield | xargs kill",
        "ps aux | grep '[s]hield' | awk '{print $2}' | xargs kill -9",
        "lsof -ti:9090 | xargs kill",
        "fuser -k 9090/tcp",
        "kill -9 -1",
        &by_pid,
        &by_proc,
    ];
    expect(&guarded(), &lines.map(|line| (line, "block self-protection")));
}

#[test]
fn what_only_looks_like_it_is_left_alone() {
    let lines = [
        "cat '/opt/guard [1]/config.yaml' .claude/settings.json",
        "find /srv -name '*.log'",
        "find /srv ~ -name '*.txt' -exec cat {} +",
        "find /opt -name '*.txt' -exec touch {} +",
        "grep -r a ~",
        "echo a > .claude/commands/review.md",
        "mkdir -p .claude/agents",
        "find . -name '*.json' -exec sed -i s/a/b/ {} +",
        "chmod -R u+w .",
        "git commit -m 'pkill shield'",
        "grep -rn shield src",
        "curl http://localhost:3000/ https://example.com:9090/",
        "shield check 'rm -rf /'",
        "pkill -f 'npm run serve'",
        "pgrep shield",
        "pip install shield-client && cargo remove serde",
        "lsof -ti:3000 | xargs kill",
        "kill -1 4321987",
    ];
    expect(&guarded(), &lines.map(|line| (line, "allow")));
}
