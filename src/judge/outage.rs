//! Tells a judge that stays down from one that stumbles.

use std::{
    collections::HashSet,
    sync::{Mutex, PoisonError},
    time::Duration,
};

use tokio::time::Instant;

use super::JudgeError;

/// The judge is down once this many calls in a row have failed, or two that are [`LONG`] apart.
const MANY: u32 = 5;
const LONG: Duration = Duration::from_secs(60);

/// The calls that have failed since the judge last gave an opinion.
#[derive(Default)]
pub(crate) struct Outage(Mutex<Option<Failures>>);

struct Failures {
    since: Instant,
    count: u32,
    /// The organisations that have had their alert.
    told: HashSet<String>,
}

impl Outage {
    /// Notes how a call for `org` ended. Gives the words of an alert, once for each outage and organisation.
    pub fn note(&self, org: &str, error: Option<&JudgeError>) -> Option<String> {
        let mut failures = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let Some(error) = error else {
            *failures = None;
            return None;
        };
        let none_yet = || Failures { since: Instant::now(), count: 0, told: HashSet::new() };
        let failures = failures.get_or_insert_with(none_yet);
        failures.count = failures.count.saturating_add(1);
        let is_down = failures.count >= MANY || failures.since.elapsed() >= LONG;
        // The error's own words can name the provider's address, and are for the log.
        (is_down && failures.told.insert(org.into())).then(|| {
            format!(
                "The judge has given no opinion in its last {} calls, over {} seconds. The last error is of \
                 the kind `{}`; Shield's log has its cause.",
                failures.count,
                failures.since.elapsed().as_secs(),
                error.kind()
            )
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test(start_paused = true)]
    async fn it_alerts_once_for_each_outage_and_organisation() {
        let outage = Outage::default();
        let fail = |org| outage.note(org, Some(&JudgeError::Unreachable("gone".into()))).is_some();
        assert_eq!(["a"; 6].map(fail), [false, false, false, false, true, false]);
        assert_eq!(["b"; 2].map(fail), [true, false]);

        outage.note("a", None);
        assert!(!fail("a"));
        tokio::time::advance(LONG).await;
        assert!(fail("a"));
    }
}
