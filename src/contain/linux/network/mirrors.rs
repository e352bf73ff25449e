//! The mirrors that the user's own package settings name.

use crate::contain::{
    Lists,
    linux::layout::{Access, Layout, follow},
    lists::place_here,
};

/// Each as `HOST:PORT`. A file that contained code can write, such as the workspace's, counts for nothing.
pub(super) fn find(layout: &Layout) -> Vec<String> {
    let Ok(lists) = Lists::get() else { return Vec::new() };
    let variables = lists.mirror_variables.iter().filter_map(|name| std::env::var(name).ok());
    let files = lists.mirror_files.iter().filter_map(|file| place_here(file)).filter_map(|file| {
        let (real, links) = follow(&file);
        let steps = links.iter().map(|(link, _)| link).chain([&real]);
        let is_users = steps.map(|step| layout.access(step).0).all(|access| access < Access::Write);
        (is_users && real.is_file()).then(|| std::fs::read(real).ok())?
    });
    let files = files.map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    variables.chain(files).flat_map(|text| addresses(&text)).collect()
}

/// The formats differ, but in each a mirror is a web address outside a comment.
fn addresses(text: &str) -> Vec<String> {
    let mut pieces = text.split("<!--");
    let first = pieces.next();
    let outside = first.into_iter().chain(pieces.filter_map(|it| Some(it.split_once("-->")?.1)));
    let is_setting = |line: &&str| {
        // `GOPROXY` names a mirror, and `https-proxy` a way to any host.
        let key = line.split("://").next().unwrap_or("");
        !line.trim_start().starts_with(['#', ';', '/'])
            && !["proxy", "Proxy", "xmlns"].iter().any(|word| key.contains(word))
            && !line.contains("xsd")
    };
    let words = (outside.flat_map(str::lines).filter(is_setting))
        .flat_map(|line| line.split(|c: char| c.is_whitespace() || "\"'<>,|".contains(c)));
    let address = |word: &str| {
        let start = word.find("https://").or_else(|| word.find("http://"))?;
        let url = url::Url::parse(word.get(start..)?).ok()?;
        Some(format!("{}:{}", url.host_str()?, url.port_or_known_default()?))
    };
    words.filter_map(address).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mirrors_are_found_in_each_format_and_proxies_and_comments_are_not() {
        let text = "registry=https://me:pw@npm.example/a/\r\nhttps-proxy=http://proxy.example:3128\n\
                    # index-url = https://old.example\nregistry = \"sparse+https://cargo.example:8443/\"\n\
                    GOPROXY=https://go.example,direct\n<settings xmlns=\"http://schema.example\">\n\
                    <!-- <url>\nhttp://off.example</url> --><url>http://maven.example/m2</url>";
        let wanted =
            ["npm.example:443", "cargo.example:8443", "go.example:443", "maven.example:80"];
        assert_eq!(addresses(text), wanted);
    }
}
