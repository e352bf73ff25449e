//! What the targets in `fuzz/` call. Each function must return, whatever bytes it is given.

use std::sync::{Arc, LazyLock};

use serde_json::{Value, json};
use shield_effects::Disk;
use shield_policy::{Policy, Source};

use crate::{gateway::Examined, request::Request, secret::Secret};

static DEFAULT: LazyLock<Option<Arc<Policy>>> =
    LazyLock::new(|| Policy::load(&Source::default()).ok().map(Arc::new));

/// A Bash line, with all the languages that it can hold.
pub fn shell(input: &[u8]) {
    examine("execute_command", &json!({"command": String::from_utf8_lossy(input)}));
}

/// The same text as PowerShell, and as cmd.
pub fn powershell(input: &[u8]) {
    for shell in ["powershell", "cmd"] {
        examine(
            "execute_command",
            &json!({"command": String::from_utf8_lossy(input), "shell": shell}),
        );
    }
}

/// A patch, in either format.
pub fn patch(input: &[u8]) {
    examine("apply_patch", &json!({"patch": String::from_utf8_lossy(input)}));
}

/// A policy file.
pub fn policy(input: &[u8]) {
    let file =
        tempfile::NamedTempFile::new().and_then(|file| std::fs::write(&file, input).map(|()| file));
    assert!(file.is_ok(), "there is nowhere to write the policy");
    let source =
        Source { file: file.as_ref().ok().map(|file| file.path().into()), ..Source::default() };
    drop(Policy::load(&source).map_err(|problems| problems.to_string()));
}

/// A reply from the judge, which must not be accepted without the canary.
pub fn judge_reply(input: &[u8]) {
    let (text, canary) = (String::from_utf8_lossy(input), Secret::from("c0ffee".to_owned()));
    if crate::judge::reply::read(&text, &canary).is_ok() {
        assert!(
            serde_json::from_str::<Value>(&text)
                .is_ok_and(|reply| reply.get("canary") == Some(&json!("c0ffee")))
        );
    }
}

/// An event from each host that has a hook.
pub fn hook(input: &[u8]) {
    crate::adapters::hook::read_as_every_host(input);
}

/// Lowers, rules on and masks an action, as the gateway does, without looking at the disk.
fn examine(action_type: &str, payload: &Value) {
    let request = Request {
        cwd: Some("/home/dev/app".into()),
        home: Some("/home/dev".into()),
        ..Request::new(action_type, payload.to_string())
    };
    assert!(DEFAULT.is_some(), "the default policy does not load");
    let examined = DEFAULT
        .clone()
        .map(|policy| Examined::new(Arc::new(request), policy, Arc::default(), Disk::Unseen));
    if let Some(Ok(examined)) = examined {
        assert!(!examined.lowered.effects.is_empty());
        examined.shown().listed_effects();
        examined.policy.remedy(&examined.subject(), &examined.screening(&[]).objections);
        examined.memory_update("fuzz", true);
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use rand::{RngExt, SeedableRng, rngs::StdRng};

    /// The short form of fuzzing: every seed and past finding, whole and with a piece moved, repeated or cut out.
    #[test]
    fn no_seed_or_past_finding_panics_even_when_spliced() {
        let targets = [
            ("shell", super::shell as fn(&[u8])),
            ("powershell", super::powershell),
            ("patch", super::patch),
            ("policy", super::policy),
            ("judge_reply", super::judge_reply),
            ("hook", super::hook),
        ];
        let mut random = StdRng::seed_from_u64(3);
        for (name, target) in targets {
            let seeds = Path::new(env!("CARGO_MANIFEST_DIR")).join("fuzz/seeds").join(name);
            let mut files: Vec<_> =
                seeds.read_dir().unwrap().map(|file| file.unwrap().path()).collect();
            files.sort();
            assert!(!files.is_empty(), "{name}");
            for seed in files.iter().map(|file| std::fs::read(file).unwrap()) {
                target(&seed);
                for _ in 0..20 {
                    let [a, b, c, d] = [(); 4].map(|()| random.random_range(0..=seed.len()));
                    target(&[&seed[..a], &seed[b.min(c)..b.max(c)], &seed[d..]].concat());
                }
            }
        }
    }
}
