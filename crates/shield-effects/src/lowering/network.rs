//! Connections, the data that leaves by them, and git remotes.

use shield_core::limits;

use super::{Access, Lowering};
use crate::{
    Kind, address,
    memory::ANY_REMOTE,
    traits,
    value::{Flow, Mark, Value},
};

impl Lowering<'_> {
    /// Connects to a URL or a `[user@]host[:port]`, and returns what comes back.
    ///
    /// `sends` is where the data that it sends came from, if it sends any.
    pub fn connect(&mut self, address: &Value, sends: Option<&Flow>) -> Value {
        self.connect_with(address, sends.is_some(), sends.unwrap_or(&Flow::default()))
    }

    /// The same, where `carried` is in the request even if it has no body, as in a header.
    pub(crate) fn connect_with(&mut self, address: &Value, sends: bool, carried: &Flow) -> Value {
        if let Some(file) = address.as_literal().and_then(address::file_path) {
            let file = Value::pattern(&file);
            if sends {
                self.write(&file, Access::FILE, None);
            }
            return self.read(&file, Access::FILE);
        }
        let mut carried = carried.clone();
        carried.merge(address.flow());
        self.spend(carried.reads.len() / 16);
        carried.reads.iter().for_each(|read| self.mark(*read, traits::SENT));
        let sends = sends || !carried.reads.is_empty();

        let computes =
            |(text, mark): (&str, _)| mark == Some(Mark::Number) && text.starts_with("$(");
        let is_open = address.is_computed() || address.segments().any(computes);
        let settled = !is_open || address::is_settled_by(address.known_prefix());
        // A number in an address is nearly always a port. In the host it could be any machine.
        let with = |number| {
            address::parse(
                address
                    .map(|text, mark| match mark {
                        Some(Mark::Number) => {
                            Value::literal(default_number(text).unwrap_or(number))
                        }
                        Some(Mark::Wildcard) | None => Value::literal(text),
                        Some(_) => Value::default(),
                    })
                    .text(),
            )
        };
        let mut addresses = with("1");
        if address.has(Mark::Number) {
            let others = with("2");
            addresses.retain(|own| others.iter().any(|other| other.host == own.host));
            addresses
                .iter_mut()
                .filter(|own| !others.contains(own))
                .for_each(|own| own.port = None);
        }
        if !settled || addresses.is_empty() {
            let why = if settled {
                "its host is not understood"
            } else {
                "its host is known only when the line runs"
            };
            self.opaque(
                &format!("connecting to {}", address.text()),
                why,
                std::slice::from_ref(address),
            );
            // What it would be with its variables unset, such as `http://localhost:$PORT/`, is judged too.
            let unset = address.if_unset();
            addresses =
                unset.as_literal().filter(|_| !settled).map_or_else(Vec::new, address::parse);
        }
        for address::Address { host, port } in addresses {
            self.connect_to(host, port, sends, &carried);
        }
        Value::unknown(format!("$(fetch {})", address.text()))
            .with_flow(Flow { output: true, ..Flow::downloaded() })
    }

    fn connect_to(&mut self, host: String, port: Option<u16>, sends: bool, carried: &Flow) {
        let memory = self.scene.memory;
        let new = !memory.has_reached(&host);
        let local_port = port.filter(|_| address::is_loopback(&host) && !self.scope.remote);
        let index = self.emit(Kind::Connect { host, port, sends }, &[]);
        if let Some(forward) = local_port.and_then(|port| self.forwarded(port)) {
            self.mark_because(index, traits::FORWARDED, Some(forward));
        }
        for (holds, name) in [
            (new, traits::NEW_HOST),
            (carried.secret || carried.environment, traits::SECRET_VARIABLE),
            (carried.output, traits::CARRIES_OUTPUT),
        ] {
            if holds {
                self.mark(index, name);
            }
        }
        if sends {
            self.note_sending(index);
        }
        if let Some(read) = memory.secret_read().filter(|_| new) {
            self.mark_because(index, traits::AFTER_SECRET, Some(read));
        }
    }

    /// Notes that the current command talks to a git remote. With no name it may be any.
    ///
    /// `sends` is where the text that it sends came from, if it sends any.
    pub(super) fn use_remote(&mut self, name: Option<&str>, sends: Option<&Flow>) {
        let Some(run) = self.frame.run else { return };
        let concerns =
            |changed: &String| changed == ANY_REMOTE || name.is_none_or(|name| name == changed);
        let earlier = self.scene.memory.changed_remote(name);
        if earlier.is_some() || self.changes.remotes.iter().any(concerns) {
            self.mark_because(run, traits::CHANGED_REMOTE, earlier);
        }
        let Some(carried) = sends else { return };
        self.note_sending(run);
        carried.reads.iter().for_each(|read| self.mark(*read, traits::SENT));
        if carried.secret || carried.environment {
            self.mark(run, traits::PRINTS_SECRET);
        }
    }

    pub(super) fn set_remote(&mut self, name: Option<&str>) {
        let name = name.filter(|name| name.len() <= limits::NAME_BYTES).unwrap_or(ANY_REMOTE);
        self.spend(self.changes.remotes.len() / 16);
        if !self.scope.remote && !self.changes.remotes.iter().any(|own| own == name) {
            self.changes.remotes.push(name.into());
        }
    }

    fn note_sending(&mut self, index: usize) {
        if let Some(flagged) = self.scene.memory.flagged_text() {
            self.mark_because(index, traits::AFTER_FLAGGED_TEXT, Some(flagged));
        }
    }
}

/// The number in `${PORT:-8080}`.
fn default_number(written: &str) -> Option<&str> {
    Some(written.strip_prefix("${")?.strip_suffix('}')?.rsplit_once(['-', '='])?.1)
}
