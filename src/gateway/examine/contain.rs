//! The `contain` safeguard's part in a verdict: what a line asks for, what is lifted, and the confinement.

use std::{collections::HashSet, path::Path, sync::Arc};

use serde_json::json;
use shield_core::{
    action::{Action, BadPayload},
    outcome::{Outcome, Tier},
};
use shield_effects::{Command, Disk, Effect, Kind, Lowered, Scene, Word, traits};
use shield_policy::{Safeguard, Subject, safeguards::Closed};

use super::Examined;
use crate::{
    contain::{Confinement, Guard, Lists, escape},
    request::Request,
};

/// Starts a comment in which a line asks for more than its sandbox would give.
const ASK: &str = "# shield:";

/// The action's effects, with those that matter only to an engine that contains it.
pub(super) fn with_requests(
    mut lowered: Lowered,
    request: &Request,
    action: &Action,
    scene: &Scene,
) -> Result<Lowered, BadPayload> {
    if request.safeguards.contains(&Safeguard::Contain) {
        add_requests(action, scene, &mut lowered)?;
    }
    Ok(lowered)
}

/// Adds what the comments before a command ask for to its effects, so that it is judged like the rest.
fn add_requests(action: &Action, scene: &Scene, lowered: &mut Lowered) -> Result<(), BadPayload> {
    // Nothing gains privilege in a sandbox, so `sudo` asks to run outside it.
    let mut is_uncontained =
        lowered.effects.iter().any(|it| it.has("gains-privilege") && !it.has(traits::REMOTE));
    let line =
        action.payload.get("command").and_then(|line| line.as_str()).filter(|_| lowered.shell);
    let lines = line.unwrap_or("").lines().map(str::trim).filter(|line| !line.is_empty());
    for request in
        lines.take_while(|line| line.starts_with('#')).filter_map(|it| it.strip_prefix(ASK))
    {
        let (verb, object) = request.trim().split_once(' ').unwrap_or((request.trim(), ""));
        let (kind, payload) = match (verb, object.trim()) {
            ("uncontained", "") => {
                is_uncontained = true;
                continue;
            }
            ("write", path) if !path.is_empty() => {
                ("write_file", json!({"path": path, "content": ""}))
            }
            ("host", host) if !host.is_empty() && !host.contains(['/', ' ', '*']) => (
                "contained_connection",
                json!({"method": "CONNECT", "url": format!("https://{host}/")}),
            ),
            _ => {
                return Err(BadPayload(format!(
                    "`{ASK}` must be followed by `write PATH`, `host NAME` or `uncontained`"
                )));
            }
        };
        let asked = Action { kind: kind.into(), payload };
        for mut effect in shield_effects::lower(&asked, scene)?.effects {
            if let Kind::Write(target) = &mut effect.kind {
                target.recursive = object.ends_with('/')
                    || scene.disk == Disk::Local && Path::new(&target.path).is_dir();
            }
            lowered.effects.push(effect);
        }
    }
    let has_hooks =
        |workspace: &String| scene.disk == Disk::Local && has_commit_hooks(Path::new(workspace));
    for effect in lowered.effects.iter_mut().filter(|effect| !effect.has(traits::REMOTE)) {
        if is_commit(effect) && scene.folders.workspace.as_ref().is_some_and(has_hooks) {
            effect.traits.push(traits::RUNS_HOOKS.into());
        }
        if is_uncontained && matches!(effect.kind, Kind::Run(_) | Kind::Opaque { .. }) {
            effect.traits.push(traits::UNCONTAINED.into());
        }
    }
    Ok(())
}

fn is_commit(effect: &Effect) -> bool {
    let Kind::Run(command) = &effect.kind else { return false };
    effect.has("versions") && command.words.iter().any(|word| word.text() == "commit")
}

/// A hook often runs the project's code, which contained code may have changed.
fn has_commit_hooks(workspace: &Path) -> bool {
    let mut git = workspace.join(".git");
    // A linked worktree names its folder, which is `worktrees/NAME` in the repository's.
    if let Ok(text) = shield_core::text_file::read(&git, 4096) {
        git = workspace.join(text.trim_start_matches("gitdir:").trim());
        git.extend(git.join("commondir").exists().then_some("../.."));
    }
    let config = shield_core::text_file::read(&git.join("config"), 1 << 20);
    config.is_ok_and(|text| text.to_lowercase().contains("hookspath"))
        || Lists::get().is_ok_and(|it| {
            it.commit_hooks.iter().any(|hook| git.join("hooks").join(hook).exists())
        })
}

/// How one action is contained.
pub(crate) struct Containment {
    confinement: Confinement,
    /// The effects that count as project code.
    excused: HashSet<Effect>,
}

impl Containment {
    /// None if the action runs no unread code, or asks to run it outside the sandbox.
    pub(super) fn of(examined: &Examined) -> Option<Self> {
        let Examined { policy, folders, lowered, .. } = examined;
        examined.request.safeguards.contains(&Safeguard::Contain).then_some(())?;
        // An engine's own file tool starts no process that a sandbox could hold.
        let runs = |effect: &Effect| matches!(effect.kind, Kind::Run(_));
        (lowered.shell || lowered.effects.iter().any(runs)).then_some(())?;
        let subject = examined.subject();
        let unread = policy.unread_code(&subject);
        if unread.is_empty() || lowered.effects.iter().any(|it| it.has(traits::UNCONTAINED)) {
            return None;
        }
        let (home, workspace) = (folders.home.as_deref(), folders.workspace.as_deref());
        let mut confinement = Confinement::built_in(home, workspace).ok()?;
        let closed = policy.closed_paths(&subject);
        confinement.read_only.extend(closed.to_writing.into_iter().map(guard));
        confinement.hidden.extend(closed.to_reading.into_iter().map(guard));
        let readable = [Lists::get().ok()?.build_settings(home), approved_reads(examined)].concat();
        for mut secrets in closed.secrets {
            secrets.except.extend_from_slice(&readable);
            confinement.hidden.push(guard(secrets));
        }
        confinement.write.extend(policy.opened_paths(folders));
        confinement.hosts.extend(policy.safeguards.hosts.iter().map(|host| host.to_lowercase()));
        confinement.keep_env.extend_from_slice(&policy.safeguards.keep_env);
        lowered.effects.iter().for_each(|effect| widen(&mut confinement, effect));
        // Without a home folder, the credentials in it cannot be hidden.
        let is_whole = !closed.is_partial && home.is_some();
        Some(Self {
            confinement,
            excused: if is_whole { as_project_code(examined, &unread) } else { HashSet::new() },
        })
    }

    pub(super) fn covers(&self, effect: &Effect) -> bool {
        self.excused.contains(effect)
    }
}

impl Examined {
    pub fn confinement(&self) -> Option<Box<Confinement>> {
        self.containment.as_ref().map(|it| Box::new(it.confinement.clone()))
    }
}

fn guard(Closed { rule, paths, except }: Closed) -> Guard {
    Guard { rule, paths, except }
}

/// Of the `unread` effects, those that the policy would allow if they were the project's own code.
fn as_project_code(examined: &Examined, unread: &[usize]) -> HashSet<Effect> {
    let unread = unread.iter().filter_map(|index| examined.lowered.effects.get(*index));
    // What a limit left out may be anything, and padding must not loosen a verdict.
    let is_left_out =
        |effect: &Effect| effect.has(traits::CUT_SHORT) || effect.has(traits::FORGOTTEN);
    let unread: Vec<_> = unread.filter(|effect| !is_left_out(effect)).collect();
    let supposed = |effect: &&Effect| {
        let command = match &effect.kind {
            Kind::Run(command) => command.clone(),
            _ => Arc::new(Command::of(vec![Word::Literal("./unread-code".into())])),
        };
        Effect { traits: vec![traits::PROJECT_CODE.into()], ..Effect::new(Kind::Run(command)) }
    };
    let lowered = Lowered {
        effects: unread.iter().map(supposed).collect(),
        shell: true,
        ..Lowered::default()
    };
    let findings =
        examined.policy.rule(&Subject { lowered: &lowered, ..examined.subject() }).findings;
    let objections =
        findings.iter().filter(|finding| finding.outcome > Outcome::Needs(Tier::Classifier));
    let objected: HashSet<_> = objections.filter_map(|finding| finding.effect).collect();
    let allowed = unread.into_iter().enumerate().filter(|(index, _)| !objected.contains(index));
    allowed.map(|(_, effect)| effect.clone()).collect()
}

/// The files that the action reads, and that the judge or a human is asked about.
fn approved_reads(examined: &Examined) -> Vec<String> {
    let asked =
        examined.ruling.findings.iter().filter(|it| it.outcome > Outcome::Needs(Tier::Classifier));
    let effects = asked.filter_map(|finding| examined.lowered.effects.get(finding.effect?));
    let path = |effect: &Effect| match &effect.kind {
        Kind::Read(target) if !target.glob && !target.recursive => Some(escape(&target.path)),
        _ => None,
    };
    effects.filter_map(path).collect()
}

/// Opens what an effect needs. The guards stay closed whatever is opened here.
fn widen(confinement: &mut Confinement, effect: &Effect) {
    if effect.has(traits::REMOTE) || effect.has(traits::IF_EMPTY) {
        return;
    }
    match &effect.kind {
        Kind::Write(target) => {
            let path = if target.glob { target.path.clone() } else { escape(&target.path) };
            match (target.recursive, effect.has(traits::MAKES_FOLDER)) {
                (true, _) => confinement.write.push(path),
                (false, true) => confinement.files.push(path + "/"),
                (false, false) => confinement.files.push(path),
            }
        }
        Kind::Connect { host, port, .. } => {
            let host = if host.contains(':') { format!("[{host}]") } else { escape(host) };
            let ports = port.map_or(vec![80, 443], |port| vec![port]);
            confinement.action_hosts.extend(ports.iter().map(|port| format!("{host}:{port}")));
        }
        // Removing a file takes leave to write all of its folder.
        Kind::Delete(_) | Kind::Read(_) | Kind::Run(_) | Kind::Opaque { .. } => {}
    }
}
