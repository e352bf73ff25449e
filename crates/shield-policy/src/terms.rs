//! Who must approve an action, and which answers they may give.

/// The terms of one `verify` rule, or those of all that match an action taken together.
#[derive(Clone, Debug, Eq, PartialEq)]
pub struct ApprovalTerms {
    /// One list for each rule that names who may answer. An approver must be in them all.
    pub approvers: Vec<Vec<String>>,
    /// How many different people must approve.
    pub quorum: u32,
    /// Whether the request's `user` is kept from answering.
    pub not_requester: bool,
    /// The scopes on offer, of `once`, `session` and `always`. None is all. `once` always is.
    pub scopes: Option<Vec<String>>,
}

impl Default for ApprovalTerms {
    fn default() -> Self {
        Self { approvers: Vec::new(), quorum: 1, not_requester: false, scopes: None }
    }
}

impl ApprovalTerms {
    /// Adds another rule's terms. The stricter of each holds.
    pub fn tighten(&mut self, other: &Self) {
        for list in &other.approvers {
            if !self.approvers.contains(list) {
                self.approvers.push(list.clone());
            }
        }
        self.quorum = self.quorum.max(other.quorum);
        self.not_requester |= other.not_requester;
        if let Some(allowed) = &other.scopes {
            self.scopes.get_or_insert_with(|| allowed.clone()).retain(|it| allowed.contains(it));
        }
    }

    pub fn offers(&self, scope: &str) -> bool {
        scope == "once" || self.scopes.as_ref().is_none_or(|all| all.iter().any(|it| it == scope))
    }

    /// Whether `shield allow` may end the asking. Its rule holds for every user and for good, so it
    /// would go round any terms on who must agree, or on how long an answer holds.
    pub fn may_be_waived(&self) -> bool {
        self.anyone_will_do() && self.offers("always")
    }

    /// Whether any one person's yes will do.
    pub fn anyone_will_do(&self) -> bool {
        self.approvers.is_empty() && self.quorum == 1 && !self.not_requester
    }
}
