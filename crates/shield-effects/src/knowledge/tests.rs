//! The format and its engine, tried on the shipped knowledge.

use std::collections::HashSet;

use proptest::{prelude::*, test_runner::RngSeed};
use shield_core::yaml;

use super::*;

/// Splits at spaces outside single quotes. A word with a `$` is computed.
fn words(line: &str) -> Vec<Word> {
    let parts = line.split('\'').enumerate().flat_map(|(index, part)| match index % 2 {
        0 => part.split_whitespace().collect(),
        _ => vec![part],
    });
    let word = |text: &str| match text.contains('$') {
        true => Word::Computed(text.into()),
        false => Word::Literal(text.into()),
    };
    parts.map(word).collect()
}

fn summary(programs: &Programs, line: &str) -> String {
    let reading = programs.read(&words(line)).unwrap();
    let folders = reading.folders.iter().map(|folder| format!("in {}", folder.text));
    let variables = reading.variables.iter().map(|pair| format!("with {}", pair.text));
    let uses = reading.uses.iter().map(describe);
    let parts = [reading.traits.join(" ")].into_iter().chain(folders).chain(variables).chain(uses);
    parts.collect::<Vec<_>>().join("; ")
}

fn describe(found: &Use) -> String {
    let all = |args: &[Arg], gap| args.iter().map(|a| &*a.text).collect::<Vec<_>>().join(gap);
    let any = |arg: &Option<Arg>| arg.as_ref().map_or("-".into(), |arg| arg.text.clone());
    let flag = |set: &bool, word| if *set { word } else { "" };
    let text = match found {
        Use::File { access, path, recursive, traits } => {
            format!("{access:?} {} {} {}", path.text, flag(recursive, "tree"), traits.join(" "))
        }
        Use::Transfer { how, sources, destination, into, .. } => {
            let to = if *into { "into" } else { "to" };
            format!("{how:?} {} {to} {}", all(sources, " "), destination.text)
        }
        Use::Unpack { archive, into } => format!("Unpack {} into {}", any(archive), into.text),
        Use::Connect { address, sends, .. } => {
            format!("Connect {} {}", address.text, flag(sends, "sends"))
        }
        Use::Remote { name, sends } => format!("Remote {} {}", any(name), flag(sends, "sends")),
        Use::SetsRemote { name } => format!("SetsRemote {}", any(name)),
        Use::Repository(place) => format!("Repository {}", place.text),
        Use::Run { words, remote, feed } => {
            let feed = if *feed == Feed::Nothing { String::new() } else { format!("{feed:?}") };
            format!("Run {} {} {feed}", all(words, " "), flag(remote, "elsewhere"))
        }
        Use::Code { language, source, arguments, remote } => {
            let source = match source {
                Source::Inline(pieces) => format!("`{}`", all(pieces, "")),
                Source::File(file) => file.text.clone(),
                Source::Input => "-".into(),
            };
            format!("{language} {source} {} {}", all(arguments, " "), flag(remote, "elsewhere"))
        }
        Use::Find { roots, names, narrowed, deletes } => {
            let (narrowed, deletes) = (flag(narrowed, "narrowed"), flag(deletes, "deletes"));
            format!("Find {} [{}] {narrowed} {deletes}", all(roots, " "), all(names, " "))
        }
        Use::Patch { file } => format!("Patch {}", any(file)),
        Use::PrintsVariable { name } => format!("PrintsVariable {}", any(name)),
        Use::Prose(text) => format!("Prose {}", text.text),
        Use::Opaque { what, .. } => format!("Opaque {what}"),
    };
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Each line of the table is `command => what it should be read as`.
#[track_caller]
fn check(programs: &Programs, table: &str) {
    let rows = table.lines().filter_map(|row| row.trim().split_once(" => "));
    let wrong: Vec<_> = rows
        .map(|(line, wanted)| (line, wanted, summary(programs, line)))
        .filter(|(_, wanted, found)| wanted != found)
        .map(|(line, wanted, found)| format!("{line}\n  wanted {wanted}\n  found  {found}"))
        .collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

fn extended(yaml: &str) -> Result<Programs, String> {
    let definitions = yaml::parse("policy.yaml", yaml).map_err(|e| format!("{e:#}"))?;
    let mut programs = Programs::default();
    programs.extend(&definitions).map_err(|errors| errors.join("\n"))?;
    Ok(programs)
}

#[test]
fn every_shipped_entry_loads_and_has_its_own_names() {
    let programs = Programs::default();
    let mut seen = HashSet::new();
    let mut errors = Vec::new();
    for entry in built_in::entries() {
        let twice = entry.names().filter(|name| !seen.insert(*name));
        errors.extend(twice.map(|name| format!("`{name}` is defined twice")));
        if let Err(error) = entry.spec().and_then(|spec| programs.check(spec)) {
            errors.push(format!("{:?}: {error}", entry.names().next()));
        }
    }
    assert!(errors.is_empty(), "{}", errors.join("\n"));
}

#[test]
fn flags_count_in_any_order_spelling_or_bundle() {
    check(
        &Programs::default(),
        "rm a -fR => edits; Delete a tree
         rm --recur a => edits; Delete a tree
         rm -- -r => edits; Delete -r
         git push origin main -qfu => force-push pushes; Remote origin sends
         git push origin +main => force-push pushes; Remote origin sends
         git -C x --no-pager reset --har => discards-edits loses-work versions; in x
         git commit -am --hard => versions; Prose --hard
         sort -oout in => edits inspects; Write out; Read in
         terraform -chdir=x apply --destroy => changes-infrastructure irreversible; in x
         tar czf out.tgz -C /etc ssh => edits; Write out.tgz; Read /etc/ssh tree archived
         Python3.12.exe -m pip install x => project-code; Run pip install x",
    );
}

#[test]
fn an_excuse_counts_only_while_it_is_in_force() {
    check(
        &Programs::default(),
        "git clean -fdn => inspects
         git clean -fd -e -n => discards-ignored discards-untracked loses-work
         git clean -fn --no-dry-run => discards-untracked loses-work
         git clean -f --dry => discards-untracked loses-work
         kubectl delete pod a --dry-run=client => queries
         kubectl delete pod a --dry-run=none => changes-infrastructure
         git restore a --staged => versions
         git restore a -SW => discards-edits loses-work
         kubectl delete --help => inspects
         rm a --help => edits; Delete a",
    );
}

#[test]
fn what_may_hide_a_subcommand_is_unknown() {
    check(
        &Programs::default(),
        "kubectl frobnicate => unknown
         kubectl $kind pods => unknown
         kubectl --new-flag get delete pod => unknown
         gcloud sql instances frobnicate db => unknown
         gcloud sql instances delete list => changes-infrastructure irreversible
         git -c remote.origin.mirror=true push => unknown; Remote - sends
         kubectl => inspects",
    );
    assert_eq!(Programs::default().read(&words("frobnicate")), None);
    assert_eq!(Programs::default().read(&words(".tasks")), None);
}

#[test]
fn nested_commands_and_code_keep_their_own_flags() {
    check(
        &Programs::default(),
        "timeout -k 5 9 rm -rf x => wraps; Run rm -rf x
         env -i A=1 rm -i x => wraps; with A=1; Run rm -i x
         xargs -0 -I % mv % x => wraps; Run mv % x Input { placeholder: Some(\"%\"), delimiter: Some(\"\\\\0\") }
         ssh -p 22 me@host rm -v x => wraps; Connect me@host sends; bash `rm -v x` elsewhere
         docker exec -it db rm -v x => develops; Run rm -v x elsewhere
         npx prisma@5 db push => installs; Run prisma db push
         uv run own-tool -x => project-code
         uv run job.py -x => project-code; python job.py -x
         python job.py -c x => project-code; python job.py -c x
         python app/manage.py flush => project-code; python app/manage.py flush; Run manage.py flush
         python -Bc pass x => project-code; python `pass` x
         sed -i '' s/a/b/ f => edits inspects; sed `s/a/b/`; Write f
         git -c core.pager=x log => inspects; bash `x`
         tar -xf a --to-com=x => edits; bash `x`; Unpack a into .",
    );
}

#[test]
fn find_names_only_what_every_branch_tests() {
    check(
        &Programs::default(),
        "find -name a -delete => edits inspects; Find . [a] deletes
         find x -delete -name a => edits inspects; Find x [] deletes
         find x -name a -o -delete => edits inspects; Find x [] deletes
         find x ! -name a => inspects; Find x [] narrowed
         find x ( -name a -o -name b ) -type f => inspects; Find x [a b] narrowed
         find x -name a -prune -o -name b => inspects; Find x [b]
         find x -exec rm {} + -name a => inspects; Run rm {} Found; Find x []
         fd -e log -x rm => inspects; Run rm {} Found; Find . [] narrowed",
    );
}

#[test]
fn transfers_tell_this_machine_from_others() {
    check(
        &Programs::default(),
        "cp -t d a => edits; Copy a into d
         scp a me@host:b => edits sends; Connect me@host sends; Read a sent
         scp host:x/a . => edits fetches; Connect host; Write ./a downloaded
         curl -sd @a https://h => fetches; Read a sent; Connect https://h sends
         curl -LO https://h/a?b => fetches; Write a downloaded; Connect https://h/a?b
         git clone git@h:o/r.git => makes-repository versions; Connect git@h; Write r tree foreign-code",
    );
}

#[test]
fn repetition_makes_a_command_less_known_and_not_slower() {
    let programs = Programs::default();
    let looped = format!("docker {}ls", "container ".repeat(5000));
    assert_eq!(summary(&programs, &looped), "unknown; Opaque docker");
    let nested = format!("find x {}-name a {}-delete", "( ".repeat(5000), ") ".repeat(5000));
    assert_eq!(summary(&programs, &nested), "edits inspects; Find x [] deletes");
    let far = format!("tar -cf - -C {} a", "d".repeat(5000));
    assert_eq!(summary(&programs, &far), "edits; Read …/a tree archived");
}

#[test]
fn a_policy_adds_programs_and_extends_known_ones() {
    let programs = extended(
        "ship: {commands: {status: queries, push: publishes <read sent>...}}\n\
         kc kc-*: {like: kubectl}\n\
         git: {commands: {st: inspects, push: {flags: {--tags: publishes}}}}",
    );
    check(
        &programs.unwrap(),
        "ship push a => publishes; Read a sent
         kc -n x get pods => queries
         kc-prod get pods => queries
         git st => inspects
         git push --tags -f => force-push publishes pushes; Remote - sends",
    );
}

#[test]
fn a_faulty_definition_is_refused_with_its_cause() {
    for (yaml, cause) in [
        ("a: inspect", "`inspect` is not a trait; did you mean `inspects`?"),
        ("a: edits <wirte>", "unknown role `wirte`"),
        ("a: edits <write", "lacks a `>`"),
        ("a: wraps <code>", "names no language"),
        ("a: {flag: {}}", "`flag`"),
        ("a: {like: nothing}", "program `a`: `like: nothing` names nothing that is known"),
        ("a: {like: b}\nb: {like: a}", "leads back to itself"),
    ] {
        let error = extended(yaml).unwrap_err();
        assert!(error.contains(cause), "{yaml}: {error}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(3), ..ProptestConfig::default() })]

    /// Lowering slices its own words by these positions.
    #[test]
    fn every_path_is_a_true_piece_of_its_word(
        program in prop::sample::select(vec!["curl", "tar", "find", "dd", "scp", "sort", "rsync"]),
        rest in prop::collection::vec("(--?)?(if=|of=)?[ofdFcxé@=:;/(){}]{0,6}", 0..8),
    ) {
        let line: Vec<_> = [program.into()].into_iter().chain(rest).map(Word::Literal).collect();
        let reading = Programs::default().read(&line).unwrap();
        prop_assert!(!reading.traits.is_empty());
        for found in reading.uses {
            if let Use::File { path: Arg { text, word: Some(index), start, .. }, .. } = found {
                prop_assert_eq!(line[index].text().get(start..start + text.len()), Some(&*text));
            }
        }
    }
}

#[test]
fn the_traits_that_lowering_acts_on_are_in_the_vocabulary() {
    assert_eq!(traits::known::ALL.iter().try_for_each(|name| check_trait(name)), Ok(()));
}
