//! The socket between two stages, which carries descriptors as well as messages.

use std::{
    io::{self, IoSlice, IoSliceMut, Read, Write},
    mem::MaybeUninit,
    os::{
        fd::{AsFd, BorrowedFd, OwnedFd},
        unix::net::UnixStream,
    },
};

use anyhow::Context;
use rustix::net::{
    RecvAncillaryBuffer, RecvAncillaryMessage, RecvFlags, SendAncillaryBuffer,
    SendAncillaryMessage, SendFlags,
};
use serde::{Serialize, de::DeserializeOwned};

/// Room for the most descriptors that one message has.
const SPACE: usize = rustix::cmsg_space!(ScmRights(4));

pub(super) struct Channel(pub UnixStream);

impl Channel {
    /// One end, and the other as the standard input of the next stage.
    pub fn pair() -> io::Result<(Self, OwnedFd)> {
        UnixStream::pair().map(|(own, other)| (Self(own), other.into()))
    }

    pub fn from_stdin() -> io::Result<Self> {
        Ok(Self(io::stdin().as_fd().try_clone_to_owned()?.into()))
    }

    pub fn send(&self, message: &impl Serialize, descriptors: &[BorrowedFd]) -> anyhow::Result<()> {
        let text = serde_json::to_vec(message)?;
        let length = u32::try_from(text.len())?.to_ne_bytes();
        let mut space = [MaybeUninit::uninit(); SPACE];
        let mut control = SendAncillaryBuffer::new(&mut space);
        let fits = control.push(SendAncillaryMessage::ScmRights(descriptors));
        anyhow::ensure!(fits, "too many descriptors for one message");
        rustix::io::retry_on_intr(|| {
            rustix::net::sendmsg(
                &self.0,
                &[IoSlice::new(&length)],
                &mut control,
                SendFlags::NOSIGNAL,
            )
        })?;
        Ok((&self.0).write_all(&text)?)
    }

    /// Fails once the other end has closed.
    pub fn receive<T: DeserializeOwned, const N: usize>(
        &self,
    ) -> anyhow::Result<(T, [OwnedFd; N])> {
        let (mut length, mut space) = ([0; 4], [MaybeUninit::uninit(); SPACE]);
        let mut control = RecvAncillaryBuffer::new(&mut space);
        let flags = RecvFlags::CMSG_CLOEXEC | RecvFlags::WAITALL;
        let received = rustix::io::retry_on_intr(|| {
            rustix::net::recvmsg(&self.0, &mut [IoSliceMut::new(&mut length)], &mut control, flags)
        })?;
        anyhow::ensure!(received.bytes == length.len(), "a part of the sandbox has ended");
        let mut descriptors = Vec::new();
        for message in control.drain() {
            if let RecvAncillaryMessage::ScmRights(rights) = message {
                descriptors.extend(rights);
            }
        }
        let mut text = Vec::new();
        (&self.0).take(u32::from_ne_bytes(length).into()).read_to_end(&mut text)?;
        let descriptors = descriptors.try_into().ok().context("a descriptor did not arrive")?;
        Ok((serde_json::from_slice(&text)?, descriptors))
    }
}
