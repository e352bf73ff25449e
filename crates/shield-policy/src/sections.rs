//! The sections of a policy that other parts of Shield read. A new section is added here.

use serde::de::DeserializeOwned;
use shield_core::yaml::Node;
use shield_effects::Knowledge;

use super::{Layer, Policy, rule::Diagnostics};
use crate::{admission, safeguards, scan};

#[derive(Default)]
pub(super) struct Sections {
    knowledge: Knowledge,
    scan: scan::Settings,
    safeguards: safeguards::Settings,
    admission: admission::Rules,
}

impl Sections {
    pub const KEYS: &[&str] = &["programs", "tools", "scan", "safeguards"];

    /// Takes in one file's sections, after those of the files that it extends.
    pub fn read(&mut self, root: &Node, is_overlay: bool, report: &mut Diagnostics) {
        let Knowledge { programs, tools } = &mut self.knowledge;
        learn(root, "programs", is_overlay, report, |definitions| programs.extend(definitions));
        // An organisation may register tools, which only tightens, though it may not map them.
        if !is_overlay || root.get("tools").is_some_and(admission::Registry::maps_effects) {
            learn(root, "tools", is_overlay, report, |mappings| tools.extend(mappings));
        }
        let admission::Rules { base, overlay } = &mut self.admission;
        let layer = if is_overlay { overlay } else { base };
        layer.read(root, &mut report.errors);
        if let Some(settings) = root.get("scan").and_then(|node| node.to(&mut report.errors)) {
            if is_overlay { self.scan.tighten(settings) } else { self.scan.extend(settings) }
        }
        if let Some(node) = root.get("safeguards")
            && let Some(settings) = node.to(&mut report.errors)
        {
            if !is_overlay {
                self.safeguards.extend(settings);
            } else if !self.safeguards.tighten(&settings) {
                let problem =
                    node.position.problem("an organisation's policy cannot widen the sandbox");
                report
                    .warnings
                    .push(problem.help("move `write`, `hosts` and `keep_env` to the base policy"));
            }
        }
    }

    pub fn into_policy(self, hash: String, base: Layer, overlay: Option<Layer>) -> Policy {
        let Self { knowledge, mut scan, safeguards, admission } = self;
        scan.disable(base.disabled.iter().map(ToString::to_string));
        Policy {
            hash,
            knowledge,
            scan,
            safeguards,
            admission,
            warnings: Vec::new(),
            built_in: None,
            base,
            overlay,
        }
    }
}

/// Reads a section that says what programs or tools do.
fn learn<T: DeserializeOwned>(
    root: &Node,
    key: &str,
    is_overlay: bool,
    report: &mut Diagnostics,
    extend: impl FnOnce(&T) -> Result<(), Vec<String>>,
) {
    let Some(node) = root.get(key).filter(|node| !node.is_null()) else { return };
    let Some(section) = node.to(&mut report.errors) else { return };
    if is_overlay {
        // It could hide an effect from the base's rules.
        let problem = node.position.problem(format!(
            "what `{key}` says of effects is ignored in an organisation's policy"
        ));
        report.warnings.push(problem.help("it could loosen the base policy; move it there"));
    } else if let Err(errors) = extend(&section) {
        report.errors.0.extend(errors.into_iter().map(|error| node.position.problem(error)));
    }
}
