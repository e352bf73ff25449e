//! Tier 3's place in the way: the stop switch, the answers already given, and the wait for a new one.

use std::{collections::BTreeSet, sync::Arc, time::Duration};

use shield_core::{
    mask,
    outcome::{Finding, Tier},
};
use shield_policy::ApprovalTerms;

use super::{
    Examined, Gateway, Screening,
    case::{Approved, Case},
    evaluate::End,
    fault::Fault,
    issue::{Conclusion, Evidence},
};
use crate::{
    approval::{
        self, Coverage, Filing, JudgeView, Pause, Prompt, Proposal, Refusal, Reply, Scope,
        Standing, Status, wording,
    },
    judge::{Opinion, Stance},
    request::ApprovalMode,
    store::StoreError,
    verdict::{Forecast, StepOutcome, TraceStep},
};

/// How long a request outlives a caller that hung up, if a `request_id` says that it may be back.
const RETRY_GRACE: Duration = Duration::from_secs(10);

/// How a wait ended.
enum WaitEnd {
    Settled,
    TimedOut,
    HungUp,
    Stopping,
    Paused(Pause),
}

impl WaitEnd {
    /// Its label in the metrics.
    fn name(&self) -> &'static str {
        match self {
            Self::Settled => "settled",
            Self::TimedOut => "timed_out",
            Self::HungUp => "hung_up",
            Self::Stopping => "stopping",
            Self::Paused(_) => "paused",
        }
    }
}

impl Gateway {
    pub(super) fn start_approvals(self: &Arc<Self>) {
        self.tiers.channels.start(&self.tiers.approvals, &self.work.stopping);
        self.every(Duration::ZERO, "poll the requests for approval", async |gateway| {
            // The poll waits for its turn, and must not keep a dropped gateway open meanwhile.
            let approvals = gateway.tiers.approvals.clone();
            drop(gateway);
            Ok(approvals.poll().await?)
        });
        self.every(Duration::from_secs(3600), "expire approvals and grants", async |gateway| {
            let days = gateway.config.audit.retention_days;
            let retention = days.map(|days| Duration::from_secs(86_400) * days.get());
            Ok(gateway.tiers.approvals.sweep(retention).await?)
        });
    }

    /// The BLOCK for an agent or a session that is paused.
    pub(super) async fn paused(
        &self,
        org: &str,
        agent: Option<&str>,
        session: Option<&str>,
    ) -> Result<Option<Conclusion>, StoreError> {
        Ok(self.tiers.approvals.pause_over(org, agent, session).await?.as_ref().map(halted))
    }

    pub(super) async fn case_paused(&self, case: &Case) -> Result<Option<Conclusion>, StoreError> {
        let request = &case.request;
        self.paused(&case.caller.org, request.agent.as_deref(), request.session.as_deref()).await
    }

    /// What a human has already said of an action that tiers 0 and 1 have just sent up.
    pub(super) async fn recall_human(
        &self,
        case: &mut Case,
        examined: &Examined,
        screening: &Screening,
    ) -> Result<Option<Conclusion>, Fault> {
        let (finding, terms) = (&screening.finding, &terms(case, examined));
        let mut answers = Vec::new();
        if let Some(approved) = &case.approved {
            let has_changed = approved.action_hash != case.action_hash;
            let is_open = !approved.standing.answer.made_a_grant() && !approved.is_used;
            answers.extend(is_open.then(|| approved.standing.clone()));
            case.trim_trace();
            if has_changed {
                let why = "What this action would do has changed since the approver was shown it, so \
                           the approval does not hold. Ask again.";
                return Ok(Some(refusal(case, finding, "changed", why).temporary()));
            }
        }
        let org = &case.caller.org;
        answers.extend(self.tiers.approvals.standing(org, &case.action_hash).await?);
        let format_1_hash = super::retries::format_1_hash(&self.storage.keys, org, examined)?;
        if format_1_hash != case.action_hash {
            answers.extend(self.tiers.approvals.standing(org, &format_1_hash).await?);
        }
        let user = examined.request.user.as_deref();
        let people = self.tiers.approvals.people(org);
        if let Some(standing) = answers.iter().find(|it| it.answer.counts(people, terms, user)) {
            return Ok(Some(answered(case, finding, standing)));
        }
        let (session, coverage) =
            (case.request.session.as_deref(), self.coverage(case, examined, screening));
        if let Some(grant) =
            self.tiers.approvals.grant_for(org, session, &coverage, terms, user).await?
        {
            let (name, note) = (&grant.approver.name, their_note(grant.note.as_deref()));
            let reason = match grant.scope {
                Scope::Once => format!("Approved by {name}.{note}"),
                Scope::Session | Scope::Always => {
                    format!("A grant by {name} covers this until {:.0}.{note}", grant.expires_at)
                }
            };
            case.trace.push(TraceStep::new(Tier::Human, StepOutcome::Passed, "granted", &reason));
            let mut conclusion = Conclusion::allow(Evidence::Grant(&grant), &finding.rule, &reason);
            conclusion.with.extend(grant.spend(&case.id));
            conclusion.grounds.approval_id = Some(grant.id);
            return Ok(Some(conclusion));
        }
        Ok(case.approved.is_some().then(|| spent(case, finding)))
    }

    pub(super) async fn ask_human(
        &self,
        case: &mut Case,
        examined: &Examined,
        screening: &Screening,
        opinion: Option<Opinion>,
    ) -> Result<End, Fault> {
        let (finding, request) = (&screening.finding, case.request.clone());
        if request.dry_run {
            case.trace.push(TraceStep::new(
                Tier::Human,
                StepOutcome::Skipped,
                "",
                "A dry run asks nobody.",
            ));
            let mut conclusion = Conclusion::block(Tier::Human, &finding.rule, &finding.reason);
            conclusion.grounds.would = Some(Forecast::Escalate);
            return Ok(conclusion.into());
        }
        let waits =
            request.wait_if_heard && self.tiers.approvals.is_heard(&case.caller.org).await?;
        let mode = if waits { ApprovalMode::Wait } else { request.approval };
        let life = match mode {
            // The caller's user may not be one who may answer, and no limit could count what they let run.
            ApprovalMode::Caller
                if examined.ruling.terms.anyone_will_do() && examined.ruling.charges.is_empty() =>
            {
                let why =
                    "This needs a human's approval, which the caller will ask its own user for.";
                return Ok(awaiting(case, finding, "left-to-caller", why).into());
            }
            ApprovalMode::Caller | ApprovalMode::Later => approval::LATER,
            ApprovalMode::Wait => match self.unheard(case, examined, finding).await? {
                Some(conclusion) => return Ok(conclusion.into()),
                None => examined.ruling.timeout.unwrap_or(self.config.approval.timeout),
            },
        };
        let coverage = self.coverage(case, examined, screening);
        let prompt = self.prompt(case, examined, screening, opinion, &coverage)?;
        let deadline = prompt.created_at + life;
        let filing = Filing {
            org: &case.caller.org,
            caller: case.caller.name.as_deref(),
            request_id: request.request_id.as_deref(),
            expires_at: deadline,
            prompt: &prompt,
            coverage: &coverage,
        };
        let id = match self.tiers.approvals.file(&filing).await? {
            Ok(id) => id,
            Err(why @ Refusal::RequestIdReused) => {
                return Ok(Conclusion::block(None, "request-id-reused", &why.to_string())
                    .temporary()
                    .into());
            }
            Err(why @ (Refusal::SessionFull | Refusal::OrgFull)) => {
                return Ok(refusal(case, finding, "too-many-pending", &why.to_string())
                    .temporary()
                    .into());
            }
        };
        let has_rule = !prompt.rule_offers.is_empty();
        drop(prompt);
        if mode == ApprovalMode::Wait {
            return self.wait(case, finding, &id, deadline).await;
        }
        let why = format!(
            "This needs a human's approval, and has been filed for one{}. \
             Go on with other work. Once it is approved, the same action is allowed one time.",
            match (request.operator_help, has_rule) {
                (true, true) =>
                    format!(": `shield approvals approve {id}`, or for good `shield allow {id}`"),
                (true, false) => format!(": `shield approvals approve {id}`"),
                (false, _) => format!(" as request {id}"),
            },
        );
        Ok(under(awaiting(case, finding, "filed", &why), &id).into())
    }

    /// The BLOCK for a call that would wait with nobody to hear it.
    async fn unheard(
        &self,
        case: &mut Case,
        examined: &Examined,
        finding: &Finding,
    ) -> Result<Option<Conclusion>, Fault> {
        let org = &case.caller.org;
        if self.tiers.approvals.is_heard(org).await? {
            return Ok(None);
        }
        let pending = self.tiers.approvals.pending_for(org, &case.action_hash).await?;
        let request_id = &case.request.request_id;
        if request_id.is_some() && pending.as_ref().is_some_and(|(_, own)| own == request_id) {
            return Ok(None);
        }
        case.trace.push(TraceStep::new(
            Tier::Human,
            StepOutcome::Blocked,
            "no-approver",
            "No approver is listening.",
        ));
        let mut reason = format!(
            "{} This needs a human's approval, and no approver is listening.",
            finding.reason
        );
        if case.request.operator_help {
            let remedy = examined.policy.remedy(&examined.subject(), &case.findings);
            reason +=
                " The operator can connect one with `shield approvals watch` or `shield console`";
            reason +=
                &remedy.map_or(".".into(), |lines| format!(", or add to the policy:\n{lines}"));
        }
        let mut conclusion = Conclusion::block(Tier::Human, &finding.rule, &reason).temporary();
        conclusion.grounds.awaiting_human = pending.is_some();
        conclusion.grounds.approval_id = pending.map(|(id, _)| id);
        Ok(Some(conclusion))
    }

    async fn wait(
        &self,
        case: &mut Case,
        finding: &Finding,
        id: &str,
        deadline: jiff::Timestamp,
    ) -> Result<End, Fault> {
        let (approvals, org) = (&self.tiers.approvals, &case.caller.org.clone());
        let leave = |why, after| approvals.leave_later(org, id, why, after, deadline);
        let started = tokio::time::Instant::now();
        let ended = self.until_ended(case, id, deadline).await;
        if let Ok(end) = &ended {
            self.monitoring.metrics.count_approval_wait(end.name(), started.elapsed());
        }
        let conclusion = match ended.inspect_err(|_| leave("the store failed", Duration::ZERO))? {
            WaitEnd::Settled | WaitEnd::TimedOut => {
                match self.take_answer(case, finding, id).await? {
                    Some(refusal) => refusal,
                    None => return Ok(End::Approved),
                }
            }
            WaitEnd::HungUp => {
                let may_be_back = case.request.request_id.is_some();
                leave("the caller hung up", if may_be_back { RETRY_GRACE } else { Duration::ZERO });
                refusal(case, finding, "withdrawn", "The caller hung up before an answer.")
                    .temporary()
            }
            WaitEnd::Paused(pause) => {
                approvals.leave(org, id, "its agent was paused").await?;
                halted(&pause)
            }
            WaitEnd::Stopping => {
                let why =
                    "Shield is stopping. The request stays pending, so ask again once it is back.";
                awaiting(case, finding, "stopping", why)
            }
        };
        Ok(under(conclusion, id).into())
    }

    async fn until_ended(
        &self,
        case: &Case,
        id: &str,
        deadline: jiff::Timestamp,
    ) -> Result<WaitEnd, StoreError> {
        let (org, request) = (&case.caller.org, &case.request);
        let (agent, session) = (request.agent.as_deref(), request.session.as_deref());
        let left = deadline.duration_since(jiff::Timestamp::now()).try_into();
        tokio::select! {
            biased;
            () = case.hung_up.cancelled() => Ok(WaitEnd::HungUp),
            () = self.work.stopping.cancelled() => Ok(WaitEnd::Stopping),
            pause = self.tiers.approvals.until_paused(org, agent, session) => pause.map(WaitEnd::Paused),
            settled = self.tiers.approvals.until_settled(org, id) => settled.map(|()| WaitEnd::Settled),
            () = tokio::time::sleep(left.unwrap_or(Duration::ZERO)) => {
                // The store says whether the time or a last-moment answer came first.
                self.tiers.approvals.expire(org, id, deadline).await.map(|()| WaitEnd::TimedOut)
            }
        }
    }

    /// The BLOCK for a request that was not approved. An approval goes into the case.
    async fn take_answer(
        &self,
        case: &mut Case,
        finding: &Finding,
        id: &str,
    ) -> Result<Option<Conclusion>, Fault> {
        let approval = self.tiers.approvals.get(&case.caller.org, id).await?;
        let (status, answer) = approval.map_or((None, None), |it| (Some(it.status), it.answer));
        match answer.map(|answer| Standing { id: id.into(), answer }) {
            Some(standing) if standing.answer.decision == Reply::Approve => {
                let (action_hash, steps) = (case.action_hash.clone(), case.trace.len());
                case.approved = Some(Approved { standing, action_hash, steps, is_used: false });
                Ok(None)
            }
            Some(denial) => Ok(Some(answered(case, finding, &denial))),
            None if status == Some(Status::Pending) => {
                self.tiers
                    .approvals
                    .leave(&case.caller.org, id, "its calls ran out of time")
                    .await?;
                let why = "Nobody answered in time. The request stays pending for another call.";
                Ok(Some(awaiting(case, finding, "timed-out", why)))
            }
            None => {
                let why = "A human was asked, and the request timed out with no answer, which denies it. \
                           Find another way, or ask the user.";
                Ok(Some(refusal(case, finding, "timed-out", why)))
            }
        }
    }

    fn coverage(&self, case: &Case, examined: &Examined, screening: &Screening) -> Coverage {
        let proposal = Proposal {
            action: &examined.action,
            folders: &examined.folders,
            lowered: &examined.lowered,
            agent: case.request.agent.as_deref(),
            objections: &case.findings,
            built_in: examined.policy.knowledge.tools.is_built_in(&examined.action.kind),
            flagged: screening.flagged,
        };
        Coverage::of(&proposal, &self.storage.keys)
    }

    fn prompt(
        &self,
        case: &Case,
        examined: &Examined,
        screening: &Screening,
        opinion: Option<Opinion>,
        coverage: &Coverage,
    ) -> Result<Prompt, StoreError> {
        let (request, finding) = (&case.request, &screening.finding);
        let mut said = std::collections::HashSet::new();
        let reasons = [finding].into_iter().chain(&case.findings).map(|finding| &*finding.reason);
        let reasons = reasons.filter(|reason| said.insert(*reason));
        let reasons: Vec<_> =
            reasons.map(|reason| crate::terminal::line(&mask::text(reason)).into_owned()).collect();
        let causes: BTreeSet<_> =
            case.findings.iter().filter_map(|finding| finding.effect).collect();
        let terms = terms(case, examined);
        let mut offers =
            coverage.offers(request.session.is_some(), self.config.approval.grant_life);
        offers.retain(|offer| terms.offers(offer.scope.as_str()));
        Ok(Prompt {
            created_at: approval::now(),
            action_type: examined.action.kind.clone(),
            payload: serde_json::value::to_raw_value(examined.shown().payload)?,
            action: wording::action(examined.shown().payload, examined.lowered.shell),
            effects: examined.shown().phrases_for_approvers(),
            causes: causes.into_iter().filter_map(|index| index.try_into().ok()).collect(),
            cwd: examined.folders.cwd.clone(),
            workspace: examined.folders.workspace.clone(),
            agent: request.agent.clone(),
            session: request.session.clone(),
            user: request.user.clone(),
            rule: finding.rule.clone(),
            reason: reasons.join("\n"),
            judge: opinion.map(|Opinion { stance, confidence, reason }| {
                let decision = if stance == Stance::Allow { "ALLOW" } else { "ESCALATE" };
                JudgeView { decision: decision.into(), confidence, reason }
            }),
            context: request
                .context
                .as_deref()
                .map(|text| examined.masker().text(text).into_owned()),
            approvers: terms.approvers,
            quorum: terms.quorum,
            not_requester: terms.not_requester,
            scopes: terms.scopes,
            offers,
            rule_offers: self.rule_offers(case, examined, screening),
            action_hash: case.action_hash.clone(),
            evaluation_id: case.id.clone(),
        })
    }
}

/// The rules' terms. An action that is past a limit can only be approved once, or a grant would end the limit.
fn terms(case: &Case, examined: &Examined) -> ApprovalTerms {
    let mut terms = examined.ruling.terms.clone();
    if case.charges.is_past_a_limit() {
        terms.scopes = Some(vec![Scope::Once.as_str().into()]);
    }
    terms
}

/// Takes a one-time answer. An approval is taken in the verdict's own transaction, so only one call can.
fn answered(case: &mut Case, finding: &Finding, standing: &Standing) -> Conclusion {
    let answer = &standing.answer;
    let name = wording::names(answer.approvers());
    let note = their_note(answer.note.as_deref());
    let take = standing.take(&case.id);
    let (mut conclusion, take) = match answer.decision {
        Reply::Approve => {
            let reason = format!("Approved by {name}.{note}");
            case.trace.push(TraceStep::new(Tier::Human, StepOutcome::Passed, "approved", &reason));
            (
                Conclusion::allow(Evidence::Answer(answer), &finding.rule, &reason),
                take.must_change(),
            )
        }
        Reply::Deny => {
            let advice =
                if note.is_empty() { " Do not try it again; ask the user." } else { &note };
            (refusal(case, finding, "denied", &format!("Denied by {name}.{advice}")), take)
        }
    };
    conclusion.with.push(take);
    under(conclusion, &standing.id)
}

/// An approver's note, as the end of a reason.
fn their_note(note: Option<&str>) -> String {
    note.map_or_else(String::new, |note| format!(" Their note: {note}"))
}

/// The BLOCK for a call whose request was approved, and that is left with no approval to use.
fn spent(case: &mut Case, finding: &Finding) -> Conclusion {
    let why = "The approval does not reach this call: an identical one has used it, or it no longer \
               holds. Ask again only if the action should run once more.";
    refusal(case, finding, "approval-used", why).temporary()
}

/// A BLOCK at tier 3. It names the rule that sent the action up; its last step names the `cause`.
fn refusal(case: &mut Case, finding: &Finding, cause: &str, why: &str) -> Conclusion {
    case.trace.push(TraceStep::new(Tier::Human, StepOutcome::Blocked, cause, why));
    Conclusion::block(Tier::Human, &finding.rule, &format!("{} {why}", finding.reason))
}

/// A BLOCK that lasts only until a human answers.
fn awaiting(case: &mut Case, finding: &Finding, cause: &str, why: &str) -> Conclusion {
    let mut conclusion = refusal(case, finding, cause, why);
    conclusion.grounds.awaiting_human = true;
    conclusion
}

fn under(mut conclusion: Conclusion, approval_id: &str) -> Conclusion {
    conclusion.grounds.approval_id.get_or_insert_with(|| approval_id.into());
    conclusion
}

fn halted(pause: &Pause) -> Conclusion {
    let reason = format!(
        "{} has paused {}. Every action is blocked until that is lifted. Stop, and tell the user.",
        pause.paused_by, pause.reach
    );
    Conclusion::block(None, "paused", &reason).temporary()
}
