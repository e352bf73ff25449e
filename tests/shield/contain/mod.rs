//! The `contain` safeguard. The probes touch only a scratch home with invented secrets, and servers that
//! the test has started on loopback.

#[cfg(target_os = "linux")]
mod adapters;
#[cfg(target_os = "linux")]
mod files;
#[cfg(target_os = "linux")]
mod network;
#[cfg(target_os = "linux")]
mod probes;
mod verdicts;
