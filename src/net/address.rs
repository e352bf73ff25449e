//! Keeps a URL that came through the API from leading into the network that Shield itself is in.

use std::{
    net::{IpAddr, Ipv4Addr, SocketAddr},
    sync::{Arc, LazyLock},
};

use ipnet::IpNet;
use reqwest::dns::{Addrs, Name, Resolve, Resolving};
use serde::Deserialize;
use url::{Host, Url};

use super::outbound;

/// The ranges that are not on the public internet, from IANA's two registries of special addresses.
/// Of IPv6, only `2000::/3` is public in the first place.
const SPECIAL: &str = "
    0.0.0.0/8  10.0.0.0/8  100.64.0.0/10  127.0.0.0/8  169.254.0.0/16  172.16.0.0/12  192.0.0.0/24
    192.0.2.0/24  192.88.99.0/24  192.168.0.0/16  198.18.0.0/15  198.51.100.0/24  203.0.113.0/24  224.0.0.0/3
    ::/3  4000::/2  8000::/1  2001::/23  2001:db8::/32  2002::/16  3fff::/20";
/// A NAT64 gateway reaches the IPv4 address in the last 32 bits of these.
const NAT64: [u16; 6] = [0x64, 0xff9b, 0, 0, 0, 0];

/// An address or a range in the config, such as `10.1.0.0/16`.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct Network(IpNet);

/// Lets through public addresses, and those in the networks that the config allows.
#[derive(Clone, Debug)]
pub(crate) struct Guard(Arc<[Network]>);

#[derive(Debug, thiserror::Error)]
#[error(
    "its host is at a private or loopback address, which `webhook_networks` in the config does not allow"
)]
pub(crate) struct PrivateAddress;

impl Guard {
    pub fn new(allowed: &[Network]) -> Self {
        Self(allowed.into())
    }

    /// Checks the URL as it resolves now. A name that does not resolve yet passes.
    pub async fn check(&self, url: &Url) -> Result<(), PrivateAddress> {
        self.check_literal(url)?;
        let Some(name) = url.domain() else { return Ok(()) };
        tokio::net::lookup_host((name, 0)).await.map_or(Ok(()), |found| self.keep(found).map(drop))
    }

    /// A client for `url` that checks each address as it connects, since a name can be pointed elsewhere
    /// at any time. It uses no proxy, which would resolve the name itself.
    pub fn client(&self, url: &Url) -> anyhow::Result<reqwest::Client> {
        self.check_literal(url)?;
        Ok(outbound::builder(url).no_proxy().dns_resolver(self.clone()).build()?)
    }

    /// An address that is written in a URL is never resolved.
    fn check_literal(&self, url: &Url) -> Result<(), PrivateAddress> {
        let address = match url.host() {
            Some(Host::Ipv4(address)) => address.into(),
            Some(Host::Ipv6(address)) => address.into(),
            Some(Host::Domain(_)) | None => return Ok(()),
        };
        if self.allows(address) { Ok(()) } else { Err(PrivateAddress) }
    }

    fn keep(
        &self,
        found: impl Iterator<Item = SocketAddr>,
    ) -> Result<Vec<SocketAddr>, PrivateAddress> {
        let allowed: Vec<_> = found.filter(|address| self.allows(address.ip())).collect();
        if allowed.is_empty() { Err(PrivateAddress) } else { Ok(allowed) }
    }

    fn allows(&self, address: IpAddr) -> bool {
        static RANGES: LazyLock<Vec<IpNet>> = LazyLock::new(|| {
            SPECIAL.split_whitespace().filter_map(|range| range.parse().ok()).collect()
        });
        let address = match address {
            IpAddr::V6(six) if six.segments().starts_with(&NAT64) => {
                Ipv4Addr::from_bits(six.to_bits() as u32).into()
            }
            other => other.to_canonical(),
        };
        self.0.iter().any(|Network(allowed)| allowed.contains(&address))
            || !RANGES.iter().any(|range| range.contains(&address))
    }
}

impl Resolve for Guard {
    fn resolve(&self, name: Name) -> Resolving {
        let guard = self.clone();
        Box::pin(async move {
            let found = tokio::net::lookup_host((name.as_str(), 0)).await?;
            Ok(Box::new(guard.keep(found)?.into_iter()) as Addrs)
        })
    }
}

impl TryFrom<String> for Network {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let range = text.parse().ok().or_else(|| text.parse::<IpAddr>().ok().map(IpNet::from));
        range.map(Self).ok_or("expected an address, or a range such as 10.1.0.0/16")
    }
}

/// These only sort addresses. Nothing here resolves a name or opens a socket.
#[cfg(test)]
mod tests {
    use super::*;

    fn allowed<'a>(networks: &[&str], addresses: &'a str) -> Vec<&'a str> {
        let networks: Vec<_> =
            networks.iter().map(|it| it.to_string().try_into().unwrap()).collect();
        let guard = Guard::new(&networks);
        addresses.split_whitespace().filter(|it| guard.allows(it.parse().unwrap())).collect()
    }

    #[test]
    fn both_ends_of_every_special_range_are_refused() {
        for range in SPECIAL.split_whitespace().map(|range| range.parse::<IpNet>().unwrap()) {
            let ends = format!("{} {}", range.network(), range.broadcast());
            assert!(allowed(&[], &ends).is_empty(), "{range}");
        }
    }

    #[test]
    fn an_ipv4_address_is_judged_as_itself_inside_an_ipv6_one() {
        let private =
            "::1 fd00::1 fe80::1 ::ffff:10.0.0.1 64:ff9b::10.0.0.1 ::10.0.0.1 2002:a00:1::";
        assert_eq!(allowed(&[], private), [""; 0]);
        let public = "172.32.0.0 ::ffff:172.32.0.0 64:ff9b::172.32.0.0 2400::";
        assert_eq!(allowed(&[], public).len(), 4);
    }

    #[test]
    fn the_config_allows_only_what_it_names() {
        let addresses = "10.1.2.3 ::ffff:10.1.2.3 10.2.0.1 127.0.0.1 127.0.0.2";
        assert_eq!(
            allowed(&["10.1.0.0/16", "127.0.0.1"], addresses),
            ["10.1.2.3", "::ffff:10.1.2.3", "127.0.0.1"]
        );
    }
}
