//! Arrows run one way: no module of a crate depends on itself by way of others.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::{Path, PathBuf},
};

use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// The one circle that the subject itself has: a shell line can hold code, and code can run a shell line.
const MUTUALLY_RECURSIVE: &[&str] = &["bash", "cmd", "code", "lowering", "powershell"];

/// Each top-level module, and those that it names.
type Graph = BTreeMap<String, BTreeSet<String>>;

#[test]
fn no_modules_form_a_circle() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let crates = root.join("crates").read_dir().unwrap().map(|folder| folder.unwrap().path());
    let mut found = Vec::new();
    for source in crates.chain([root.into()]).map(|folder| folder.join("src")) {
        let graph = graph(&source);
        for circle in circles(&graph).into_iter().filter(|circle| circle != MUTUALLY_RECURSIVE) {
            let arrows = circle.iter().map(|from| {
                let to: Vec<_> =
                    graph[*from].iter().filter(|to| circle.contains(&&***to)).collect();
                format!("  {from} -> {to:?}\n")
            });
            found.push(format!("{}:\n{}", source.display(), arrows.collect::<String>()));
        }
    }
    assert!(found.is_empty(), "these modules form circles:\n{}", found.concat());
}

#[test]
fn a_circle_is_found_however_its_imports_are_written() {
    let source = tempfile::tempdir().unwrap();
    fs::create_dir(source.path().join("c")).unwrap();
    for (file, text) in [
        ("lib.rs", "mod a; mod b; mod c; mod d; pub use a::Thing;"),
        ("a.rs", "use crate::{d, b::{self, X}};"),
        ("b.rs", "fn f() { println!(\"{}\", super::c::Y); }"),
        ("c/mod.rs", "mod inner;"),
        ("c/inner.rs", "use super::super::Thing;"),
        ("d.rs", "// crate::a\n#[cfg(test)] mod tests { use crate::a; }"),
    ] {
        fs::write(source.path().join(file), text).unwrap();
    }
    assert_eq!(circles(&graph(source.path())), [vec!["a", "b", "c"]].into());
}

fn graph(source: &Path) -> Graph {
    let exported = exported_names(&tokens(&source.join("lib.rs")));
    let mut graph = Graph::new();
    for file in rust_files(source) {
        let path = file.strip_prefix(source).unwrap().with_extension("");
        let path: Vec<_> =
            path.iter().map(|part| part.to_str().unwrap()).filter(|part| *part != "mod").collect();
        if path.contains(&"tests") || ["lib", "main"].contains(&path[0]) {
            continue;
        }
        let names = names_at_root(&tokens(&file), path.len());
        let modules = names.into_iter().map(|name| exported.get(&name).cloned().unwrap_or(name));
        graph.entry(path[0].into()).or_default().extend(modules.filter(|name| name != path[0]));
    }
    graph
}

/// The groups of modules in which each can reach all the others.
fn circles(graph: &Graph) -> BTreeSet<Vec<&str>> {
    let reaches = |from: &str, to: &str| {
        let (mut seen, mut next) = (BTreeSet::new(), vec![from]);
        while let Some(module) = next.pop() {
            let named = graph.get(module).into_iter().flatten().map(String::as_str);
            next.extend(named.filter(|name| seen.insert(*name)));
        }
        seen.contains(to)
    };
    let modules = || graph.keys().map(String::as_str);
    let circle_of =
        |one| modules().filter(|other| reaches(one, other) && reaches(other, one)).collect();
    modules().map(circle_of).filter(|circle: &Vec<_>| !circle.is_empty()).collect()
}

/// What follows each path to the crate's root, in a module that is `depth` below it.
fn names_at_root(tokens: &[TokenTree], depth: usize) -> Vec<String> {
    let words: Vec<_> = tokens.iter().map(word).collect();
    let supers = ["super", ":", ":"].repeat(depth);
    let mut names = Vec::new();
    for (at, token) in tokens.iter().enumerate() {
        let follows = |lead: &[&str]| at >= lead.len() && words[at - lead.len()..at] == *lead;
        let is_at_root = follows(&["crate", ":", ":"]) || follows(&supers);
        match token {
            TokenTree::Ident(name) if is_at_root => names.push(name.to_string()),
            TokenTree::Group(list) if is_at_root => {
                let items: Vec<_> = list.stream().into_iter().map(|token| word(&token)).collect();
                names.extend(
                    items.split(|word| word == ",").filter_map(|item| item.first().cloned()),
                );
            }
            TokenTree::Group(group) if !follows(&["mod", "tests"]) => {
                names.extend(names_at_root(&Vec::from_iter(group.stream()), depth));
            }
            _ => {}
        }
    }
    names
}

/// The names that the root brings in by `use`, each with the module that it comes from.
fn exported_names(root: &[TokenTree]) -> BTreeMap<String, String> {
    let mut exported = BTreeMap::new();
    for item in root.split(|token| word(token) == ";") {
        let mut path = item.iter().skip_while(|token| word(token) != "use").skip(1);
        let Some(module) = path.next().map(word) else { continue };
        let names = path.flat_map(|token| match token {
            TokenTree::Group(list) if list.delimiter() == Delimiter::Brace => {
                Vec::from_iter(list.stream())
            }
            token => vec![token.clone()],
        });
        exported.extend(names.map(|name| (word(&name), module.clone())));
    }
    exported
}

fn word(token: &TokenTree) -> String {
    if matches!(token, TokenTree::Group(_)) { String::new() } else { token.to_string() }
}

fn tokens(file: &Path) -> Vec<TokenTree> {
    fs::read_to_string(file).unwrap().parse::<TokenStream>().unwrap().into_iter().collect()
}

fn rust_files(path: &Path) -> Vec<PathBuf> {
    match path.read_dir() {
        Ok(entries) => entries.flat_map(|entry| rust_files(&entry.unwrap().path())).collect(),
        Err(_) => Vec::from_iter(path.extension().filter(|end| *end == "rs").map(|_| path.into())),
    }
}
