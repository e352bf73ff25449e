//! How sure a match is.

use std::ops::Not;

/// In doubt, `deny` and `verify` match and `allow` does not. So a match has three values, which
/// combine by `min` and `max`, and an `except` that is in doubt spares nothing.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub(super) enum Truth {
    No,
    Maybe,
    Yes,
}

impl Truth {
    pub fn any(truths: impl IntoIterator<Item = Self>) -> Self {
        truths.into_iter().max().unwrap_or(Self::No)
    }

    pub fn all(truths: impl IntoIterator<Item = Self>) -> Self {
        truths.into_iter().min().unwrap_or(Self::Yes)
    }

    /// `Yes` if it is sure, else `Maybe` if it is possible.
    pub fn of(sure: bool, possible: impl FnOnce() -> bool) -> Self {
        match sure {
            true => Self::Yes,
            false if possible() => Self::Maybe,
            false => Self::No,
        }
    }

    /// Two readings of one thing: their common value, or doubt if they differ.
    pub fn agree(self, other: Self) -> Self {
        if self == other { self } else { Self::Maybe }
    }

    /// The conjunction, which spares the work of `other` when this already fails.
    pub fn and(self, other: impl FnOnce() -> Self) -> Self {
        if self == Self::No { self } else { self.min(other()) }
    }
}

impl From<bool> for Truth {
    fn from(holds: bool) -> Self {
        if holds { Self::Yes } else { Self::No }
    }
}

impl Not for Truth {
    type Output = Self;

    fn not(self) -> Self {
        match self {
            Self::No => Self::Yes,
            Self::Maybe => Self::Maybe,
            Self::Yes => Self::No,
        }
    }
}
