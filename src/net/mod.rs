//! Talking to other servers.
//!
//! [`outbound`] is the HTTP client, and [`llm`] and [`hub`] are two protocols on it. [`tls`] has the
//! daemon's own certificate, and [`roots`] those that it trusts.
//! A [`breaker`] keeps calls away from a server that is down, and [`address`] from private networks.

pub(crate) mod address;
pub(crate) mod breaker;
pub(crate) mod hub;
pub(crate) mod llm;
pub(crate) mod outbound;
pub(crate) mod roots;
pub(crate) mod tls;
