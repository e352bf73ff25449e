//! How much work one action may cause, in lowering and in the policy that then meets its effects.
//!
//! Both are counted in units of about a microsecond. An action that passes either limit is refused.
//! Its scripts share a second allowance: passing that is no fault of the action, so the rest of the
//! script is opaque.

use shield_core::limits::{COMMAND_BYTES, SHELL_NESTING};

use crate::{Kind, Target};

/// The lowering that any action may cause, and that for each byte of its command.
const BASE_WORK: usize = 100_000;
const WORK_PER_BYTE: usize = 4;
/// The lowering that all the scripts of one action may cause together.
const SCRIPT_WORK: usize = 200_000;
/// The policy's work on the effects of an action, and again on those of its scripts.
const JUDGING: usize = 400_000;
/// The lowering, the policy's work and the bytes of text that a quick try may take.
const QUICK_WORK: usize = 2_000;
const QUICK_JUDGING: usize = 3_000;
const QUICK_BYTES: usize = 8 << 10;

pub(crate) struct Budget {
    current: Allowance,
    /// The scripts' allowance, or the action's own while a script is lowered.
    waiting: Allowance,
    spent: usize,
    depth: usize,
    refusal: Option<String>,
    /// In a quick try, how many more bytes of shell or code may be parsed.
    quick_bytes: Option<usize>,
}

struct Allowance {
    work: usize,
    judging: usize,
}

impl Budget {
    /// `bytes` is the size of the action. Past a command's limit it can only be a file's content.
    pub fn new(bytes: usize) -> Self {
        let work = BASE_WORK + WORK_PER_BYTE * bytes.min(COMMAND_BYTES) + bytes / 8;
        Self {
            current: Allowance { work, judging: JUDGING },
            waiting: Allowance { work: SCRIPT_WORK, judging: JUDGING },
            spent: 0,
            depth: 0,
            refusal: None,
            quick_bytes: None,
        }
    }

    /// A budget of about two milliseconds. None if an action of this size cannot keep to it.
    pub fn quick(bytes: usize) -> Option<Self> {
        let half = || Allowance { work: QUICK_WORK / 2, judging: QUICK_JUDGING / 2 };
        (bytes <= QUICK_BYTES).then(|| Self {
            current: half(),
            waiting: half(),
            quick_bytes: Some(QUICK_BYTES),
            ..Self::new(0)
        })
    }

    pub fn is_quick(&self) -> bool {
        self.quick_bytes.is_some()
    }

    /// Pays for parsing a text. False once the action is refused.
    pub fn spend_on_parsing(&mut self, bytes: usize) -> bool {
        match self.quick_bytes.map(|left| left.checked_sub(bytes)) {
            Some(None) => self.refuse("it is too long for a quick try"),
            left => self.quick_bytes = left.flatten(),
        }
        self.spend(bytes / 16)
    }

    /// The first cause is the one that is kept.
    pub fn refuse(&mut self, why: impl Into<String>) {
        self.refusal.get_or_insert_with(|| why.into());
    }

    pub fn is_refused(&self) -> bool {
        self.refusal.is_some()
    }

    pub fn refusal(&self) -> Option<&str> {
        self.refusal.as_deref()
    }

    /// Lets the action go on after a script was refused, and gives the cause. A quick try stays ended.
    pub fn forgive(&mut self) -> Option<String> {
        self.refusal.take_if(|_| self.quick_bytes.is_none())
    }

    /// The lowering done so far.
    pub fn spent(&self) -> usize {
        self.spent
    }

    /// Counts work that has a limit of its own.
    pub fn count(&mut self, units: usize) {
        self.spent += units;
    }

    /// Pays for lowering. False once the action is refused.
    pub fn spend(&mut self, units: usize) -> bool {
        match self.current.work.checked_sub(units) {
            Some(left) => (self.current.work, self.spent) = (left, self.spent + units),
            None => self
                .refuse("the command's loops and expansions pass the limit of what Shield follows"),
        }
        !self.is_refused()
    }

    /// Pays for the policy's work on an effect. False once the action is refused.
    pub fn spend_on_judging(&mut self, units: usize) -> bool {
        match self.current.judging.checked_sub(units) {
            Some(left) => self.current.judging = left,
            None => self.refuse("the number of its effects passes the limit of what Shield judges"),
        }
        !self.is_refused()
    }

    /// Goes one level deeper. False, and no deeper, once the action is refused.
    pub fn descend(&mut self) -> bool {
        // The line itself is the first level, and is not nested in anything.
        if self.depth > SHELL_NESTING {
            self.refuse(too_deep());
        }
        let allowed = self.spend(1);
        self.depth += usize::from(allowed);
        allowed
    }

    pub fn ascend(&mut self) {
        self.depth -= 1;
    }

    /// Changes from the action's own allowance to that of its scripts, or back.
    pub fn switch_allowance(&mut self) {
        std::mem::swap(&mut self.current, &mut self.waiting);
    }
}

pub(crate) fn too_deep() -> String {
    format!("the command nests deeper than the limit of {SHELL_NESTING}")
}

/// What the policy spends on an effect.
pub(super) fn judging_cost(kind: &Kind) -> usize {
    match kind {
        Kind::Read(target) | Kind::Write(target) | Kind::Delete(target) => path_cost(target),
        Kind::Run(command) => 8 + command.words.len(),
        Kind::Connect { .. } | Kind::Opaque { .. } => 8,
    }
}

/// A literal name is looked up in the policy's index. One with a wildcard is tried on every pattern.
pub(super) fn path_cost(target: &Target) -> usize {
    let name_cost = |name: &str| match target.glob && name.contains(['*', '?', '[']) {
        true => 200 + 10 * name.len(),
        false => 1 + name.len() / 64,
    };
    let paths = [Some(&target.path), target.written.as_ref()].into_iter().flatten();
    8 + paths.flat_map(|path| path.split('/')).map(name_cost).sum::<usize>()
}
