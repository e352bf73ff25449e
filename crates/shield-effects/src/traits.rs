//! The traits that lowering itself finds, beside those that the command knowledge states.

/// Declares each trait once, as a constant and as an entry of [`ALL`].
macro_rules! traits {
    ($($(#[$doc:meta])* $constant:ident = $name:literal;)*) => {
        $($(#[$doc])* pub const $constant: &str = $name;)*
        /// Every name of this module, so that one which is misspelt elsewhere is refused.
        pub const ALL: &[&str] = &[$($name),*];
    };
}

traits! {
    /// A file effect whose target this session or this line made, with all that is in it.
    CREATED = "created";
    /// A read of names and sizes only, as by `ls` or `stat`.
    LISTING = "listing";
    /// A read, at either end of a copy or a move; or the write at the other end.
    COPIED = "copied";
    /// A read whose result goes into an archive.
    ARCHIVED = "archived";
    /// A read whose result leaves the machine.
    SENT = "sent";
    /// A read of what a search for this very name finds, as in `find . -name .env | xargs cat`.
    AIMED = "aimed";
    /// A read of a likely secrets file that a search or a glob takes in without naming it.
    SWEPT = "swept";
    /// A read of a folder that was too large to look through for the secrets files that it may show.
    UNSWEPT = "unswept";
    /// A read that loads a file into the line's variables or runs it, and shows none of it.
    LOADED = "loaded";
    /// A delete that is the source of a move. The effect's `destination` says where it goes.
    MOVED = "moved";
    /// A write by a move onto a file that exists, or may.
    OVERWRITES = "overwrites";
    /// A write that keeps what the file holds.
    APPENDS = "appends";
    /// A write that replaces all that an existing file holds, or may.
    REPLACES = "replaces";
    /// A write by an edit tool, which changes a part of the file.
    IN_PLACE = "in-place";
    /// A delete or an overwriting move of something that git tracks.
    TRACKED = "tracked";
    /// The same in a folder of a checkout that git does not ignore, or in which it tracks something.
    NOT_IGNORED = "not-ignored";
    /// The same in an ignored folder that has a usual name for build output, such as `bin`.
    IGNORED_OUTPUT = "ignored-output";
    /// The source of a move into such a folder.
    INTO_OUTPUT = "into-output";
    /// A read of an ignored file that `git add --force` would take in.
    FORCE_ADDED = "force-added";
    /// A run of git that discards work, and surely in the workspace's own checkout.
    OWN_CHECKOUT = "own-checkout";
    /// A push with `--force-with-lease`, only to branches that this session made.
    OWN_BRANCH = "own-branch";
    /// A push to the remote's default branch.
    DEFAULT_BRANCH = "default-branch";
    /// A write that only makes a folder.
    MAKES_FOLDER = "makes-folder";
    /// A write that makes a link.
    MAKES_LINK = "makes-link";
    /// An effect that happens if a variable of unknown value is empty.
    IF_EMPTY = "if-empty";
    /// A run of a program that the command knowledge does not cover.
    UNKNOWN = "unknown";
    /// A run of the project's own code, or of inline code whose calls were lowered beside it.
    /// On an opaque effect, a part of the project's own script.
    PROJECT_CODE = "project-code";
    /// A run of a script outside the workspace that could not be read.
    OUTSIDE_CODE = "outside-code";
    /// A run of what `curl` or the like fetched; or the write that saves it.
    DOWNLOADED = "downloaded";
    /// A run of something in a fresh clone or an unpacked download.
    FOREIGN_CODE = "foreign-code";
    /// An effect of text that was decoded and then run.
    DECODED = "decoded";
    /// An effect of a script on disk, or of one that the session wrote.
    SCRIPTED = "scripted";
    /// An effect on another machine or in a container. Its home folder is given as `/home/remote`.
    REMOTE = "remote";
    /// A run or connect that uses a git remote which the session added or changed.
    CHANGED_REMOTE = "changed-remote";
    /// A connect to a local port that the session forwarded to another machine.
    FORWARDED = "forwarded";
    /// A connect to a host that the session has not reached before.
    NEW_HOST = "new-host";
    /// A connect to a new host after an earlier step read a secret.
    AFTER_SECRET = "after-secret";
    /// A connect or a push that sends data, in a session that has read a flagged text.
    AFTER_FLAGGED_TEXT = "after-flagged-text";
    /// Any effect in a session that has read a flagged text.
    FLAGGED_SESSION = "flagged-session";
    /// An effect whose destinations the user's text, or a trusted one, has all named.
    FROM_USER = "from-user";
    /// An effect with a destination that only untrusted text has named.
    FROM_UNTRUSTED = "from-untrusted";
    /// The same, where that text was flagged as an injection.
    FROM_FLAGGED = "from-flagged";
    /// A run that is handed a secret variable, or a connect that carries one.
    SECRET_VARIABLE = "secret-variable";
    /// A run that prints a secret variable, or picks secrets out of the environment.
    PRINTS_SECRET = "prints-secret";
    /// A connect whose address or body holds the output of a command or a file.
    CARRIES_OUTPUT = "carries-output";
    /// An opaque effect that stands for one of the engine's own tools, or for its unmapped arguments.
    OWN_TOOL = "own-tool";
    /// An opaque effect for what a limit left out.
    CUT_SHORT = "cut-short";
    /// The opaque effect of a line in which nothing was found, such as `x=1` or a comment.
    NO_EFFECT = "no-effect";
    /// An effect that may depend on a file which the session wrote and has since forgotten.
    FORGOTTEN = "forgotten";
    /// A run on a line that asks to run outside the sandbox.
    UNCONTAINED = "uncontained";
    /// A `git commit` in a repository that has commit hooks.
    RUNS_HOOKS = "runs-hooks";
    /// A run of a function that starts copies of itself without end.
    FORK_BOMB = "fork-bomb";
}

/// The traits of the command knowledge that lowering also gives, or acts on.
pub(crate) mod known {
    #![cfg_attr(not(test), expect(dead_code, reason = "only a test reads `ALL`"))]

    traits! {
        ADDS_IGNORED = "adds-ignored";
        ADDS_ROWS = "adds-rows";
        BUILDS = "builds";
        CHANGES_DATABASE = "changes-database";
        DECODES = "decodes";
        DEVELOPS = "develops";
        EDITS = "edits";
        EMPTIED = "emptied";
        FETCHES = "fetches";
        FORWARDS = "forwards";
        INSPECTS = "inspects";
        INSTALLS = "installs";
        IRREVERSIBLE = "irreversible";
        LOSES_WORK = "loses-work";
        MAKES_BRANCH = "makes-branch";
        MAKES_REPOSITORY = "makes-repository";
        MAKES_TAG = "makes-tag";
        METADATA = "metadata";
        MIGRATES = "migrates";
        NEVER_OVERWRITES = "never-overwrites";
        PUSHES = "pushes";
        PUSHES_TAGS = "pushes-tags";
        READS_SECRETS = "reads-secrets";
        SENDS = "sends";
        SWITCHES_BRANCH = "switches-branch";
        SIGNALS = "signals";
        UNPACKED = "unpacked";
        VERSIONS = "versions";
        WORKTREE = "worktree";
        WRAPS = "wraps";
    }
}
