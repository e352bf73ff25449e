//! Patterns of hosts: a name or a glob of names, an address or a network, each with an optional port.

use std::net::IpAddr;

use serde::Deserialize;

use super::{
    MatcherId,
    glob::{Glob, alternatives},
    glob_map::GlobMap,
};

/// One entry of a `hosts` list.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct HostPattern {
    forms: Vec<(Hosts, Option<u16>)>,
}

#[derive(Clone, Debug)]
enum Hosts {
    Named(Glob),
    Network(Network),
}

/// An IPv4 network is held as the IPv6 one that maps it, so that both spellings of an address match.
#[derive(Clone, Copy, Debug)]
struct Network {
    address: u128,
    mask: u128,
}

fn bits(address: IpAddr) -> u128 {
    match address {
        IpAddr::V4(address) => address.to_ipv6_mapped().to_bits(),
        IpAddr::V6(address) => address.to_bits(),
    }
}

impl TryFrom<String> for HostPattern {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let lower = text.trim().to_lowercase();
        let choices = if lower.starts_with('[') && lower.contains("::") {
            vec![lower]
        } else {
            alternatives(&lower)?
        };
        let forms = choices.iter().map(|choice| form(choice)).collect::<Option<_>>();
        let help = "write it as `example.com`, `*.example.com`, `localhost:8080` or `10.0.0.0/8`";
        let forms = forms.ok_or_else(|| format!("`{text}` is not a host; help: {help}"))?;
        Ok(Self { forms })
    }
}

impl HostPattern {
    /// A host that the pattern matches, unless it is a network.
    pub fn sample(&self) -> Option<String> {
        match self.forms.first()? {
            (Hosts::Named(name), None) => Some(name.sample()),
            (Hosts::Named(name), Some(port)) => Some(format!("{}:{port}", name.sample())),
            (Hosts::Network(_), _) => None,
        }
    }
}

fn form(text: &str) -> Option<(Hosts, Option<u16>)> {
    let (host, port) = match text.rsplit_once(':') {
        Some((host, "*")) if !host.contains(':') || host.ends_with(']') => (host, None),
        Some((host, port)) if !host.contains(':') || host.ends_with(']') => {
            (host, Some(port.parse().ok()?))
        }
        _ => (text, None),
    };
    let host = if host.contains(':') { host.trim_matches(['[', ']']) } else { host };
    let (address, prefix) = host.split_once('/').map_or((host, None), |(a, b)| (a, Some(b)));
    if let Ok(address) = address.parse::<IpAddr>() {
        let width: u32 = if address.is_ipv4() { 32 } else { 128 };
        let free = width.checked_sub(prefix.map_or(Ok(width), str::parse).ok()?)?;
        let mask = u128::MAX.checked_shl(free).unwrap_or(0);
        return Some((Hosts::Network(Network { address: bits(address) & mask, mask }), port));
    }
    if host.contains(['/', '@', ' ']) {
        return None;
    }
    // An effect gives an international name in its ASCII form.
    let ascii = |label: &str| match label.is_ascii() {
        true => Some(label.to_owned()),
        false => Some(url::Host::parse(label).ok()?.to_string()),
    };
    let labels = host.trim_end_matches('.').split('.').map(ascii).collect::<Option<Vec<_>>>()?;
    Some((Hosts::Named(Glob::new(&labels.join("."))), port))
}

type Filed = (MatcherId, Option<u16>);

/// All host patterns of a policy.
#[derive(Debug, Default)]
pub(crate) struct HostIndex {
    names: GlobMap<Vec<Filed>>,
    /// One table of addresses for each mask in use.
    networks: Vec<(u128, std::collections::HashMap<u128, Vec<Filed>>)>,
}

impl HostIndex {
    pub fn insert(&mut self, matcher: MatcherId, pattern: &HostPattern) {
        for (hosts, port) in &pattern.forms {
            let filed = (matcher, *port);
            match hosts {
                Hosts::Named(name) => self.names.update(name, |list| list.push(filed)),
                Hosts::Network(Network { address, mask }) => {
                    match self.networks.iter_mut().find(|(own, _)| own == mask) {
                        Some((_, table)) => table.entry(*address).or_default().push(filed),
                        None => self.networks.push((*mask, [(*address, vec![filed])].into())),
                    }
                }
            }
        }
    }

    /// The matchers that name this host, in order. With no port given it is the web's usual two.
    pub fn find(&self, host: &str, port: Option<u16>) -> Vec<MatcherId> {
        let mut filed: Vec<&Filed> = Vec::new();
        self.names.find(host, |_, list| filed.extend(list));
        if let Ok(address) = host.parse().map(bits) {
            let lists =
                self.networks.iter().filter_map(|(mask, table)| table.get(&(address & mask)));
            filed.extend(lists.flatten());
        }
        let fits = |wanted: u16| port.map_or(matches!(wanted, 80 | 443), |port| port == wanted);
        let fitting = filed.into_iter().filter(|(_, wanted)| wanted.is_none_or(fits));
        let mut matchers: Vec<_> = fitting.map(|(matcher, _)| *matcher).collect();
        matchers.sort_unstable();
        matchers
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_host_matches_by_name_network_and_port() {
        for (pattern, host, port, wanted) in [
            ("*.Example.com.", "a.b.example.com", None, true),
            ("*.example.com", "example.com.evil.test", None, false),
            ("bücher.example", "xn--bcher-kva.example", None, true),
            ("localhost:8080", "localhost", Some(8080), true),
            ("localhost:8080", "localhost", None, false),
            ("10.0.0.0/8", "10.2.3.4", Some(22), true),
            ("10.0.0.0/8", "::ffff:10.2.3.4", None, true),
            ("10.0.0.0/8", "10.example.com", None, false),
            ("127.0.0.0/8:90", "127.1.1.1", Some(90), true),
            ("[::1]:90", "::1", Some(90), true),
            ("fc00::/7", "fd12::1", None, true),
        ] {
            let mut index = HostIndex::default();
            index.insert(0, &pattern.to_owned().try_into().unwrap());
            assert_eq!(!index.find(host, port).is_empty(), wanted, "{pattern} and {host}");
        }
    }

    #[test]
    fn a_url_is_refused() {
        let refusal = HostPattern::try_from("https://example.com/a".to_owned()).unwrap_err();
        assert!(refusal.starts_with("`https://example.com/a` is not a host"), "{refusal}");
    }
}
