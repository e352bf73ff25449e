//! The sections of a policy that other parts of Shield read. A new section is added here.

use super::{Layer, Policy, rule::Report};
use crate::{
    effects::{Knowledge, knowledge::Definitions},
    scan,
    yaml::Node,
};

#[derive(Default)]
pub(super) struct Sections {
    knowledge: Knowledge,
    scan: scan::Settings,
}

impl Sections {
    pub const KEYS: &[&str] = &["programs", "scan"];

    /// Takes in one file's sections, after those of the files that it extends.
    pub fn read(&mut self, root: &Node, is_overlay: bool, report: &mut Report) {
        if let Some(node) = root.get("programs")
            && let Some(definitions) = node.to::<Definitions>(&mut report.errors)
        {
            if is_overlay {
                ignored_in_overlay("programs", node, report);
            } else if let Err(errors) = self.knowledge.programs.extend(&definitions) {
                report.errors.0.extend(errors.into_iter().map(|error| node.place.problem(error)));
            }
        }
        if let Some(settings) = root.get("scan").and_then(|node| node.to(&mut report.errors)) {
            if is_overlay { self.scan.tighten(settings) } else { self.scan.extend(settings) }
        }
    }

    pub fn into_policy(self, hash: String, base: Layer, overlay: Option<Layer>) -> Policy {
        let Self { knowledge, mut scan } = self;
        scan.disable(base.disabled.iter().map(ToString::to_string));
        Policy { hash, knowledge, scan, warnings: Vec::new(), built_in: None, base, overlay }
    }
}

/// Saying what a program or tool does can hide an effect from the base's rules.
fn ignored_in_overlay(key: &str, node: &Node, report: &mut Report) {
    let problem = node.place.problem(format!("`{key}` is ignored in an organisation's policy"));
    report.warnings.push(problem.help("it could loosen the base policy; move it there"));
}
