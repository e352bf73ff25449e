//! What the benchmark judges. Each made-up input differs from every other, so that no cache can answer.

use std::path::Path;

use anyhow::Context;
use shield_core::text_file;

use super::Load;
use crate::{request::Request, workbench::check};

/// `#` stands for the request's number.
const COMMANDS: &[&str] = &[
    "git diff HEAD~# --stat",
    "grep -rn 'parse_item_#' src tests | head -20",
    "cargo test -p core case_# -- --nocapture",
    "ls -la src/module_#",
    "cd web && npm run build -- --outDir dist/# 2>&1 | tail -5",
    "sed -n '#,+40p' src/main.py",
    "python -m pytest tests/test_#.py -x -q",
    "find . -name 'report_#.*' -not -path './.git/*'",
    "mkdir -p out/# && cp README.md out/#/",
    "cat docs/page_#.md",
];

pub(super) fn requests(load: &Load, workspace: &Path) -> anyhow::Result<Vec<Request>> {
    let mut requests = Vec::new();
    for file in &load.files {
        for line in
            text_file::lines(file).with_context(|| format!("cannot read {}", file.display()))?
        {
            let line = line?;
            let request = line.text.map_err(Into::into).and_then(|text| check::request(&text));
            requests.push(request.with_context(|| format!("{}:{}", file.display(), line.number))?);
        }
    }
    if load.files.is_empty() {
        requests.extend(COMMANDS.iter().cycle().take(load.count).enumerate().map(
            |(number, command)| {
                let payload =
                    serde_json::json!({"command": command.replace('#', &(number + 1).to_string())});
                Request {
                    cwd: Some(workspace.to_string_lossy().into_owned()),
                    home: shield_core::setting::own_home(),
                    ..Request::new("execute_command", payload.to_string())
                }
            },
        ));
    }
    anyhow::ensure!(!requests.is_empty(), "there are no requests to judge");
    for (request, session) in requests.iter_mut().zip((0..load.sessions).cycle()) {
        request.session.get_or_insert_with(|| format!("bench-{session}"));
    }
    Ok(requests)
}

pub(super) fn tool_result(number: usize) -> String {
    let line = |line| {
        format!(
            "Order {} left the depot at {}:{line:02} and should arrive within {line} days.\n",
            number * 31 + line,
            number % 24
        )
    };
    (1..=15).map(line).collect()
}
