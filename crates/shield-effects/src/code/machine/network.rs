//! The calls that reach other machines and databases.

use super::{
    Machine,
    call::{Call, Operands},
    datum::{Datum, flow_of, joined, product, unknown},
    files::{APPEND, CONTENTS},
};
use crate::{
    code::{Language, sql, table::NetworkVerb},
    lowering::{Access, Lowering},
    value::{Flow, Value},
};

/// The class of an SQLite database in a file. One in memory has none, since nothing outlives it.
const SQLITE: &str = "Sqlite";

impl Machine<'_> {
    pub(super) fn network(
        &mut self,
        cx: &mut Lowering,
        verb: NetworkVerb,
        call: &Call,
        operands: &Operands,
    ) -> Datum {
        match verb {
            NetworkVerb::Fetch => self.fetch(cx, call, operands),
            NetworkVerb::Request => {
                let parts = ["url", "data", "method"].into_iter().enumerate();
                let parts =
                    parts.filter_map(|(at, key)| Some((key.into(), operands.get(at)?.clone())));
                let rest = ("headers".into(), Datum::made_of("…", call.arguments()));
                Datum::map(parts.chain([rest]).collect())
            }
            NetworkVerb::Connect => {
                let addresses = addresses(operands);
                for address in &addresses {
                    cx.connect(address, Some(&Flow::default()));
                }
                let open =
                    addresses.into_iter().map(|address| address.with_flow(Flow::downloaded()));
                Datum::any_text(open)
            }
            NetworkVerb::Receive => Datum::Text(unknown("received", Flow::downloaded())),
            NetworkVerb::Sqlite => sqlite(cx, &operands.needed(0)),
            NetworkVerb::Sql | NetworkVerb::LocalSql => {
                for statements in operands.needed(0).texts() {
                    match statements.as_literal() {
                        _ if verb == NetworkVerb::LocalSql => {
                            sql::lower_local(cx, statements.text())
                        }
                        None if sql::starts_as_query(statements.known_prefix()) => {
                            sql::lower(cx, statements.text());
                        }
                        _ => cx.code(Language::Sql, &statements),
                    }
                }
                Datum::made_of(&call.name, [])
            }
        }
    }

    fn fetch(&mut self, cx: &mut Lowering, call: &Call, operands: &Operands) -> Datum {
        let only_reads = |method: &Datum| {
            let method = method.as_literal().map(str::to_ascii_uppercase);
            matches!(method.as_deref(), Some("GET" | "HEAD" | "OPTIONS"))
        };
        let mut carried = flow_of(call.arguments());
        for path in operands.get(4).into_iter().flat_map(Datum::texts) {
            carried.merge(cx.read(&self.expanded(cx, path), Access::FILE).flow());
        }
        if let Some(body) = operands.get(1) {
            carried.merge(&body.flow());
        }
        let sends = operands.get(1).or(operands.get(4)).is_some()
            || operands.get(2).is_some_and(|method| !only_reads(method));
        let replies = operands.needed(0).texts().into_iter().map(|url| {
            let reply = match url.known_prefix().strip_prefix("file://") {
                Some(_) => cx.read(&url.slice("file://".len()..url.text().len()), Access::FILE),
                None => cx.connect(&url.with_flow(carried.clone()), sends.then_some(&carried)),
            };
            for path in operands.get(3).into_iter().flat_map(Datum::texts) {
                cx.write(&self.expanded(cx, path), Access::FILE, Some(&reply));
            }
            Datum::Object(CONTENTS, reply)
        });
        Datum::one_of(replies.collect::<Vec<_>>())
    }
}

/// `host:port` for each host. The two may come as one pair, and either may come first.
fn addresses(operands: &Operands) -> Vec<Value> {
    let mut parts: Vec<_> = match operands.needed(0) {
        Datum::List(pair) => pair,
        _ => operands.given().filter(|part| !matches!(part, Datum::Function(_))).cloned().collect(),
    };
    let is_port = |part: &Datum| part.as_literal().is_some_and(|text| text.parse::<u16>().is_ok());
    let port = parts.iter().position(is_port).map(|at| parts.remove(at));
    let host = match parts.into_iter().next() {
        Some(host) => host,
        None if port.is_some() => Datum::literal("localhost"),
        None => Datum::made_of("…", []),
    };
    product(std::iter::once(&host).chain(&port), |host, port| {
        joined(joined(host, Value::literal(":")), port)
    })
}

fn sqlite(cx: &mut Lowering, path: &Datum) -> Datum {
    let databases = path.texts().into_iter().map(|path| {
        if path.text().is_empty() || path.text().contains(":memory:") {
            return Datum::made_of("sqlite", []);
        }
        let uri = path.as_literal().and_then(|uri| uri.strip_prefix("file:")?.split('?').next());
        let read_only = uri.is_some() && path.text().contains("mode=ro");
        let path = uri.map_or(path.clone(), Value::literal);
        let contents = cx.read(&path, Access::FILE);
        if !read_only {
            cx.write(&path, APPEND, None);
        }
        Datum::Object(SQLITE, contents)
    });
    Datum::one_of(databases.collect::<Vec<_>>())
}
