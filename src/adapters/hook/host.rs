//! The coding agents that Shield has a hook for, and where each keeps its settings.

use std::path::{Path, PathBuf};

use anyhow::Context;
use shield_core::setting::variable;

#[derive(Clone, Copy, Debug, Eq, PartialEq, clap::ValueEnum)]
pub(crate) enum Host {
    #[value(alias = "claude")]
    ClaudeCode,
    Codex,
    #[value(alias = "gemini-cli")]
    Gemini,
    Cursor,
}

impl Host {
    pub const ALL: [Self; 4] = [Self::ClaudeCode, Self::Codex, Self::Gemini, Self::Cursor];

    /// As the command line has it.
    pub fn name(self) -> &'static str {
        match self {
            Self::ClaudeCode => "claude-code",
            Self::Codex => "codex",
            Self::Gemini => "gemini",
            Self::Cursor => "cursor",
        }
    }

    /// The events that Shield hooks. The first comes before the tool.
    pub(super) fn events(self) -> &'static [&'static str] {
        match self {
            Self::ClaudeCode => &["PreToolUse", "PostToolUse", "PostToolUseFailure"],
            // Its tool events name no project, and their `cwd` is the one that the model chose.
            Self::Codex => &["PreToolUse", "PostToolUse", "SessionStart"],
            Self::Gemini => &["BeforeTool", "AfterTool"],
            Self::Cursor => &["preToolUse", "postToolUse", "postToolUseFailure"],
        }
    }

    pub fn user_settings(self) -> anyhow::Result<PathBuf> {
        let moved = match self {
            Self::ClaudeCode => variable("CLAUDE_CONFIG_DIR"),
            Self::Codex => variable("CODEX_HOME"),
            Self::Gemini | Self::Cursor => None,
        };
        Ok(match moved {
            Some(folder) => Path::new(&folder).join(self.settings_names().1),
            None => self.settings_in(&dirs::home_dir().context("this user has no home folder")?),
        })
    }

    /// The settings file of a home folder or a project.
    pub fn settings_in(self, root: &Path) -> PathBuf {
        let (folder, file) = self.settings_names();
        root.join(folder).join(file)
    }

    fn settings_names(self) -> (&'static str, &'static str) {
        match self {
            Self::ClaudeCode => (".claude", "settings.json"),
            Self::Codex => (".codex", "hooks.json"),
            Self::Gemini => (".gemini", "settings.json"),
            Self::Cursor => (".cursor", "hooks.json"),
        }
    }
}
