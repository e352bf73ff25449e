//! The tokens that live in files: `admin.token`, and the mounted secrets that the config names.

use std::{collections::HashMap, path::PathBuf, sync::Arc};

use anyhow::{Context, ensure};
use arc_swap::ArcSwap;
use serde::Deserialize;
use shield_core::{names::DEFAULT_ORG, text_file};

use super::{Credential, Holder, OrgName, Role};
use crate::state::{self, StateDir};

/// Shorter ones could be guessed, and would be weak under a fast hash.
const SHORTEST: usize = 16;
const FILE_BYTES: usize = 1 << 20;

/// An entry of the config's `tokens`.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct MountedToken {
    name: String,
    role: Vec<Role>,
    #[serde(default)]
    org: OrgName,
    pub file: PathBuf,
    agent: Option<String>,
    user: Option<String>,
    #[serde(default)]
    disabled_guardrails: Vec<String>,
}

pub(super) struct Mounted {
    admin: Credential,
    files: Vec<(PathBuf, Holder)>,
    holders: ArcSwap<HashMap<Credential, Holder>>,
}

impl Mounted {
    pub fn open(state_dir: &StateDir, tokens: &[MountedToken]) -> anyhow::Result<Self> {
        let entry = |token: &MountedToken| {
            let MountedToken { name, role, org, file, agent, user, disabled_guardrails } =
                token.clone();
            let holder = Holder {
                org: org.to_string(),
                name,
                roles: role,
                agent,
                user,
                disabled_guardrails,
            }
            .checked();
            anyhow::Ok((file, holder.with_context(|| format!("`tokens`: `{}`", token.name))?))
        };
        let admin = state::read_or_make_secret(&state_dir.admin_token())?;
        let mounted = Self {
            admin: Credential::of(admin.expose()),
            files: tokens.iter().map(entry).collect::<Result<_, _>>()?,
            holders: ArcSwap::default(),
        };
        mounted.reread()?;
        Ok(mounted)
    }

    pub fn holder(&self, credential: &Credential) -> Option<Holder> {
        if *credential != self.admin {
            return self.holders.load().get(credential).cloned();
        }
        let roles = vec![Role::Engine, Role::Approver, Role::Operator];
        Some(Holder {
            org: DEFAULT_ORG.into(),
            name: "admin".into(),
            roles,
            agent: None,
            user: None,
            disabled_guardrails: Vec::new(),
        })
    }

    pub fn with_key_id(&self, key_id: &str) -> Option<Credential> {
        let holders = self.holders.load();
        holders.keys().chain([&self.admin]).find(|known| known.key_id() == key_id).cloned()
    }

    pub fn has_engine(&self) -> bool {
        self.files.iter().any(|(_, holder)| holder.roles.contains(&Role::Engine))
    }

    /// A file that has gone bad stops its own token and no other. The first such is the error.
    pub fn reread(&self) -> anyhow::Result<()> {
        let (mut holders, mut result) = (HashMap::<_, Holder>::new(), Ok(()));
        for (file, holder) in &self.files {
            let mut read = || {
                let text = text_file::read(file, FILE_BYTES)?;
                let token = text.trim();
                ensure!(
                    token.len() >= SHORTEST && token.bytes().all(|byte| byte.is_ascii_graphic()),
                    "it must hold one word of at least {SHORTEST} ASCII characters, such as `openssl rand -hex 32` prints"
                );
                // Neither is kept, since there is no telling which of the two a caller is.
                if let Some(twin) = holders.remove(&Credential::of(token)) {
                    anyhow::bail!("it is the same as the token `{}`", twin.name);
                }
                holders.insert(Credential::of(token), holder.clone());
                Ok(())
            };
            let context =
                || format!("the token `{}` in {} cannot be used", holder.name, file.display());
            result = result.and(read().with_context(context));
        }
        self.holders.store(Arc::new(holders));
        result
    }
}
