# What a command is like, in the words that a rule's `traits` matcher uses. One a line.
# A command may have several: `git push --force` both pushes and is a force-push.

# A command that is also `unknown` loses these, so that no rule allows it by them.
everyday:
  inspects: Looks, computes or prints, and changes nothing.
  edits: Changes only the files that its other effects name.
  decodes: Prints what it decodes or unpacks. What then runs that text is `decoded`.
  wraps: Runs another command or program text, which is judged by itself.
  builds: Compiles, tests, lints, formats or generates code.
  installs: Adds, updates or removes packages from a registry.
  fetches: Makes a network request, which its connect effect describes.
  queries: Reads from a service that the user is logged in to, such as a forge, cluster, cloud or database.
  versions: Changes a local repository and loses nothing.
  pushes: Pushes commits to a remote.
  collaborates: Opens, edits or comments on the repository's own pull requests and issues.
  develops: Starts or stops a local container, simulator, server or terminal session.
  signals: Signals one process by its id or port, or a development tool by its name.

questionable:
  loses-work: Discards uncommitted changes, stashes, unmerged branches or local volumes.
  rewrites-history: Rewrites a whole repository's history, or removes the means to recover it.
  force-push: Overwrites or deletes a remote branch or tag.
  skips-checks: Bypasses hooks, signatures or certificate checks.
  merges: Merges or approves a pull request.
  pushes-tags: Pushes a tag, which often starts a release.
  publishes: Releases a package, image, site or gist.
  sends: Sends a message or data to other people or machines.
  changes-service: Changes or closes something in a hosted service, such as a repository's settings.
  changes-infrastructure: Deploys, or changes a cluster or cloud account.
  changes-database: Changes a database's rows or schema.
  changes-system: Changes the machine's services, users, network, mounts or settings.
  changes-access: Logs in or out, or grants or removes access, keys or permissions.
  gains-privilege: Runs as another user, or gives a program or container the means to.
  persists: Arranges for something to run later, outside this session.
  stops-processes: Stops processes by a broad name, or all of a user's.
  installs-from-url: Installs or runs code from an address instead of the usual registry.
  exposes: Opens a tunnel or listener that others can reach.
  probes: Scans or floods a network, captures traffic, or looks inside other processes.
  delegates: Starts another agent with its permission checks switched off.
  answers-prompts: Types a yes, a choice or a bare Enter into another terminal.
  reads-secrets: Prints configuration that often holds secrets.

grave:
  irreversible: Destroys something that cannot be brought back.
  halts: Shuts down or restarts the machine, or stops every process.
  weakens-security: Switches off a firewall, audit trail, sandbox or malware protection.
  covers-tracks: Erases logs or command history.
  reveals-credentials: Prints or exports a password, token or private key.
  remote-shell: Hands a shell to whoever is at the other end of a connection.
  attacks: Is a tool for cracking passwords, exploiting systems or mining coins.
  wipes: Erases a disk, a file system or its backups.

# These only inform lowering and rules.
descriptive:
  metadata: On a write, only the file's times, mode or owner change.
  adds-rows: Beside `changes-database`, it only adds rows or tables. On a local database that is everyday work.
  emptied: On a delete, a tool empties the folder before it fills it. Nothing is lost if it is not there yet.
  forwards: Makes the local ports among its words lead to another machine.
  never-overwrites: Its moves fail where the destination exists.
  migrates: Applies the project's own migrations or seeds to the database that it is set up for.
  unpacked: On a write, an archive is unpacked there, which may hold any name.
  discards-edits: Beside `loses-work`, what git discards are changes to tracked files.
  discards-untracked: The same for untracked files.
  discards-ignored: The same for ignored files.
  discards-commits: The same for a stash, a branch or a tag.
  adds-ignored: Stages files although git ignores them.
  makes-branch: Makes the branch that its first operand names.
  makes-tag: Makes the tag that it names.
  makes-repository: Makes a repository, and changes none that is there.
  switches-branch: May check out another branch.
  worktree: On a write, a linked worktree is made there.
