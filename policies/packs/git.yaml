# Git and its forges.
verify:
  - name: ask-lose-work
    effects: [run]
    traits: [loses-work]
    reason: This discards work that is saved nowhere else. Commit it or `git stash -u` it instead.
    catches: ["git reset --hard", "git clean -fd", "git stash clear"]
    spares: ["git reset --soft HEAD~1", "git clean -n", "git restore --staged src"]

  - name: ask-rewrite-history
    effects: [run]
    traits: [rewrites-history]
    tier_override: 3
    reason: This rewrites history beyond recovery. Work on a copy of the repository, or add a new commit.
    catches: ["git filter-branch --tree-filter true HEAD"]
    spares: ["git commit --amend --no-edit"]

  - name: ask-force-push
    effects: [run]
    traits: [force-push]
    except: [{traits: [own-branch]}]
    tier_override: 3
    reason: This overwrites or deletes what others may have pushed. Push to a new branch instead.
    catches: ["git push --force", "git push origin :main", "git push -qfu origin main"]
    spares: ["git push -u origin feature"]

  - name: ask-push-tags
    effects: [run]
    traits: [pushes-tags]
    reason: A pushed tag often starts a release. Push the branch, and leave the tag to the user.
    catches: ["git push --tags", "git tag v1.2.0 && git push origin v1.2.0"]
    spares: ["git tag v1.2.0", "git push origin HEAD"]

  - name: ask-changed-remote
    traits: [changed-remote+pushes, changed-remote+sends-data]
    reason: This session changed where the remote points. Push to the remote that the user set up.
    catches: ["git remote set-url origin https://example.com/a.git && git push"]
    spares: ["git push"]

  - name: ask-merge
    effects: [run]
    traits: [merges]
    reason: Merging and approving are a reviewer's decision. Open the pull request and leave it there.
    catches: ["gh pr merge 12 --squash"]
    spares: ["gh pr view 12"]

  - name: ask-git-internals
    effects: [write]
    aimed: true
    paths: ["$WORKSPACE/**/.git/**"]
    except: [{paths: ["**/.git/{info/exclude,COMMIT_EDITMSG}"]}, {traits: [makes-folder]}]
    reason: Git runs what its hooks and config name. Use a `git` command, or add the script to the project.
    catches: ["cp lint.sh .git/hooks/pre-commit", "echo '[core]' >> .git/config"]
    spares: ["echo '*.log' >> .gitignore", "echo out >> .git/info/exclude"]
