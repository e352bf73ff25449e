//! Decides which connections may be made. It dials nothing itself.
//!
//! A name is judged before it is looked up, since the lookup alone could carry data out. Then each
//! address that it leads to is judged, and only those addresses are dialled.

use std::{
    collections::HashMap,
    net::{IpAddr, SocketAddr},
    sync::{Arc, Mutex, OnceLock, PoisonError},
    time::Duration,
};

use tokio::time::Instant;

use super::mirrors;
use crate::contain::{Confinement, Gate, linux::notes::Notes};

/// A program that retries at once gets the same refusal, and one that retries after an approval does not.
const REFUSAL_LIFE: Duration = Duration::from_secs(5);
/// The most that one sandbox may ask about, so that it cannot flood the audit and the approvers.
const MOST_QUESTIONS: usize = 1000;

type Question = (String, u16, bool);
type Answer = Arc<tokio::sync::Mutex<Option<(Instant, Result<(), String>)>>>;

pub(super) struct Router {
    confinement: Confinement,
    closed_ports: Vec<u16>,
    gate: Arc<dyn Gate>,
    notes: Arc<Notes>,
    mirrors: OnceLock<Vec<String>>,
    answers: Mutex<HashMap<Question, Answer>>,
}

impl Router {
    pub fn new(
        confinement: Confinement,
        closed_ports: Vec<u16>,
        gate: Arc<dyn Gate>,
        notes: Arc<Notes>,
    ) -> Self {
        let (mirrors, answers) = Default::default();
        Self { confinement, closed_ports, gate, notes, mirrors, answers }
    }

    pub fn is_closed(&self, port: u16) -> bool {
        self.closed_ports.contains(&port)
    }

    pub async fn admit_loopback(&self, server: SocketAddr) -> Result<(), String> {
        let host = server.ip().to_string();
        self.admit_name(&host, server.port()).await?;
        self.admit_addresses(&host, server.port(), &[server.ip()]).await
    }

    /// The host is in lower case, and an address is in its usual form.
    pub async fn admit_name(&self, host: &str, port: u16) -> Result<(), String> {
        let is_listed =
            self.is_trusted(host, port) || lists(&self.confinement.action_hosts, host, port);
        self.ask(host, port, is_listed)
            .await
            .inspect_err(|why| self.notes.refused_host(host, port, why))
    }

    /// Judges where an admitted name leads. One address that is refused refuses the name.
    pub async fn admit_addresses(
        &self,
        host: &str,
        port: u16,
        addresses: &[IpAddr],
    ) -> Result<(), String> {
        for address in addresses.iter().map(IpAddr::to_canonical) {
            let text = address.to_string();
            // A registry may well be on a private network. Whoever owns any other name chooses where it leads.
            let is_listed = is_public(address)
                || self.is_trusted(host, port)
                || self.is_trusted(&text, port)
                || lists(&self.confinement.action_hosts, &text, port);
            let answer = async {
                if is_this_machine(address) {
                    self.admit_own_port(port).await?;
                }
                if text == host { Ok(()) } else { self.ask(&text, port, is_listed).await }
            };
            if let Err(why) = answer.await {
                let why = if text == host { why } else { format!("{host} leads there. {why}") };
                self.notes.refused_host(&text, port, &why);
                return Err(why);
            }
        }
        Ok(())
    }

    /// One server may answer on all of this machine's addresses, so a `deny` for a usual name closes each.
    async fn admit_own_port(&self, port: u16) -> Result<(), String> {
        if self.is_closed(port) {
            return Err("That port of this machine is closed to contained code.".into());
        }
        self.ask("localhost", port, true).await?;
        self.ask("127.0.0.1", port, true).await
    }

    fn is_trusted(&self, host: &str, port: u16) -> bool {
        lists(&self.confinement.hosts, host, port)
            || lists(self.mirrors.get_or_init(|| mirrors::find(&self.notes.layout)), host, port)
    }

    /// Asks the gate once for all the connections to one place.
    async fn ask(&self, host: &str, port: u16, is_listed: bool) -> Result<(), String> {
        let answer = {
            let mut answers = self.answers.lock().unwrap_or_else(PoisonError::into_inner);
            let question = (host.to_owned(), port, is_listed);
            if answers.len() >= MOST_QUESTIONS && !answers.contains_key(&question) {
                return Err(format!("One command may try only {MOST_QUESTIONS} hosts and ports."));
            }
            answers.entry(question).or_default().clone()
        };
        let mut answer = answer.lock().await;
        match &*answer {
            Some((at, known)) if known.is_ok() || at.elapsed() < REFUSAL_LIFE => known.clone(),
            _ => {
                let given = self.gate.admit(host, port, is_listed).await;
                answer.insert((Instant::now(), given)).1.clone()
            }
        }
    }
}

/// Whether a list has the host: as `example.com`, `*.example.com`, `example.com:8443` or `[::1]:80`.
fn lists(list: &[String], host: &str, port: u16) -> bool {
    list.iter().any(|entry| {
        let (name, own_port) = match entry.rsplit_once(':') {
            Some((name, own)) if !name.contains(':') || name.ends_with(']') => (name, Some(own)),
            _ => (&**entry, None),
        };
        let name = name.trim_matches(['[', ']']);
        own_port.is_none_or(|own| own == "*" || own.parse() == Ok(port))
            && glob::Pattern::new(name).is_ok_and(|pattern| pattern.matches(host))
    })
}

/// Whether the address is one of this machine's own, which is when it can be bound.
fn is_this_machine(address: IpAddr) -> bool {
    address.is_loopback() || std::net::UdpSocket::bind((address, 0)).is_ok()
}

fn is_public(address: IpAddr) -> bool {
    match address {
        IpAddr::V4(address) => {
            let is_special = matches!(
                address.octets(),
                [0 | 224.., ..] | [100, 64..128, ..] | [192, 0, 0, _] | [198, 18 | 19, ..]
            );
            !(is_special
                || address.is_private()
                || address.is_loopback()
                || address.is_link_local())
        }
        // Global unicast, but not 6to4, which holds an IPv4 address.
        IpAddr::V6(address) => {
            matches!(address.segments(), [0x2000..=0x2001 | 0x2003..=0x3fff, ..])
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::contain::Lists;

    /// Admits what is listed, and `asked.example`.
    #[derive(Default)]
    struct Recorder(Mutex<Vec<(String, bool)>>);

    #[async_trait::async_trait]
    impl Gate for Recorder {
        async fn admit(&self, host: &str, _: u16, is_listed: bool) -> Result<(), String> {
            self.0.lock().unwrap().push((host.into(), is_listed));
            if is_listed || host == "asked.example" { Ok(()) } else { Err("No.".into()) }
        }
    }

    fn router() -> (Router, Arc<Recorder>) {
        let confinement = Confinement {
            hosts: vec!["*.registry.example".into()],
            action_hosts: vec!["own.example:443".into()],
            ..Confinement::default()
        };
        let notes =
            Notes::new(Arc::default(), &Lists::get().unwrap().signs, "/".into(), Vec::new());
        let gate = Arc::new(Recorder::default());
        (Router::new(confinement, Vec::new(), gate.clone(), Arc::new(notes)), gate)
    }

    #[tokio::test]
    async fn a_name_that_leads_to_a_private_address_is_judged_as_that_address() {
        for (host, address, judged, is_admitted) in [
            ("own.example", "203.0.113.7", "203.0.113.7", true),
            ("own.example", "10.0.0.5", "10.0.0.5", false),
            ("own.example", "::ffff:10.0.0.5", "10.0.0.5", false),
            ("asked.example", "169.254.169.254", "169.254.169.254", false),
            ("asked.example", "fd00:ec2::254", "fd00:ec2::254", false),
            ("a.registry.example", "10.0.0.5", "10.0.0.5", true),
        ] {
            let (router, gate) = router();
            router.admit_name(host, 443).await.unwrap();
            let answer = router.admit_addresses(host, 443, &[address.parse().unwrap()]).await;
            assert_eq!(answer.is_ok(), is_admitted, "{host} at {address}");
            assert_eq!(gate.0.lock().unwrap().last(), Some(&(judged.into(), is_admitted)));
        }
    }

    #[tokio::test(start_paused = true)]
    async fn a_refusal_is_asked_about_again_later_and_an_admission_is_not() {
        let (router, gate) = router();
        for pause in [0, 1, 10] {
            tokio::time::sleep(Duration::from_secs(pause)).await;
            router.admit_name("own.example", 443).await.unwrap();
            router.admit_name("own.example", 22).await.unwrap_err();
        }
        let listed: Vec<_> =
            gate.0.lock().unwrap().iter().map(|(_, is_listed)| *is_listed).collect();
        assert_eq!(listed, [true, false, false]);
    }
}
