//! The signed export, as an outsider checks it.

use tokio::process::Command;

use super::five_records;
use crate::support::{Ran, Site};

/// The check as `docs/audit.md` describes it, with none of Shield's code.
const IN_NODE: &str = r#"
const { readFileSync } = require("fs"), { verify } = require("crypto");
const key = readFileSync(process.argv[1]);
let previous = "";
for (const line of readFileSync(0, "utf8").trimEnd().split("\n")) {
  const { signature } = JSON.parse(line), text = line.slice(0, line.lastIndexOf(',"signature":'));
  const message = Buffer.from(`shield audit export 1\n${previous}\n${text}`);
  console.log(verify(null, message, key, Buffer.from(signature, "base64")));
  previous = signature;
}"#;

/// Someone with the public key of `site` and nothing else: not even a config that can be read.
async fn outsider(site: &Site) -> Site {
    let outsider = Site::on_sqlite();
    outsider.write("config.yaml", "no config");
    outsider.write("home/project/key.pem", &site.run(&["audit", "key"]).await.ok().stdout);
    outsider
}

async fn check(outsider: &Site, export: &str) -> Ran {
    outsider.write("home/project/export.jsonl", export);
    outsider.run(&["audit", "verify", "--export", "export.jsonl", "--key", "key.pem"]).await
}

#[tokio::test]
async fn an_outsider_sees_any_line_changed_removed_moved_added_or_cut_off() {
    let site = five_records().await;
    let outsider = outsider(&site).await;
    let export = site.run(&["audit", "export", "--signed"]).await.ok().stdout;
    assert!(check(&outsider, &export).await.ok().stdout.contains("Records: 5"));
    check(&outsider, &format!("\u{feff}{}\r\n", export.replace('\n', "\r\n"))).await.ok();

    let lines: Vec<_> = export.lines().collect();
    let of = |numbers: &[usize]| numbers.iter().map(|n| lines[n - 1].to_owned() + "\n").collect();
    let unsigned = site.run(&["audit", "export"]).await.ok().stdout;
    for (tampered, words) in [
        (export.replacen("BLOCK", "ALLOW", 1), "line 2 does not match"),
        (export.replace("\"records\":5", "\"records\":4"), "line 6 does not match"),
        (of(&[2, 3, 4, 5, 6]), "line 1 does not match"),
        (of(&[1, 2, 4, 5, 6]), "line 3 does not match"),
        (of(&[1, 3, 2, 4, 5, 6]), "line 2 does not match"),
        (of(&[1, 2, 2, 3, 4, 5, 6]), "line 3 does not match"),
        (of(&[1, 2, 3, 4, 6]), "line 5 does not match"),
        (of(&[1, 2, 3, 4, 5]), "cut off, after 5 records"),
        (of(&[1, 2, 3, 4, 5, 6, 1]), "line 7 was added"),
        (String::new(), "cut off"),
        (unsigned, "line 1 has no signature"),
    ] {
        check(&outsider, &tampered).await.fails_with(words);
    }
    let another = five_records().await.run(&["audit", "export", "--signed"]).await.ok().stdout;
    check(&outsider, &another).await.fails_with("another Shield's key");

    let mut node = Command::new("node");
    node.args(["-e", IN_NODE]).arg(outsider.workspace().join("key.pem"));
    assert_eq!(Ran::of(node, &export).await.ok().stdout, "true\n".repeat(6));
}

#[tokio::test]
async fn a_filtered_export_says_so() {
    let site = five_records().await;
    let export =
        site.run(&["audit", "export", "--signed", "--decision", "block"]).await.ok().stdout;
    let said = check(&outsider(&site).await, &export).await.ok().stdout;
    assert!(
        said.contains("Records: 2") && said.contains(r#"filter: {"decision":"block"}"#),
        "{said}"
    );
}

#[tokio::test]
async fn an_audit_that_was_tampered_with_gets_no_whole_export() {
    let site = five_records().await;
    site.sql("DELETE FROM audit WHERE seq = 5");
    let export = site.run(&["audit", "export", "--signed"]).await;
    export.fails_with("record 5 ");
    check(&outsider(&site).await, &export.stdout).await.fails_with("cut off");
}
