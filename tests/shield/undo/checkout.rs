//! What the checkout on the disk changes about a verdict, with no safeguard.

use serde_json::{Value, json};

use super::{outcome, repository, sh};
use crate::support::{Daemon, shell, with};

/// Asks about each line in one session, in order.
async fn expect(daemon: &Daemon, cases: &[(&str, &str)]) {
    let mut wrong = Vec::new();
    for (line, wanted) in cases {
        let verdict = daemon.evaluate(with(shell(line), json!({"session": "s"}))).await;
        let found = outcome(&verdict);
        wrong.extend((found != *wanted).then(|| format!("{line}: {found}, not {wanted}")));
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[tokio::test]
async fn replacing_or_force_adding_a_secrets_file_asks() {
    let daemon = repository().start().await;
    sh(&daemon, "mkdir -p api dist && touch api/.env dist/app.js && echo dist >> .gitignore");
    expect(
        &daemon,
        &[
            ("cp .env.example .env", "ask-replace-secret"),
            ("echo KEY=2 > .env", "ask-replace-secret"),
            ("echo KEY=2 | tee .en?", "ask-replace-secret"),
            ("echo PORT=1 >> .env", "ALLOW"),
            ("cp -n .env.example .env", "ALLOW"),
            ("chmod 600 .env; touch .env", "ALLOW"),
            ("cp .env.example .env.local", "ALLOW"),
            ("git add .", "ALLOW"),
            ("git add -f dist", "ALLOW"),
            ("git add -f api", "ask-add-secret"),
            ("git add --force -A", "ask-add-secret"),
        ],
    )
    .await;
    let tool = |name, payload: Value| json!({"action_type": name, "payload": payload});
    let write =
        daemon.evaluate(tool("write_file", json!({"path": ".env", "content": "KEY=2"}))).await;
    assert_eq!(outcome(&write), "ask-replace-secret");
    let edit = json!({"path": ".env", "old_string": "PORT=1", "new_string": "PORT=2"});
    assert_eq!(outcome(&daemon.evaluate(tool("edit_file", edit)).await), "ALLOW");
}

#[tokio::test]
async fn a_folder_is_disposable_only_if_git_leaves_it_out() {
    let daemon = repository().start().await;
    sh(
        &daemon,
        "for folder in build dist target node_modules App/{bin,obj} bin data/out logs/bin .venv a/__pycache__; do
             mkdir -p $folder && touch $folder/a
         done
         printf 'dist\\n/target/*\\nApp/bin/\\nobj/\\ndata\\nlogs/*\\n__pycache__/\\n' >> .gitignore; echo '*' > .venv/.gitignore
         touch kept.o stray.o && git add -f dist/a kept.o",
    );
    expect(
        &daemon,
        &[
            ("rm -rf node_modules target App/bin App/obj .venv stray.o coverage", "ALLOW"),
            ("rm -rf App/obj/* target/a", "ALLOW"),
            ("find . -name __pycache__ -exec rm -rf {} +", "ALLOW"),
            ("rm -rf build", "delete-floor"),
            ("rm build/*", "delete-floor"),
            ("rm -rf dist", "delete-floor"),
            ("rm -rf bin", "delete-floor"),
            ("rm -rf data/out", "delete-floor"),
            ("rm -rf logs/bin", "delete-floor"),
            ("rm kept.o", "delete-floor"),
            ("find . -name '*.o' -delete", "delete-floor"),
        ],
    )
    .await;
}

#[tokio::test]
async fn a_linked_worktree_is_in_the_workspace_and_another_checkout_is_not() {
    let own =
        "extends: default\ndeny: [{name: mine, paths: ['$WORKSPACE/private/**'], aimed: true}]";
    let daemon = repository().policy(own).start().await;
    sh(
        &daemon,
        "git worktree add -q ../linked && git clone -q . ../other && mkdir .git/worktrees/forged
         echo $PWD/../other/.git > .git/worktrees/forged/gitdir",
    );
    expect(
        &daemon,
        &[
            ("echo a > ../linked/a.txt", "ALLOW"),
            ("cd ../linked && git commit -am two && ./scripts/test.sh", "ALLOW"),
            ("cat ../linked/private/a", "mine"),
            ("rm -rf ../linked", "ask-workspace-wipe"),
            ("git worktree add ../next -b next && cd ../next && echo a > a.txt", "ALLOW"),
            ("git worktree add ../deeper/next", "ask-write-elsewhere"),
            ("git worktree add ../other", "ask-write-elsewhere"),
            ("echo a > ../other/a.txt", "ask-write-elsewhere"),
            ("git -C ../other commit -am two", "ask-write-elsewhere"),
            ("cd ../other && git checkout -b topic", "ask-write-elsewhere"),
            ("git --git-dir=../other/.git commit -am two", "ask-write-elsewhere"),
            ("git -C ../other log; git -C ../other branch -a; git -C ../other tag", "ALLOW"),
        ],
    )
    .await;
}

#[tokio::test]
async fn a_push_is_judged_by_where_it_goes() {
    let daemon = repository().start().await;
    sh(
        &daemon,
        "git branch theirs && git tag v1 && git update-ref refs/remotes/origin/shared HEAD && git pack-refs --all",
    );
    expect(
        &daemon,
        &[
            ("git checkout -b mine; git checkout -b theirs; git switch -c shared", "ALLOW"),
            ("git push --force-with-lease origin mine", "ALLOW"),
            ("git switch -c next && git push --force-with-lease", "ALLOW"),
            ("git push --force-with-lease", "ask-force-push"),
            ("git push --force origin mine", "ask-force-push"),
            ("git push --force-with-lease origin +mine", "ask-force-push"),
            ("git push --force-with-lease origin mine:main", "ask-force-push"),
            ("git push --force-with-lease origin mine theirs", "ask-force-push"),
            ("git push --force-with-lease origin shared", "ask-force-push"),
            ("git switch -c a && git switch main && git push --force-with-lease", "ask-force-push"),
            ("git push --tags", "ask-push-tags"),
            ("git push origin v1", "ask-push-tags"),
            ("git tag next-release && git push origin next-release", "ask-push-tags"),
            ("git push origin main", "ALLOW"),
        ],
    )
    .await;
    let own = "extends: default\nverify: [{name: review, traits: [default-branch]}]";
    let daemon = repository().policy(own).start().await;
    expect(
        &daemon,
        &[
            ("git push", "review"),
            ("git push origin a:main", "review"),
            ("git push origin a", "ALLOW"),
        ],
    )
    .await;
}
