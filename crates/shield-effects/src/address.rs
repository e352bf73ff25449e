//! The host in a URL or a `[user@]host[:port]`, however the address is spelt.

use std::net::Ipv6Addr;

use url::Host;

/// A host in its usual form, and the port if one is written or the scheme implies it.
#[derive(Clone, Debug, Eq, PartialEq)]
pub(super) struct Address {
    pub host: String,
    pub port: Option<u16>,
}

/// The addresses that a client could take `text` to mean. Empty if it names none.
///
/// There can be two. Browsers end the host at a backslash and curl does not, so
/// `http://a.example\@b.example` reaches either.
pub(super) fn parse(text: &str) -> Vec<Address> {
    let text = text.trim().replace(['\t', '\r', '\n'], "");
    let (scheme, rest) = split_scheme(&text);
    let mut addresses = Vec::new();
    for ends in [&['/', '?', '#', '\\'][..], &['/', '?', '#']] {
        let authority = rest.split(ends).next().and_then(|authority| address(scheme, authority));
        addresses.extend(authority.filter(|address| !addresses.contains(address)));
    }
    addresses
}

/// Whether the host is settled by this start of an address, whatever follows.
pub(super) fn is_settled_by(prefix: &str) -> bool {
    match split_scheme(prefix) {
        (Some(_), rest) => rest.contains(['/', '?', '#']),
        (None, rest) => rest.contains('/') && !rest.contains(":/"),
    }
}

/// The path in a `file:` URL.
pub(super) fn file_path(text: &str) -> Option<String> {
    text.get(..5).filter(|scheme| scheme.eq_ignore_ascii_case("file:"))?;
    let url = url::Url::parse(text).ok()?;
    let escaped = url.path().replace('+', "%2B").replace('&', "%26").replace('=', "%3D");
    let (path, _) = url::form_urlencoded::parse(escaped.as_bytes()).next()?;
    let on_drive = path.strip_prefix('/').filter(|rest| rest.get(1..2) == Some(":"));
    Some(on_drive.unwrap_or(&path).into())
}

fn split_scheme(text: &str) -> (Option<&str>, &str) {
    let Some((scheme, rest)) = text.split_once(':') else { return (None, text) };
    if scheme.eq_ignore_ascii_case("jdbc") {
        return split_scheme(rest.trim_start_matches("jdbc:")).0.map_or((None, text), |inner| {
            (Some(inner), rest.split_once("://").map_or(rest, |(_, rest)| rest))
        });
    }
    let named = scheme.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(&byte));
    if default_port(scheme).is_some() {
        // Web clients accept any number of slashes, of either kind.
        (Some(scheme), rest.trim_start_matches(['/', '\\']))
    } else {
        rest.strip_prefix("//").filter(|_| named).map_or((None, text), |rest| (Some(scheme), rest))
    }
}

fn default_port(scheme: &str) -> Option<u16> {
    let ports = [("http", 80), ("https", 443), ("ws", 80), ("wss", 443)];
    ports.iter().find(|(name, _)| scheme.eq_ignore_ascii_case(name)).map(|(_, port)| *port)
}

fn address(scheme: Option<&str>, authority: &str) -> Option<Address> {
    let place = authority.rsplit('@').next()?;
    let (host, port) = match place.strip_prefix('[') {
        Some(rest) => {
            rest.split_once(']').map(|(host, port)| (host, port.trim_start_matches(':')))?
        }
        None if place.parse::<Ipv6Addr>().is_ok() => (place, ""),
        None => place.split_once(':').unwrap_or((place, "")),
    };
    // In `host:folder`, as scp and git write it, what follows the colon is no port.
    let port = port.parse().ok().or_else(|| default_port(scheme?));
    let host = if host.is_empty() && port.is_some() && place.starts_with(':') {
        "localhost"
    } else {
        host
    };
    Some(Address { host: usual_form(host)?, port })
}

fn usual_form(host: &str) -> Option<String> {
    if host.contains(':') {
        let address: Ipv6Addr = host.split('%').next()?.parse().ok()?;
        let [.., a, b, c, d] = address.octets();
        let carries_v4 = match address.segments() {
            [0, 0, 0, 0, 0, 0xffff, ..] | [0x64, 0xff9b, 0, 0, 0, 0, ..] => true,
            [0, 0, 0, 0, 0, 0, high, _] => high != 0,
            _ => false,
        };
        return Some(if carries_v4 { format!("{a}.{b}.{c}.{d}") } else { address.to_string() });
    }
    // curl expands `{a,b}` into several hosts.
    if host.len() > 1024 || host.contains(['{', '*', '$']) {
        return None;
    }
    let host = Host::parse(host).ok()?.to_string();
    Some(host.trim_end_matches('.').to_owned()).filter(|host| !host.is_empty())
}

/// Whether a host, as [`parse`] gives it, is this machine.
pub(super) fn is_loopback(host: &str) -> bool {
    let address = host.parse::<std::net::IpAddr>();
    host == "localhost"
        || host.ends_with(".localhost")
        || address.is_ok_and(|address| address.is_loopback() || address.is_unspecified())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn hosts(text: &str) -> Vec<String> {
        parse(text).into_iter().map(|address| address.host).collect()
    }

    #[test]
    fn every_spelling_of_an_address_is_the_same_host() {
        for text in [
            "http://192.0.2.1/a",
            "HTTP://3221225985",
            "http://0xc0000201:80",
            "http://0300.0.02.01",
            "http://192.0.513",
            "http://[::ffff:192.0.2.1]/",
            "http://[64:ff9b::c000:201]",
            "http://a.example@192.0.2.1./",
            "http:/192.0.2.1#@a.example",
            "http://%31%39%32.0.2.1",
            "http://１９２。0。2。1",
            "dev@192.0.2.1:folder/file",
            "jdbc:postgresql://192.0.2.1/shop",
        ] {
            assert_eq!(hosts(text), ["192.0.2.1"], "{text}");
        }
    }

    #[test]
    fn a_backslash_gives_both_readings() {
        assert_eq!(hosts(r"https://a.example\@b.example/"), ["a.example", "b.example"]);
    }

    #[test]
    fn ports_are_written_or_implied() {
        let port = |text| parse(text)[0].port;
        assert_eq!(
            [port("https://a.example"), port("[::1]:81"), port("a.example")],
            [Some(443), Some(81), None]
        );
    }

    #[test]
    fn a_file_url_is_a_path() {
        assert_eq!(file_path("FILE:///etc/a%20b+c").as_deref(), Some("/etc/a b+c"));
        assert_eq!(file_path("file:///C:/a").as_deref(), Some("C:/a"));
    }
}
