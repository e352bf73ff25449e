//! Lists the TCP servers that loopback reaches, as `ss -lt` does.
//!
//! `/proc/net/tcp` would be simpler, but reading it walks the kernel's whole table of connections,
//! which takes milliseconds, and this is asked twenty times a second.

use std::{
    collections::BTreeSet,
    io,
    net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr},
    os::fd::OwnedFd,
};

use rustix::net::{AddressFamily, RecvFlags, SendFlags, SocketFlags, SocketType, netlink};

// From `sock_diag(7)`.
const SOCK_DIAG_BY_FAMILY: u16 = 20;
const TCP_LISTEN: u32 = 10;
const HEADER_BYTES: usize = 16;
const REQUEST_BYTES: usize = 72;

/// A socket to ask with. It tells of the network namespace that it was made in.
pub(in super::super) fn socket() -> rustix::io::Result<OwnedFd> {
    let (family, protocol) = (AddressFamily::NETLINK, Some(netlink::SOCK_DIAG));
    rustix::net::socket_with(family, SocketType::DGRAM, SocketFlags::CLOEXEC, protocol)
}

/// The loopback addresses that something listens on.
pub(super) fn list(socket: &OwnedFd) -> io::Result<BTreeSet<SocketAddr>> {
    let (mut found, mut buffer) = (BTreeSet::new(), vec![0; 32 << 10]);
    for family in [libc::AF_INET as u8, libc::AF_INET6 as u8] {
        let mut request = (REQUEST_BYTES as u32).to_ne_bytes().to_vec();
        request.extend(SOCK_DIAG_BY_FAMILY.to_ne_bytes());
        request.extend(((libc::NLM_F_REQUEST | libc::NLM_F_DUMP) as u16).to_ne_bytes());
        request.resize(HEADER_BYTES, 0);
        request.extend([family, libc::IPPROTO_TCP as u8, 0, 0]);
        request.extend((1u32 << TCP_LISTEN).to_ne_bytes());
        request.resize(REQUEST_BYTES, 0);
        rustix::net::send(socket, &request, SendFlags::empty())?;
        loop {
            let (length, _) = rustix::net::recv(socket, &mut *buffer, RecvFlags::DONTWAIT)?;
            if read(buffer.split_at(length).0, &mut found).ok_or(io::ErrorKind::InvalidData)? {
                break;
            }
        }
    }
    Ok(found)
}

/// Reads one batch of messages, and says whether it was the last. None for an error.
fn read(mut batch: &[u8], found: &mut BTreeSet<SocketAddr>) -> Option<bool> {
    while !batch.is_empty() {
        let length = usize::try_from(u32::from_ne_bytes(*batch.first_chunk()?)).ok()?;
        match u16::from_ne_bytes(*batch.get(4..)?.first_chunk()?) {
            SOCK_DIAG_BY_FAMILY => found.extend(addresses(batch.get(HEADER_BYTES..length)?)?),
            kind => return (i32::from(kind) == libc::NLMSG_DONE).then_some(true),
        }
        batch = batch.get(length.next_multiple_of(4)..)?;
    }
    Some(false)
}

/// Where on loopback the server of one `inet_diag_msg` is reached.
fn addresses(message: &[u8]) -> Option<Vec<SocketAddr>> {
    let port = u16::from_be_bytes(*message.get(4..)?.first_chunk()?);
    let bytes = message.get(8..)?;
    let address = match i32::from(*message.first()?) {
        libc::AF_INET => IpAddr::from(*bytes.first_chunk::<4>()?),
        _ => IpAddr::from(*bytes.first_chunk::<16>()?).to_canonical(),
    };
    let (v4, v6) = (IpAddr::from(Ipv4Addr::LOCALHOST), IpAddr::from(Ipv6Addr::LOCALHOST));
    let reached = match address {
        IpAddr::V4(Ipv4Addr::UNSPECIFIED) => vec![v4],
        IpAddr::V6(Ipv6Addr::UNSPECIFIED) => vec![v4, v6],
        _ => address.is_loopback().then_some(address).into_iter().collect(),
    };
    Some(reached.into_iter().map(|address| SocketAddr::new(address, port)).collect())
}
