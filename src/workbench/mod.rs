//! The work of the commands for a policy, its audit and its upkeep. They print nothing: `cli/` does that.
//!
//! Most judge actions through [`Offline`](crate::gateway::Offline), which runs tiers 0 and 1.
//!
//! | Module | Command | Main type |
//! | --- | --- | --- |
//! | [`check`] | `check` | [`check::Row`], one action's result |
//! | [`cases`] | `policy test` | [`cases::TestCase`] |
//! | [`history`] | `explain` | [`history::PastVerdict`], and [`history::Rejudger`] to judge it again |
//! | [`allow`] | `allow` | [`shield_policy::Allowed`], the rules for one stopped action |
//! | [`replay`] | `policy replay` | [`replay::Replay`] |
//! | [`suggest`] | `policy suggest` | [`suggest::Suggestions`] |
//! | [`eval`] | `eval` | [`eval::Scorer`] |
//! | [`judge`] | `eval --judge` | [`judge::score::JudgeScores`] |
//! | [`scan`] | `scan` | [`scan::TextScanner`] |
//! | [`import`] | `tools import` | [`import::Importer`] |
//! | [`model`] | `model pull` | |
//! | [`summary`] | `summary` | [`summary::Summary`], which it gets from the daemon |
//! | [`doctor`] | `doctor` | [`doctor::Found`] |
//! | [`store`], [`token`] | `store`, `token` | |
//! | [`mod@bench`] | `bench` | [`bench::Figures`] |

pub(crate) mod allow;
pub(crate) mod bench;
pub(crate) mod cases;
pub(crate) mod check;
pub(crate) mod doctor;
pub(crate) mod eval;
pub(crate) mod history;
pub(crate) mod import;
pub(crate) mod judge;
pub(crate) mod model;
pub(crate) mod replay;
pub(crate) mod scan;
pub(crate) mod store;
pub(crate) mod suggest;
pub(crate) mod summary;
pub(crate) mod token;
