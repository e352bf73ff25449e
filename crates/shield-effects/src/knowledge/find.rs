//! Works out which names the expression of `find` can act on.

use std::collections::VecDeque;

use super::{
    Arg,
    flags::{Declared, Flag},
    line::Line,
    phrase::RoleKind,
    spec::Style,
};

/// Past this depth of parentheses, any path may be selected.
const MAX_DEPTH: usize = 64;

/// The paths that reach an action.
#[derive(Debug, Default)]
pub(super) struct Selection {
    /// They have one of these names. With none they may have any.
    pub names: Vec<Arg>,
    pub narrowed: bool,
}

/// One level of parentheses: the alternatives so far, and the one being read.
#[derive(Default)]
struct Group {
    negated: bool,
    names: Vec<Arg>,
    any_name: bool,
    any_path: bool,
    branch: Branch,
}

#[derive(Default)]
struct Branch {
    names: Vec<Arg>,
    narrowed: bool,
    acts: bool,
    prunes: bool,
}

pub(super) fn parse<'a>(line: &mut Line<'a>, declared: &Declared<'a>, rest: &mut VecDeque<Arg>) {
    let (mut group, mut outer) = (Group::default(), Vec::new());
    let (mut negated, mut too_deep) = (false, false);
    while let Some(word) = rest.pop_front() {
        match &*word.text {
            "!" | "-not" => negated = !negated,
            "-a" | "-and" | "--" => {}
            "-o" | "-or" | "," => group.end_branch(),
            "(" if outer.len() == MAX_DEPTH => too_deep = true,
            "(" => {
                let inner = Group { negated: std::mem::take(&mut negated), ..Group::default() };
                outer.push(std::mem::replace(&mut group, inner));
            }
            ")" => {
                let Some(parent) = outer.pop() else { continue };
                let inner = std::mem::replace(&mut group, parent);
                group.branch.require(inner.finish());
            }
            _ => match declared.take(&word, rest) {
                Some(flags) => {
                    flags.iter().for_each(|flag| group.branch.add(flag, negated));
                    line.flags.extend(flags);
                    negated = false;
                }
                None => line.operands.push(word),
            },
        }
    }
    let understood = outer.is_empty() && !too_deep;
    line.selection = Some(if understood { group.finish() } else { Selection::default() });
}

impl Group {
    fn end_branch(&mut self) {
        let branch = std::mem::take(&mut self.branch);
        if branch.acts || !branch.prunes {
            self.any_name |= branch.names.is_empty();
            self.any_path |= !branch.narrowed;
            self.names.extend(branch.names);
        }
    }

    fn finish(mut self) -> Selection {
        self.end_branch();
        let names = if self.any_name || self.negated { Vec::new() } else { self.names };
        Selection { names, narrowed: self.negated || !self.any_path }
    }
}

impl Branch {
    fn add(&mut self, flag: &Flag, negated: bool) {
        let slots = || flag.phrase.iter().flat_map(|phrase| &phrase.slots);
        let has = |kind| slots().any(|slot| slot.has(kind));
        if flag.is("-prune", Style::Find) {
            self.prunes = true;
        } else if flag.is("-delete", Style::Find) || has(RoleKind::Command) {
            self.acts = true;
        } else if has(RoleKind::Name) && !negated {
            self.require(Selection { names: flag.values.clone(), narrowed: false });
        } else if !flag.values.is_empty() || flag.phrase.is_none() {
            self.require(Selection { names: Vec::new(), narrowed: true });
        }
    }

    /// A test after an action comes too late: `find . -delete -name x` deletes everything.
    fn require(&mut self, test: Selection) {
        if !self.acts {
            self.narrowed |= test.narrowed;
            if self.names.is_empty() {
                self.names = test.names;
            }
        }
    }
}
